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
pub use stepping::Stepping;
pub use value::{Kind, Value};
pub use vm::{Entry, Halt, Vm};

use crate::machine::{LoadOptions, Loaded, Machine, Starter};
use crate::source::{Diagnostics, Input};

pub struct Gcc;

impl Machine for Gcc {
    fn name(&self) -> &'static str {
        "gcc"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gcc"]
    }

    fn built_extensions(&self) -> &'static [&'static str] {
        self.extensions()
    }

    fn links(&self) -> bool {
        false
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
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        Some(Box::new(assemble(inputs.first()?, diagnostics)?))
    }
}
