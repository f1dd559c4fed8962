//! The GHC, the 8-bit processor that each ghost has.

mod asm;
mod cpu;
mod isa;

use std::io::{self, Write};

pub use cpu::Cpu;
pub use isa::{Instruction, Role};

use crate::machine::stepping::{DebugInfo, Driver, Steppable};
use crate::machine::{Console, Ending, LoadOptions, Loaded, Machine, Outcome, RunOptions};
use crate::source::{Diagnostics, Input, Listing};

pub struct Ghc;

impl Machine for Ghc {
    fn name(&self) -> &'static str {
        "ghc"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ghc"]
    }

    fn built_extensions(&self) -> &'static [&'static str] {
        self.extensions()
    }

    fn runs_alone(&self) -> bool {
        false
    }

    fn links(&self) -> bool {
        false
    }

    fn load(
        &self,
        inputs: &[Input],
        _: &LoadOptions,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        Some(Box::new(GhostProgram::assemble(inputs.first()?, diagnostics)?))
    }
}

pub struct GhostProgram {
    pub(super) code: Vec<Instruction>,
    listing: Listing,
}

fn needs_a_game() -> Ending {
    Ending::Failure("a ghost runs only in a game: give it to `pentad lambdaman --ghost`".to_owned())
}

impl Steppable for GhostProgram {
    fn debug_info(&self) -> DebugInfo {
        DebugInfo::default()
    }

    fn step_through(&self, _: &RunOptions, _: &mut Console, _: Driver) -> Ending {
        needs_a_game()
    }
}

impl Loaded for GhostProgram {
    fn run(&self, _: &RunOptions, _: &mut Console) -> Outcome {
        needs_a_game().into()
    }

    fn build(&self) -> Vec<u8> {
        // The judges' simulator would leave an empty file out of its list of programs.
        if self.code.is_empty() {
            b"; no instructions\n".to_vec()
        } else {
            self.listing.numeric(&self.code)
        }
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        self.listing.write(&self.code, output)
    }
}
