//! Removing a check that the same registers have just passed.
//!
//! Compilers check a pointer or an index at each use. What is known is forgotten at each label, so
//! this needs no analysis of control flow.

use super::{Condition, Op, Operand, Step};
use crate::machines::keiko::isa::{Kind, Relation};

/// Only this many recent checks are remembered, which keeps the pass linear.
const MAX_REMEMBERED: usize = 8;

/// What is known once control has got past a check or a branch.
#[derive(Clone, Copy, PartialEq)]
enum Passed {
    InBounds { index: Operand, limit: Operand },
    NotZero(Operand),
}

impl Passed {
    fn mentions(self, operand: Operand) -> bool {
        match self {
            Passed::InBounds { index, limit } => index == operand || limit == operand,
            Passed::NotZero(word) => word == operand,
        }
    }
}

fn passed_after(op: &Op) -> Option<Passed> {
    match *op {
        Op::CheckBound { index, limit } => Some(Passed::InBounds { index, limit }),
        Op::TrapIf(condition) | Op::Branch { condition, .. } => match condition {
            Condition { kind: Kind::Word, relation: Relation::EQ, left, right } => {
                (right == Operand::word(0)).then_some(Passed::NotZero(left))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Removes each bound or nil check that cannot fail, because the same one has been passed since the
/// last label and its registers have not changed.
pub fn drop_repeated_checks(steps: &mut Vec<Step>) {
    let mut known: Vec<Passed> = Vec::new();
    steps.retain_mut(|Step { op, .. }| {
        if let Some(passed) = passed_after(op) {
            if known.contains(&passed) {
                return matches!(op, Op::Branch { .. });
            }
            known.push(passed);
            known.drain(..known.len().saturating_sub(MAX_REMEMBERED));
        } else if matches!(op, Op::Label(_)) {
            known.clear();
        } else if let Some(&mut changed) = op.destination_mut() {
            let changed = Operand::Register(changed);
            known.retain(|passed| !passed.mentions(changed));
        }
        true
    });
}
