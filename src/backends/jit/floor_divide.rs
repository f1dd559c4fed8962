//! Cranelift's IR for integer division that rounds down, on 32 or 64 bits.
//!
//! The processor rounds towards zero, and traps on the least integer over -1. The guests want -7
//! over 2 to be -4, and that one overflow to wrap.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;

/// Which result of a division is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Quotient,
    Remainder,
}

fn constant_like(builder: &mut FunctionBuilder, value: Value, bits: u64) -> Value {
    let kind = builder.func.dfg.value_type(value);
    builder.ins().iconst(kind, bits as i64)
}

fn compare_with_zero(builder: &mut FunctionBuilder, condition: IntCC, value: Value) -> Value {
    let zero = constant_like(builder, value, 0);
    builder.ins().icmp(condition, value, zero)
}

/// Emits the remainder of `a` over `b`, given their quotient.
pub fn remainder(builder: &mut FunctionBuilder, a: Value, b: Value, quotient: Value) -> Value {
    let product = builder.ins().imul(quotient, b);
    builder.ins().isub(a, product)
}

/// Gives a factor, and a distance to shift the product right by, that together divide any 31-bit
/// number by `divisor`. The product fits in 64 bits.
pub fn reciprocal(divisor: u64) -> (u64, u32) {
    let distance = 31 + divisor.next_power_of_two().ilog2();
    ((1_u64 << distance).div_ceil(divisor), distance)
}

/// Emits the quotient of `a` over a positive constant, with no branch.
///
/// When division rounds down, `!a / d` is `!(a / d)`. So a negative `a` is complemented, divided as
/// unsigned, and complemented again. Exclusive-or with the sign does that to a negative number, and
/// nothing to any other.
pub fn by_positive(builder: &mut FunctionBuilder, a: Value, divisor: u64) -> Value {
    let kind = builder.func.dfg.value_type(a);
    let shift = if divisor.is_power_of_two() { divisor.ilog2() } else { kind.bits() - 1 };
    let shift = constant_like(builder, a, shift.into());
    let shifted = builder.ins().sshr(a, shift);
    if divisor.is_power_of_two() {
        // An arithmetic shift rounds down by itself.
        return shifted;
    }
    let sign = shifted;
    let magnitude = builder.ins().bxor(a, sign);
    let quotient = if kind == I64 {
        let divisor = constant_like(builder, a, divisor);
        builder.ins().udiv(magnitude, divisor)
    } else {
        let (reciprocal, distance) = reciprocal(divisor);
        let magnitude = builder.ins().uextend(I64, magnitude);
        let reciprocal = constant_like(builder, magnitude, reciprocal);
        let product = builder.ins().imul(magnitude, reciprocal);
        let distance = constant_like(builder, a, distance.into());
        let quotient = builder.ins().ushr(product, distance);
        builder.ins().ireduce(I32, quotient)
    };
    builder.ins().bxor(quotient, sign)
}

/// Emits one part of `a` over `b`, which must not be zero. Almost every division has no negative
/// operand, and then an unsigned one is right, so the other case is kept out of line.
pub fn by_any(builder: &mut FunctionBuilder, a: Value, b: Value, part: Part) -> Value {
    let [plain, signed, done] = [(); 3].map(|()| builder.create_block());
    builder.set_cold_block(signed);
    let result = builder.append_block_param(done, builder.func.dfg.value_type(a));
    let either = builder.ins().bor(a, b);
    let has_negative = compare_with_zero(builder, IntCC::SignedLessThan, either);
    builder.ins().brif(has_negative, signed, &[], plain, &[]);

    builder.switch_to_block(plain);
    let answer =
        if part == Part::Quotient { builder.ins().udiv(a, b) } else { builder.ins().urem(a, b) };
    builder.ins().jump(done, &[answer.into()]);

    builder.switch_to_block(signed);
    let quotient = signed_quotient(builder, a, b);
    let answer = if part == Part::Quotient { quotient } else { remainder(builder, a, b, quotient) };
    builder.ins().jump(done, &[answer.into()]);

    builder.switch_to_block(done);
    [plain, signed, done].into_iter().for_each(|block| builder.seal_block(block));
    result
}

/// Divides the magnitudes, since the processor would trap on the least integer over -1.
fn signed_quotient(builder: &mut FunctionBuilder, a: Value, b: Value) -> Value {
    let magnitude_a = builder.ins().iabs(a);
    let magnitude_b = builder.ins().iabs(b);
    let whole = builder.ins().udiv(magnitude_a, magnitude_b);
    let left_over = remainder(builder, magnitude_a, magnitude_b, whole);
    let is_inexact = compare_with_zero(builder, IntCC::NotEqual, left_over);
    let negated = builder.ins().ineg(whole);
    let one_less = builder.ins().bnot(whole);
    let negative = builder.ins().select(is_inexact, one_less, negated);
    let signs = builder.ins().bxor(a, b);
    let signs_differ = compare_with_zero(builder, IntCC::SignedLessThan, signs);
    builder.ins().select(signs_differ, negative, whole)
}
