//! GCC, the Lisp coprocessor of the ICFP Programming Contest 2014.
//!
//! `asm` reads a `program`, and a `vm` runs it over a `heap`, interpreting or through `compile`.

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
pub use print::abbreviated;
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
