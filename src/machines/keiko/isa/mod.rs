//! The instruction set. The parser, verifier, encoder, disassembler and lowering all read one
//! table, so a new instruction with a known meaning is one row there.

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
    pub fn all() -> impl Iterator<Item = Opcode> {
        (0..TABLE.len() as u16).map(Opcode)
    }

    pub fn from_number(number: u16) -> Option<Opcode> {
        (usize::from(number) < TABLE.len()).then_some(Opcode(number))
    }

    pub fn from_mnemonic(mnemonic: &str) -> Option<Opcode> {
        lookup::row_of(mnemonic).map(Opcode)
    }

    /// The first row with this meaning, for code that the tools write themselves.
    pub fn with_meaning(meaning: Meaning) -> Opcode {
        Opcode::all().find(|opcode| opcode.meaning() == meaning).expect("the table has this row")
    }

    pub fn number(self) -> u16 {
        self.0
    }

    pub fn mnemonic(self) -> &'static str {
        TABLE[usize::from(self.0)].0
    }

    #[inline]
    pub fn meaning(self) -> Meaning {
        self.facts().meaning
    }

    #[inline]
    pub fn facts(self) -> &'static Facts {
        &FACTS[usize::from(self.0)]
    }
}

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

    pub fn new(meaning: Meaning, operand: i32, line: u32) -> Instruction {
        Instruction { opcode: Opcode::with_meaning(meaning), operand, extra: 0, line }
    }

    #[inline]
    pub fn meaning(&self) -> Meaning {
        self.opcode.meaning()
    }

    /// The words that it needs on the stack, and the words that it leaves for them.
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

    pub fn set_constant(&mut self, bits: u64) {
        self.operand = bits as i32;
        self.extra = (bits >> 32) as i32;
    }

    /// The index of the instruction that this one may jump to.
    #[inline]
    pub fn target(&self) -> Option<usize> {
        self.opcode.facts().jumps.then(|| usize::try_from(self.operand).ok()).flatten()
    }

    /// For a call, the words that it passes.
    pub fn argument_words(&self) -> u32 {
        self.stack_effect().pops - 1
    }
}
