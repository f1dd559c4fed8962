//! The instructions of one procedure.
//!
//! Once a procedure is part of a [`Program`](super::program::Program), its code has passed the
//! verifier: every jump has a target, every case table is whole, and no instruction takes more from
//! the stack than is there. The analysis, the lowering and the engines rely on that, and check
//! nothing again.

use super::isa::{Instruction, Meaning};

/// A procedure's instructions, and what is known of its frame and its stack.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    /// The size of its locals, a multiple of 4.
    pub frame_bytes: u32,
    /// Which words of its frame are pointers: 0 for none, a bitmap if it is odd, and otherwise the
    /// address of a map in the data.
    pub frame_map: u32,
    pub instructions: Vec<Instruction>,
    /// From the verifier: the words on the stack before each instruction that can be reached.
    pub depths: Vec<Option<u16>>,
}

impl Code {
    /// For each instruction, and for the end, whether control can arrive other than from the
    /// instruction before.
    pub fn jump_targets(&self) -> Vec<bool> {
        let mut targets = vec![false; self.instructions.len() + 1];
        for (index, instruction) in self.instructions.iter().enumerate() {
            if let Some(target) = instruction.target() {
                targets[target] = true;
            } else if instruction.meaning().table_entry().is_some() {
                targets[index + 1 + instruction.operand as usize] = true;
            }
        }
        targets
    }

    /// The entries of the table that follows a `JCASE` or `CASEJUMP`.
    pub fn table_after(&self, index: usize) -> &[Instruction] {
        &self.instructions[index + 1..][..self.instructions[index].operand as usize]
    }

    /// The pointer map of the evaluation stack at a call: the operand of its `STKMAP`, or 0.
    pub fn stack_map(&self, call: usize) -> u32 {
        // Hand-written code may put it before the procedure's address.
        let before = self.instructions[..call].iter().rev().take(4);
        let mut near =
            before.skip_while(|it| matches!(it.meaning(), Meaning::Line | Meaning::Constant(_)));
        let map = near.next().filter(|found| found.meaning() == Meaning::StackMap);
        map.map_or(0, |map| map.operand as u32)
    }
}
