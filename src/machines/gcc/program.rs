//! An assembled program.

use std::io::{self, Write};

use super::isa::Instruction;
use crate::machine::Assembled;
use crate::source::Listing;

pub const MAX_INSTRUCTIONS: usize = 1 << 20;

pub struct Program {
    pub(super) code: Vec<Instruction>,
    pub listing: Listing,
}

impl Assembled for Program {
    fn build(&self) -> Vec<u8> {
        self.listing.numeric(&self.code)
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        self.listing.write(&self.code, output)
    }
}
