//! The instruction set.
//!
//! The parser, verifier, encoder, disassembler and lowering all read one table, which gives each
//! mnemonic a [`Meaning`]. So a new instruction with a known meaning is one row at the end of
//! `table.rs`. A new meaning also needs its shape and its stack effect in `meaning.rs`, a case in
//! `lower`, and, if it uses memory, one in `analysis/scan.rs`.

mod constants;
mod lookup;
mod meaning;
mod operators;
mod relation;
mod table;

pub use constants::{PREDEFINED, error_code, error_message, map_token, predefined};
use lookup::{FACTS, Facts};
pub use meaning::{Meaning, Mode, Shape, StackEffect, Width};
pub use operators::{Binary, Bits, Kind, Unary};
pub(crate) use operators::{with_binary_operators, with_unary_operators};
pub use relation::Relation;
use table::TABLE;

/// A row of the instruction table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opcode(u16);

impl Opcode {
    /// Every opcode, in order of number.
    pub fn all() -> impl Iterator<Item = Opcode> {
        (0..TABLE.len() as u16).map(Opcode)
    }

    /// The opcode that an image gives by this number, if the table has so many rows.
    pub fn from_number(number: u16) -> Option<Opcode> {
        (usize::from(number) < TABLE.len()).then_some(Opcode(number))
    }

    /// The opcode with exactly this mnemonic, if there is one.
    pub fn from_mnemonic(mnemonic: &str) -> Option<Opcode> {
        lookup::row_of(mnemonic).map(Opcode)
    }

    /// The first row with this meaning, for code that pentad writes itself. It panics if there is
    /// none.
    pub fn with_meaning(meaning: Meaning) -> Opcode {
        Opcode::all().find(|opcode| opcode.meaning() == meaning).expect("the table has this row")
    }

    /// Its row, which is what an image holds.
    pub fn number(self) -> u16 {
        self.0
    }

    /// How it is written in text.
    pub fn mnemonic(self) -> &'static str {
        TABLE[usize::from(self.0)].0
    }

    /// What it does. Several opcodes may mean the same.
    #[inline]
    pub fn meaning(self) -> Meaning {
        self.facts().meaning
    }

    /// What follows from its meaning, worked out in advance.
    #[inline]
    pub fn facts(self) -> &'static Facts {
        &FACTS[usize::from(self.0)]
    }
}

/// An opcode with its operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instruction {
    pub opcode: Opcode,
    /// A number, an address, the index that a label stands for, or the low half of a constant.
    pub operand: i32,
    /// The line of `ERROR`, the value of `CASEARM`, or the high half of a constant.
    pub extra: i32,
    /// The line of the `.k` file.
    pub line: u32,
}

impl Instruction {
    /// Stands for a label that was reported as undefined.
    pub const NO_TARGET: i32 = -1;

    /// An instruction that pentad writes itself, with the first opcode that has this meaning.
    pub fn new(meaning: Meaning, operand: i32, line: u32) -> Instruction {
        Instruction { opcode: Opcode::with_meaning(meaning), operand, extra: 0, line }
    }

    /// What its opcode does.
    #[inline]
    pub fn meaning(&self) -> Meaning {
        self.opcode.meaning()
    }

    /// The words that it pops and pushes, given its operand.
    #[inline]
    pub fn stack_effect(&self) -> StackEffect {
        let facts = self.opcode.facts();
        let count = self.operand as u32;
        StackEffect {
            pops: u32::from(facts.pops) + u32::from(facts.pops_per_count) * count,
            pushes: u32::from(facts.pushes) + u32::from(facts.pushes_per_count) * count,
        }
    }

    /// The bits of a constant of either size.
    pub fn constant(&self) -> u64 {
        u64::from(self.extra as u32) << 32 | u64::from(self.operand as u32)
    }

    /// Sets both halves of a constant.
    pub fn set_constant(&mut self, bits: u64) {
        self.operand = bits as i32;
        self.extra = (bits >> 32) as i32;
    }

    /// The index of the instruction that this one may jump to, if it has a label that is defined.
    #[inline]
    pub fn target(&self) -> Option<usize> {
        self.opcode.facts().jumps.then(|| usize::try_from(self.operand).ok()).flatten()
    }

    /// The words that a call passes, which include the static link of a `PCALL`. It must be a call.
    pub fn argument_words(&self) -> u32 {
        self.stack_effect().pops - 1
    }
}
