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

use crate::ia32;
use crate::machine::{LoadOptions, Loaded, Machine};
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

    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let input = inputs.first()?;
        let image = match self.built(&input.bytes) {
            true => ia32::load_executable(input, diagnostics)?,
            false => assemble(input, options.switches, diagnostics)?.image,
        };
        Some(Box::new(image))
    }
}
