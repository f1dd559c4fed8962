//! Arithmetic. `isa/operators.rs` defines what each operator must give.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::translate::{Translator, type_of};
use crate::keiko::ir::Operand;
use crate::keiko::isa::{Binary, Bits, Kind, Unary};

impl Translator<'_, '_, '_> {
    pub fn unary(&mut self, operator: Unary, operand: Operand) -> Value {
        use Unary::*;
        let a = self.read(operand, operator.operand_kind());
        match operator {
            Negate | LongNegate => self.builder.ins().ineg(a),
            Invert => self.builder.ins().bnot(a),
            Not => {
                let is_zero = self.compare_with(IntCC::Equal, a, 0, Kind::Word);
                self.builder.ins().uextend(I32, is_zero)
            }
            Bit => {
                let one = self.word(1);
                self.builder.ins().ishl(one, a)
            }
            ToByte => {
                let byte = self.builder.ins().ireduce(I8, a);
                self.builder.ins().uextend(I32, byte)
            }
            ToShort => {
                let short = self.builder.ins().ireduce(I16, a);
                self.builder.ins().sextend(I32, short)
            }
            WordToLong => self.builder.ins().sextend(I64, a),
            WordToFloat => self.builder.ins().fcvt_from_sint(F32, a),
            WordToDouble | LongToDouble => self.builder.ins().fcvt_from_sint(F64, a),
            LowHalf => self.convert(a, I32),
            HighHalf => {
                let distance = self.word(32);
                let high = self.builder.ins().ushr(a, distance);
                self.convert(high, I32)
            }
            FloatNegate | DoubleNegate => self.builder.ins().fneg(a),
            FloatRoot | DoubleRoot => self.builder.ins().sqrt(a),
            FloatToDouble => self.builder.ins().fpromote(F64, a),
            DoubleToFloat => self.builder.ins().fdemote(F32, a),
            FloatToWord | DoubleToWord | DoubleToLong => self.truncate(a, operator),
        }
    }

    fn compare_with(&mut self, condition: IntCC, value: Value, constant: i64, kind: Kind) -> Value {
        let constant = self.constant(constant as u64, kind);
        self.builder.ins().icmp(condition, value, constant)
    }

    fn truncate(&mut self, real: Value, operator: Unary) -> Value {
        let (from, to) = (operator.operand_kind(), operator.result_kind());
        let least = 1 << (type_of(to).bits() - 1);
        let bound = if from.is_wide() {
            (least as f64).to_register()
        } else {
            (least as f32).to_register()
        };
        let (bound, least) = (self.constant(bound, from), self.constant(least, to));
        let fits = self.builder.ins().fcmp(FloatCC::LessThan, real, bound);
        let truncated = self.builder.ins().fcvt_to_sint_sat(type_of(to), real);
        self.builder.ins().select(fits, truncated, least)
    }

    pub fn binary(&mut self, operator: Binary, left: Operand, right: Operand) -> Value {
        use Binary::*;
        let kind = operator.operand_kind();
        let (a, b) = (self.read(left, kind), self.read(right, kind));
        match operator {
            Add | LongAdd => self.builder.ins().iadd(a, b),
            Subtract | LongSubtract => self.builder.ins().isub(a, b),
            Multiply | LongMultiply => self.builder.ins().imul(a, b),
            Divide | LongDivide | Modulo | LongModulo => self.divide(operator, a, b, right),
            And | LongAnd => self.builder.ins().band(a, b),
            Or => self.builder.ins().bor(a, b),
            Xor => self.builder.ins().bxor(a, b),
            AndNot => {
                let inverse = self.builder.ins().bnot(b);
                self.builder.ins().band(a, inverse)
            }
            ShiftLeft => self.builder.ins().ishl(a, b),
            ShiftRight => self.builder.ins().ushr(a, b),
            ShiftSigned | LongShiftSigned => self.builder.ins().sshr(a, b),
            Rotate => self.builder.ins().rotr(a, b),
            Both | Either => {
                let [a, b] = [a, b].map(|word| self.compare_with(IntCC::NotEqual, word, 0, kind));
                let ins = self.builder.ins();
                let truth = if operator == Both { ins.band(a, b) } else { ins.bor(a, b) };
                self.builder.ins().uextend(I32, truth)
            }
            JoinHalves => {
                let (high, low, distance) =
                    (self.convert(a, I64), self.convert(b, I64), self.word(32));
                let high = self.builder.ins().ishl(high, distance);
                self.builder.ins().bor(high, low)
            }
            FloatAdd | DoubleAdd => self.builder.ins().fadd(a, b),
            FloatSubtract | DoubleSubtract => self.builder.ins().fsub(a, b),
            FloatMultiply | DoubleMultiply => self.builder.ins().fmul(a, b),
            FloatDivide | DoubleDivide => self.builder.ins().fdiv(a, b),
        }
    }

    /// All ones for a negative number, and otherwise zero.
    fn sign_mask(&mut self, value: Value, kind: Kind) -> Value {
        let distance = self.word(type_of(kind).bits() as i32 - 1);
        self.builder.ins().sshr(value, distance)
    }

    fn divide(&mut self, operator: Binary, a: Value, b: Value, divisor: Operand) -> Value {
        let kind = operator.operand_kind();
        let wants_quotient = matches!(operator, Binary::Divide | Binary::LongDivide);
        let positive = 1..1 << (type_of(kind).bits() - 1);
        match divisor {
            Operand::Constant(divisor) if positive.contains(&divisor) => {
                let quotient = self.divide_by_positive(a, b, divisor, kind);
                if wants_quotient { quotient } else { self.remainder(a, b, quotient) }
            }
            _ => self.divide_by_any(a, b, kind, wants_quotient),
        }
    }

    fn remainder(&mut self, a: Value, b: Value, quotient: Value) -> Value {
        let product = self.builder.ins().imul(quotient, b);
        self.builder.ins().isub(a, product)
    }

    /// Rounding down, a negative `a` gives the complement of what its complement gives.
    fn divide_by_positive(&mut self, a: Value, b: Value, divisor: u64, kind: Kind) -> Value {
        let sign = self.sign_mask(a, kind);
        let magnitude = self.builder.ins().bxor(a, sign);
        let quotient = if kind.is_wide() {
            self.builder.ins().udiv(magnitude, b)
        } else {
            // For a 31-bit dividend, multiplying by this reciprocal is exact and fits in 64 bits.
            let distance = 31 + divisor.next_power_of_two().ilog2();
            let reciprocal = self.constant((1_u64 << distance).div_ceil(divisor), Kind::Long);
            let (magnitude, distance) = (self.convert(magnitude, I64), self.word(distance as i32));
            let product = self.builder.ins().imul(magnitude, reciprocal);
            let quotient = self.builder.ins().ushr(product, distance);
            self.convert(quotient, I32)
        };
        self.builder.ins().bxor(quotient, sign)
    }

    /// Almost every division has no negative operand, and then the processor's answer is right.
    fn divide_by_any(&mut self, a: Value, b: Value, kind: Kind, wants_quotient: bool) -> Value {
        let [plain, signed, done] = [(); 3].map(|()| self.builder.create_block());
        self.builder.set_cold_block(signed);
        let result = self.builder.append_block_param(done, type_of(kind));
        let either = self.builder.ins().bor(a, b);
        let has_negative = self.compare_with(IntCC::SignedLessThan, either, 0, kind);
        self.builder.ins().brif(has_negative, signed, &[], plain, &[]);

        self.continue_in(plain);
        let ins = self.builder.ins();
        let answer = if wants_quotient { ins.udiv(a, b) } else { ins.urem(a, b) };
        self.builder.ins().jump(done, &[answer.into()]);

        self.continue_in(signed);
        let quotient = self.signed_quotient(a, b, kind);
        let answer = if wants_quotient { quotient } else { self.remainder(a, b, quotient) };
        self.builder.ins().jump(done, &[answer.into()]);

        self.continue_in(done);
        result
    }

    /// Divides the magnitudes, since the processor would trap on the least integer over -1.
    fn signed_quotient(&mut self, a: Value, b: Value, kind: Kind) -> Value {
        let (size_a, size_b) = (self.builder.ins().iabs(a), self.builder.ins().iabs(b));
        let whole = self.builder.ins().udiv(size_a, size_b);
        let left_over = self.remainder(size_a, size_b, whole);
        let is_inexact = self.compare_with(IntCC::NotEqual, left_over, 0, kind);
        let (negated, one_less) = (self.builder.ins().ineg(whole), self.builder.ins().bnot(whole));
        let negative = self.builder.ins().select(is_inexact, one_less, negated);
        let signs = self.builder.ins().bxor(a, b);
        let signs_differ = self.compare_with(IntCC::SignedLessThan, signs, 0, kind);
        self.builder.ins().select(signs_differ, negative, whole)
    }
}
