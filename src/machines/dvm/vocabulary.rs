//! What the debugger calls things in DvmAsm.

use super::isa::REGISTERS;
use crate::backends::ia32::Vocabulary;
use crate::machine::stepping::Format;

/// The names of the registers, and which labels are those of reals.
pub struct Names {
    /// The addresses that `fpt` has labelled.
    pub reals: Vec<u32>,
}

impl Vocabulary for Names {
    fn registers(&self) -> [&'static str; 10] {
        let mut names = ["", "", "", "", "", "", "", "", "ip", "acc"];
        REGISTERS.iter().for_each(|(name, register)| names[register.number()] = name);
        names
    }

    fn format_at(&self, address: u32) -> Format {
        if self.reals.contains(&address) { Format::Double } else { Format::Word }
    }
}
