//! The contents of memory at the start, and where each word came from.

use super::isa::Word;
use crate::source::Location;

pub const MEMORY_WORDS: usize = 256;

pub struct Program {
    pub title: String,
    /// One for each address.
    pub cells: Vec<Cell>,
}

#[derive(Clone, Default)]
pub struct Cell {
    /// A word with no value starts as 0, but counts as unset.
    pub value: Option<Word>,
    pub role: Role,
    pub label: Option<String>,
    /// The length of an unset array that starts here.
    pub reserves: u32,
    pub origin: Option<Location>,
    /// What the word is part of, if its source line does not say.
    pub remark: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    /// A `.toy` file does not say.
    #[default]
    Unknown,
    Data,
    Instruction {
        /// Whether its address was written as a label.
        names_label: bool,
    },
    /// The jump from the starting address over the data.
    JumpOverData,
}

impl Program {
    pub fn empty(file: &str) -> Program {
        let stem = std::path::Path::new(file).file_stem().unwrap_or_default();
        Program {
            title: stem.to_string_lossy().into_owned(),
            cells: vec![Cell::default(); MEMORY_WORDS],
        }
    }

    pub fn cell(&self, address: u8) -> &Cell {
        &self.cells[usize::from(address)]
    }
}
