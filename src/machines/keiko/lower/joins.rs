//! Reaching a label with more words on the stack than the label has.
//!
//! The words nearest the top are the ones that the code after the label will use, so they slide
//! down over the surplus. Stack maps count from the top too, and so stay true.

use super::Lowering;
use crate::machines::keiko::ir::{Op, Operand, Register, Service};
use crate::machines::keiko::isa::Kind;

impl Lowering<'_> {
    /// What makes the stack, which must be settled, as deep as it is at the instruction `target`.
    /// It may use any temporary, since none is live at a label.
    pub(super) fn drop_surplus(&self, target: usize) -> Vec<Op> {
        let kept = u32::from(self.code.depths[target].unwrap_or(0));
        let depth = self.stack.settled_words();
        if kept == 0 || depth == kept {
            return Vec::new();
        }
        if !self.analysis.literal {
            let slide = |height| Op::Move {
                to: self.carried(height),
                from: Operand::Register(self.carried(height + depth - kept)),
                kind: Kind::Word,
            };
            return (0..kept).map(slide).collect();
        }
        // The stack grows downwards, so a block of it starts at its top word.
        let [new_top, old_top, unused] = [0, 1, 2].map(|nth| self.kinds.len() as Register + nth);
        let (to, from) = (Operand::Register(new_top), Operand::Register(old_top));
        let arguments = [to, from, Operand::word(4 * kept as i32), Operand::word(0)];
        vec![
            Op::Sum { to: new_top, address: self.stack_word(kept - 1).address },
            Op::Sum { to: old_top, address: self.stack_word(depth - 1).address },
            Op::Service { to: unused, service: Service::Copy, arguments: arguments.into() },
        ]
    }
}
