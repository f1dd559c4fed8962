//! Work that must be done on the way to a label.
//!
//! There are two sorts: moving globals between cells and registers as control enters or leaves a
//! region (see `globals.rs`), and dropping words when a path brings more of them than its label
//! has. A plain jump does the work first. A branch must do it only if it is taken, so it goes by
//! way of an *edge*: a label of its own, followed by the work.

use super::state::{Edge, Lowering};
use crate::machines::keiko::ir::{Label, Op, Operand, Register, Service, Step};
use crate::machines::keiko::isa::Kind;

impl Lowering<'_> {
    /// The label to name in a branch from this instruction to `target`: that of a new edge, or
    /// `target` itself if there is no work to do.
    pub(super) fn edge_to(&mut self, target: Label) -> Label {
        let mut moves = self.drop_surplus(target as usize);
        moves.extend(self.global_moves(self.at, target as usize));
        if moves.is_empty() {
            return target;
        }
        let label = self.unused_label;
        self.unused_label += 1;
        self.edges.entry(target).or_default().push(Edge { label, moves });
        label
    }

    /// Puts the code of each edge just before its target, where a loop's exit can fall into it.
    pub(super) fn place_edges(&mut self) {
        if self.edges.is_empty() {
            return;
        }
        for step in std::mem::take(&mut self.steps) {
            if let Op::Label(target) = step.op {
                for Edge { label, moves } in self.edges.remove(&target).unwrap_or_default() {
                    let falls_in = self.steps.last().is_none_or(|last| last.op.continues());
                    let past = falls_in.then_some(Op::Jump(target));
                    let ops = past.into_iter().chain([Op::Label(label)]).chain(moves);
                    self.steps.extend(ops.map(|op| Step { op, instruction: step.instruction }));
                }
            }
            self.steps.push(step);
        }
    }

    /// The operations that make the stack, which must be settled, as shallow as it is at the
    /// instruction `target`. They may use any temporary, since none is live at a label.
    ///
    /// The words nearest the top are the ones that the code after the label will use, so they slide
    /// down over the surplus. Stack maps count from the top too, and so stay true.
    pub(super) fn drop_surplus(&self, target: usize) -> Vec<Op> {
        let kept = u32::from(self.code.depths[target].unwrap_or(0));
        let depth = self.stack.settled;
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
        let to = Operand::Register(new_top);
        let from = Operand::Register(old_top);
        let arguments = [to, from, Operand::word(4 * kept as i32), Operand::word(0)];
        vec![
            Op::Sum { to: new_top, address: self.stack_word(kept - 1).address },
            Op::Sum { to: old_top, address: self.stack_word(depth - 1).address },
            Op::Service { to: unused, service: Service::Copy, arguments: arguments.into() },
        ]
    }
}
