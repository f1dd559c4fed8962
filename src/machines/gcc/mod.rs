//! GCC, the Lisp coprocessor of the ICFP Programming Contest 2014.
//!
//! It is an SECD machine: a data stack, a chain of frames for an environment, code, and a control
//! stack. Its values are integers, immutable pairs and closures. [`asm`] reads a [`program`], and a
//! [`vm`] runs that over a [`heap`], in its interpreter or through the JIT in `compile`. The
//! interpreter is the definition: every engine must give the same results, faults and counts of
//! steps.
//!
//! A program may run [`standalone`], as one call. The Lambda-Man game instead keeps one [`Vm`] and
//! makes many calls of it, which is why so much is exported here.

mod asm;
#[cfg(jit)]
mod compile;
mod fault;
mod heap;
mod isa;
mod print;
mod profile;
mod program;
mod standalone;
mod stepping;
#[cfg(test)]
mod tests;
mod value;
mod vm;

pub use asm::assemble;
pub use fault::{Fault, FaultKind};
pub use program::Program;
pub use stepping::{Caller, Stepping};
pub use value::{Kind, Value};
pub use vm::{Entry, Halt, Returned, Vm};

use crate::machine::{Comments, Language, LoadOptions, Loaded, Machine, Starter};
use crate::source::{Diagnostics, Input, Symbols};

/// The machine, for the list of them.
pub struct Gcc;

const LANGUAGE: Language = Language {
    built_extensions: &["gcc"],
    comments: &[Comments::after(&[";"], "gcc")],
    ..Language::new("gcc", &["gcc"])
};

impl Machine for Gcc {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn starter(&self) -> Option<Starter> {
        Some(Starter {
            extension: "gcc",
            program: include_str!("starter.gcc"),
            input: "",
            output: "49\n",
        })
    }

    fn load(
        &self,
        inputs: &[Input],
        _: &LoadOptions,
        symbols: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        Some(Box::new(assemble(inputs.first()?, symbols, diagnostics)?))
    }
}
