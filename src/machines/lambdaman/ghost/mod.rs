//! The GHC, the 8-bit processor that each ghost has.
//!
//! Its programs can be checked, built and listed by themselves, but they run only in a game, since
//! their interrupts ask about the board.

mod asm;
mod cpu;
mod isa;

use std::io::{self, Write};

pub use cpu::Cpu;
pub use isa::{Instruction, Role};

use crate::machine::{Assembled, Comments, Component, Language};
use crate::source::{Diagnostics, Input, Listing, Symbols};

/// The ghosts' language, for the list of machines. Its programs run only in a game.
pub struct Ghc;

const LANGUAGE: Language = Language {
    built_extensions: &["ghc"],
    comments: &[Comments::after(&[";"], "ghc")],
    ..Language::new("ghc", &["ghc"])
};

impl Component for Ghc {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn how_to_use(&self) -> &'static str {
        "a ghost runs only in a game: give it to `pentad lambdaman --ghost`"
    }

    fn assemble(
        &self,
        input: &Input,
        symbols: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Assembled>> {
        Some(Box::new(GhostProgram::assemble(input, symbols, diagnostics)?))
    }
}

/// An assembled program, which may have no instructions. Every operand suits its role.
pub struct GhostProgram {
    pub(super) code: Vec<Instruction>,
    listing: Listing,
}

impl Assembled for GhostProgram {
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
