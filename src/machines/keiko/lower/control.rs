//! Jumps and case analysis.
//!
//! Every operation that names a label goes through `leave_by`, which first brings the stack, the
//! count of steps and the cached globals into the state that the label expects.

use rustc_hash::FxHashMap;

use super::state::Lowering;
use crate::machines::keiko::ir::{Condition, Label, Op, Operand};
use crate::machines::keiko::isa::{Binary, Kind, Relation};

/// A `CASEJUMP` becomes a table if that needs no more entries than this for each arm.
const MAX_ENTRIES_PER_ARM: i64 = 8;

fn on_words(relation: Relation, left: Operand, right: Operand) -> Condition {
    Condition { kind: Kind::Word, relation, left, right }
}

impl Lowering<'_> {
    /// Emits an operation that may leave for a label.
    fn leave_by(&mut self, mut op: Op) {
        self.settle();
        self.charge();
        match &mut op {
            Op::Jump(target) => {
                self.drop_surplus(*target as usize).into_iter().for_each(|op| self.emit(op));
                self.move_globals(self.at, *target as usize);
            }
            Op::Branch { target, .. } => *target = self.edge_to(*target),
            Op::Table { targets, .. } => {
                let mut edges = FxHashMap::default();
                for target in targets {
                    *target = *edges.entry(*target).or_insert_with(|| self.edge_to(*target));
                }
            }
            _ => unreachable!("{op:?} has no label"),
        }
        self.emit(op);
    }

    pub(super) fn jump(&mut self, target: Label) {
        self.leave_by(Op::Jump(target));
    }

    pub(super) fn branch(&mut self, kind: Kind, relation: Relation, target: Label) {
        let condition = self.pop_condition(kind, relation);
        self.leave_by(Op::Branch { condition, target });
    }

    /// `TESTGEQ` pops a threshold, and jumps if the key beneath it, which stays, is at least that.
    pub(super) fn branch_keeping_key(&mut self, target: Label) {
        let threshold = self.pop(Kind::Word);
        let key = self.peek(0);
        let condition = on_words(Relation::GE, self.operand(key), threshold);
        self.leave_by(Op::Branch { condition, target });
    }

    /// `JRANGE` pops two bounds and a key, and jumps if the key lies between them.
    pub(super) fn branch_in_range(&mut self, target: Label) {
        let high = self.pop(Kind::Word);
        let low = self.pop(Kind::Word);
        let key = self.pop(Kind::Word);
        if let (Operand::Constant(low), Operand::Constant(high)) = (low, high)
            && let (low, high) = (low as i32, high as i32)
            && low <= high
        {
            // Sliding the range down to the least word leaves only its upper end to test.
            let slide = i32::MIN.wrapping_sub(low);
            let slid = self.apply_binary(Binary::Add, key, Operand::word(slide));
            let condition = on_words(Relation::LE, slid, Operand::word(high.wrapping_add(slide)));
            return self.leave_by(Op::Branch { condition, target });
        }
        let above = self.compare(on_words(Relation::GE, key, low));
        let below = self.compare(on_words(Relation::LE, key, high));
        let inside = self.apply_binary(Binary::And, above, below);
        let condition = on_words(Relation::NE, inside, Operand::word(0));
        self.leave_by(Op::Branch { condition, target });
    }

    fn after_table(&self) -> Label {
        (self.at + 1 + self.code.table_after(self.at).len()) as Label
    }

    /// `JCASE` jumps by position in its table, and goes on past the table for any other index.
    pub(super) fn case_table(&mut self) {
        let index = self.pop(Kind::Word);
        let targets = self.code.table_after(self.at).iter().map(|entry| entry.operand as Label);
        self.leave_by(Op::Table { index, targets: targets.chain([self.after_table()]).collect() });
    }

    /// `CASEJUMP` becomes a table if its values are dense, and otherwise a chain of comparisons.
    pub(super) fn case_search(&mut self) {
        let key = self.pop(Kind::Word);
        let otherwise = self.after_table();
        let arms = self.code.table_after(self.at);
        let values = || arms.iter().map(|arm| i64::from(arm.extra));
        let least = values().min().unwrap_or(0);
        let greatest = values().max().unwrap_or(0);
        if greatest - least >= MAX_ENTRIES_PER_ARM * arms.len() as i64 {
            for arm in arms {
                let condition = on_words(Relation::EQ, key, Operand::word(arm.extra));
                self.leave_by(Op::Branch { condition, target: arm.operand as Label });
            }
            return self.jump(otherwise);
        }
        let mut targets = vec![otherwise; (greatest - least + 2) as usize].into_boxed_slice();
        // The first arm for a value wins.
        for arm in arms.iter().rev() {
            targets[(i64::from(arm.extra) - least) as usize] = arm.operand as Label;
        }
        let index = self.apply_binary(Binary::Subtract, key, Operand::word(least as i32));
        self.leave_by(Op::Table { index, targets });
    }
}
