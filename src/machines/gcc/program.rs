//! An assembled program, and its two listings.

use std::io::{self, Write};

use super::isa::Instruction;
use crate::machine::Assembled;
use crate::source::Listing;

/// The size of the machine's code memory.
pub const MAX_INSTRUCTIONS: usize = 1 << 20;

/// A program of at least one instruction. Its addresses are not checked, since a jump to one
/// outside it is a fault only if it is taken.
pub struct Program {
    pub(super) code: Vec<Instruction>,
    /// Where each instruction came from.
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
