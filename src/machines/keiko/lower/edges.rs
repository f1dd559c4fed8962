//! Moving cached globals between their cells and their registers, as control enters and leaves
//! regions. A fault leaves without this, but nothing looks at a global afterwards. A branch
//! that has such work to do, or that of `joins.rs`, goes by way of an *edge*: a label of its own.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::regions::Cached;
use crate::machines::keiko::ir::{Label, Op, Operand, Step};

/// For each label, the ways in that have something to move first.
#[derive(Default)]
pub struct Edges(FxHashMap<Label, Vec<(Label, Vec<Op>)>>);

fn store(&Cached { cell, kind, register }: &Cached) -> Op {
    Op::WriteCell { from: Operand::Register(register), cell, kind }
}

fn load(&Cached { cell, kind, register }: &Cached) -> Op {
    Op::ReadCell { to: register, cell, kind }
}

impl Lowering<'_> {
    #[inline]
    fn moves(&self, from: usize, to: usize) -> Vec<Op> {
        if self.reading.is_empty() {
            return Vec::new();
        }
        let stores = self.writing.globals_apart(from, to).iter().map(store);
        stores.chain(self.reading.globals_apart(to, from).iter().map(load)).collect()
    }

    pub(super) fn move_globals(&mut self, from: usize, to: usize) {
        if !self.reading.is_empty() {
            self.moves(from, to).into_iter().for_each(|op| self.emit(op));
        }
    }

    pub(super) fn write_globals_back(&mut self) {
        let stores: Vec<Op> = self.writing.globals_at(self.at).iter().map(store).collect();
        stores.into_iter().for_each(|op| self.emit(op));
    }

    /// The label by which to go from this instruction to another.
    pub(super) fn edge_to(&mut self, target: Label) -> Label {
        let mut moves = self.drop_surplus(target as usize);
        moves.extend(self.moves(self.at, target as usize));
        if moves.is_empty() {
            return target;
        }
        self.unused_label += 1;
        self.edges.0.entry(target).or_default().push((self.unused_label - 1, moves));
        self.unused_label - 1
    }

    /// Each edge goes just before its target, where a loop's exit can fall into it.
    pub(super) fn place_edges(&mut self) {
        if self.edges.0.is_empty() {
            return;
        }
        for step in std::mem::take(&mut self.steps) {
            if let Op::Label(target) = step.op {
                for (edge, moves) in self.edges.0.remove(&target).unwrap_or_default() {
                    let falls_in = self.steps.last().is_none_or(|last| last.op.continues());
                    let past = falls_in.then_some(Op::Jump(target));
                    let ops = past.into_iter().chain([Op::Label(edge)]).chain(moves);
                    self.steps.extend(ops.map(|op| Step { op, instruction: step.instruction }));
                }
            }
            self.steps.push(step);
        }
    }
}
