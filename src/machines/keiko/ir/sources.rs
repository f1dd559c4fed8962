//! The registers that each operation reads.

use super::{Address, BASE, Callee, Condition, Op, Operand, Register};

impl Operand {
    fn visit(&mut self, visit: &mut impl FnMut(&mut Register)) {
        if let Operand::Register(register) = self {
            visit(register);
        }
    }
}

impl Address {
    fn visit(&mut self, visit: &mut impl FnMut(&mut Register)) {
        let index = self.index.as_mut().map(|(index, _)| index);
        self.base.as_mut().into_iter().chain(index).for_each(visit);
    }
}

impl Op {
    /// Shows `visit` each register that the operation reads, which it may rename.
    pub fn visit_sources(&mut self, mut visit: impl FnMut(&mut Register)) {
        let visit = &mut visit;
        match self {
            Op::Move { from: only, .. }
            | Op::Unary { operand: only, .. }
            | Op::WriteCell { from: only, .. }
            | Op::Table { index: only, .. }
            | Op::Return(only, _) => only.visit(visit),
            Op::Binary { left, right, .. }
            | Op::CheckBound { index: left, limit: right }
            | Op::Compare { condition: Condition { left, right, .. }, .. }
            | Op::Branch { condition: Condition { left, right, .. }, .. }
            | Op::TrapIf(Condition { left, right, .. }) => {
                left.visit(visit);
                right.visit(visit);
            }
            Op::Sum { address, .. } | Op::Pause { floor: address } => address.visit(visit),
            Op::Load { access, .. } => access.address.visit(visit),
            Op::Store { from, access } => {
                from.visit(visit);
                access.address.visit(visit);
            }
            Op::Clear { .. } => visit(&mut { BASE }),
            Op::Call(call) => {
                if let Callee::Computed(address) = &mut call.callee {
                    address.visit(visit);
                }
                call.frame.visit(visit);
                call.arguments.iter_mut().for_each(|argument| argument.visit(visit));
            }
            Op::Service { arguments, .. } => {
                arguments.iter_mut().for_each(|argument| argument.visit(visit));
            }
            Op::ReadCell { .. }
            | Op::Label(_)
            | Op::Loop(_)
            | Op::Jump(_)
            | Op::Trap
            | Op::Charge(_) => {}
        }
    }
}
