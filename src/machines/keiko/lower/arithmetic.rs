//! Operators, comparisons and checks, folding whatever is constant.

use super::state::Lowering;
use super::symbolic::Value;
use crate::machines::keiko::ir::{Address, BASE, Condition, Op, Operand, Register};
use crate::machines::keiko::isa::{Binary, Kind, Relation, Unary};

impl Lowering<'_> {
    pub(super) fn apply_unary(&mut self, operator: Unary, operand: Operand) -> Operand {
        match operand {
            Operand::Constant(bits) => Operand::Constant(operator.apply([bits])),
            Operand::Register(_) => self.compute(|to| Op::Unary { to, operator, operand }),
        }
    }

    /// Gives the result of an operator, as a constant if it can. A constant operand goes on the
    /// right where the operator allows.
    pub(super) fn apply_binary(
        &mut self,
        operator: Binary,
        left: Operand,
        right: Operand,
    ) -> Operand {
        let (operator, left, right) = match (left, right) {
            (Operand::Constant(left), Operand::Constant(right)) => {
                return Operand::Constant(operator.apply([left, right]));
            }
            (Operand::Constant(_), _) if operator.commutes() => (operator, right, left),
            (_, Operand::Constant(constant)) => {
                let (operator, constant) = cheaper(operator, constant);
                (operator, left, Operand::Constant(constant))
            }
            _ => (operator, left, right),
        };
        self.compute(|to| Op::Binary { to, operator, left, right })
    }

    pub(super) fn unary(&mut self, operator: Unary) {
        let operand = self.pop(operator.operand_kind());
        let result = self.apply_unary(operator, operand);
        self.push_operand(result, operator.result_kind());
    }

    /// Lowers an instruction with two operands. Adding, and subtracting or scaling by a constant,
    /// stay symbolic, since they may be part of an address.
    pub(super) fn binary(&mut self, operator: Binary) {
        let kind = operator.operand_kind();
        if operator == Binary::Add {
            let sum = self.pop_indexed(0);
            return self.push(Value::Word(sum));
        }
        if operator.divides_integers() {
            self.check_not_zero(kind);
        }
        let right = self.pop(kind);
        let result = match (operator, right) {
            (Binary::Subtract, Operand::Constant(amount)) => {
                Value::Word(self.pop_sum().plus((amount as i32).wrapping_neg()))
            }
            (Binary::Multiply, Operand::Constant(size @ (2 | 4 | 8))) => {
                let index = self.pop_sum();
                Value::Word(self.scaled(index, size.ilog2() as u8))
            }
            _ => {
                let left = self.pop(kind);
                Value::of(self.apply_binary(operator, left, right), operator.result_kind())
            }
        };
        self.push(result);
    }

    fn in_register(&mut self, sum: Address) -> Register {
        match self.operand(Value::Word(sum)) {
            Operand::Register(register) => register,
            Operand::Constant(_) => unreachable!("only sums with a register are asked for"),
        }
    }

    /// An index shifted left, as a sum.
    fn scaled(&mut self, index: Address, shift: u8) -> Address {
        match index {
            _ if shift == 0 => index,
            Address { base: None, index: None, offset } => Address::absolute(offset << shift),
            _ => Address { base: None, index: Some((self.in_register(index), shift)), offset: 0 },
        }
    }

    /// Pops an index and an address, and adds them. A sum has room for two registers, of which one
    /// may be scaled, so this emits code only if there are more.
    pub(super) fn pop_indexed(&mut self, shift: u8) -> Address {
        let index = self.pop_sum();
        let left = self.pop_sum();
        let right = self.scaled(index, shift);
        let terms =
            |sum: Address| usize::from(sum.base.is_some()) + usize::from(sum.index.is_some());
        let both_scaled = left.index.is_some() && right.index.is_some();
        let mut parts = [left, right];
        if terms(left) + terms(right) > 2 || both_scaled {
            for (position, part) in parts.iter_mut().enumerate() {
                if terms(*part) == 2 || (both_scaled && position == 0) {
                    *part = Address::relative(self.in_register(*part), 0);
                }
            }
        }
        let [left, right] = parts;
        let (base, index) = match (left.base, right.base) {
            (Some(other), Some(BASE)) => (Some(BASE), Some((other, 0))),
            (Some(base), Some(other)) => (Some(base), Some((other, 0))),
            _ => (left.base.or(right.base), left.index.or(right.index)),
        };
        Address { base, index, offset: left.offset.wrapping_add(right.offset) }
    }

    /// Pops the operands of a comparison. If just one is a constant, it goes on the right.
    pub(super) fn pop_condition(&mut self, kind: Kind, mut relation: Relation) -> Condition {
        if self.nan_is_equal {
            let if_equal = relation.0 & Relation::EQ.0 != 0;
            relation = Relation(relation.0 & !Relation::UNORDERED.0);
            relation = if if_equal { relation.or(Relation::UNORDERED) } else { relation };
        }
        match (self.pop(kind), self.pop(kind)) {
            (right @ Operand::Register(_), left @ Operand::Constant(_)) => {
                Condition { kind, relation: relation.mirrored(), left: right, right: left }
            }
            (right, left) => Condition { kind, relation, left, right },
        }
    }

    pub(super) fn compare(&mut self, condition: Condition) -> Operand {
        match decided(condition) {
            Some(truth) => Operand::word(truth.into()),
            None => self.compute(|to| Op::Compare { to, condition }),
        }
    }

    /// Pushes -1, 0 or 1, as the difference of two comparisons.
    pub(super) fn three_way(&mut self, kind: Kind, unordered: Relation) {
        let right = self.pop(kind);
        let left = self.pop(kind);
        let [greater, less] = [Relation::GT, Relation::LT].map(|side| {
            let relation = if side == unordered { side.or(Relation::UNORDERED) } else { side };
            self.compare(Condition { kind, relation, left, right })
        });
        let sign = self.apply_binary(Binary::Subtract, greater, less);
        self.push_operand(sign, Kind::Word);
    }

    pub(super) fn trap_if(&mut self, condition: Condition) {
        if decided(condition) != Some(false) {
            self.emit(Op::TrapIf(condition));
        }
    }

    /// Traps if the top value is zero, and leaves it on the stack.
    pub(super) fn check_not_zero(&mut self, kind: Kind) {
        let left = self.pop(kind);
        self.trap_if(Condition { kind, relation: Relation::EQ, left, right: Operand::Constant(0) });
        self.push_operand(left, kind);
    }

    pub(super) fn check_bound(&mut self) {
        let limit = self.pop(Kind::Word);
        let index = self.pop(Kind::Word);
        let passes =
            matches!((index, limit), (Operand::Constant(i), Operand::Constant(n)) if i < n);
        if !passes {
            self.emit(Op::CheckBound { index, limit });
        }
        self.push_operand(index, Kind::Word);
    }
}

/// The outcome of a comparison of two constants.
fn decided(Condition { kind, relation, left, right }: Condition) -> Option<bool> {
    match (left, right) {
        (Operand::Constant(left), Operand::Constant(right)) => {
            Some(relation.holds_as(kind, left, right))
        }
        _ => None,
    }
}

/// Division rounds down, so by a power of two it is exactly a shift, and its remainder a mask.
fn cheaper(operator: Binary, constant: u64) -> (Binary, u64) {
    let sign_bit = if operator.operand_kind().is_wide() { 1 << 63 } else { 1 << 31 };
    match operator {
        _ if !constant.is_power_of_two() || constant >= sign_bit => (operator, constant),
        Binary::Divide => (Binary::ShiftSigned, constant.ilog2().into()),
        Binary::LongDivide => (Binary::LongShiftSigned, constant.ilog2().into()),
        Binary::Modulo => (Binary::And, constant - 1),
        Binary::LongModulo => (Binary::LongAnd, constant - 1),
        _ => (operator, constant),
    }
}
