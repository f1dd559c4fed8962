//! DvmAsm, the assembler of the Desi virtual machine.
//!
//! `script` finds the lines of source, `asm` reads them, and `lower` turns each operation into IA-32.

mod asm;
mod externals;
mod isa;
mod lower;
mod report;
mod script;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use asm::assemble;
pub use report::write_report;

use crate::backends::ia32;
use crate::machine::{LoadOptions, Loaded, Machine, Starter};
use crate::source::{Diagnostics, Input};

pub struct Dvm;

impl Machine for Dvm {
    fn name(&self) -> &'static str {
        "dvm"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["dvm", "tex"]
    }

    fn built(&self, bytes: &[u8]) -> bool {
        ia32::is_executable(bytes)
    }

    fn links(&self) -> bool {
        false
    }

    fn starter(&self) -> Option<Starter> {
        Some(Starter {
            extension: "dvm",
            program: include_str!("starter.dvm"),
            input: "21\n",
            output: "42\n",
        })
    }

    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let input = inputs.first()?;
        let image = match self.built(&input.bytes) {
            true => ia32::load_executable(input, diagnostics)?,
            false => assemble(input, options, diagnostics)?.image,
        };
        Some(Box::new(image))
    }
}
