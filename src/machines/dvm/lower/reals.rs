//! The operations on the accumulator that take more than one instruction.

use super::scratch::{scratch, variable};
use crate::backends::ia32::Register::{AH, AL, EAX, XMM0, XMM1};
use crate::backends::ia32::{Builder, Operand, emit};
use crate::machines::dvm::isa::Rounding;

/// Emits `fng`, which flips the sign bit, of a zero or a NaN too.
pub fn negate(builder: &mut Builder) {
    emit!(builder => Movsd XMM1, variable(builder, "sign_bit"); Xorpd XMM0, XMM1;);
}

/// Emits `fmd`. It jumps to the runtime's routine, since a call would write below `sp`.
pub fn remainder(builder: &mut Builder, by: Operand) {
    let back = builder.new_label();
    emit!(builder => Movsd XMM1, by; Mov variable(builder, "caller"), back; Jmp builder.runtime("remainder"););
    builder.place(back);
}

/// Emits code that makes a word of the accumulator, and puts it in `to`.
pub fn round(builder: &mut Builder, rounding: Rounding, to: Operand) {
    if let Operand::Memory(_) = to {
        let [saved] = scratch(builder);
        emit!(builder => Mov saved, EAX;);
        round(builder, rounding, EAX.into());
        return emit!(builder => Movd XMM1, EAX; Mov EAX, saved; Movd to, XMM1;);
    }
    match rounding {
        Rounding::Nearest => emit!(builder => Cvtsd2si to, XMM0;),
        Rounding::TowardsZero => emit!(builder => Cvttsd2si to, XMM0;),
        // The carry says whether truncation went the wrong way.
        Rounding::Down => {
            emit!(builder => Cvttsd2si to, XMM0; Cvtsi2sd XMM1, to; Ucomisd XMM0, XMM1; Sbb to, 0;)
        }
        Rounding::Up => {
            emit!(builder => Cvttsd2si to, XMM0; Cvtsi2sd XMM1, to; Ucomisd XMM1, XMM0; Adc to, 0;)
        }
    }
}

/// Emits `fcm`, which leaves the flags of a signed comparison and changes `ax`. A NaN sets the
/// carry, and so counts as greater.
pub fn compare(builder: &mut Builder, with: Operand) {
    emit!(builder => Movsd XMM1, with; Ucomisd XMM1, XMM0; Seta AL; Setb AH; Cmp AH, AL;);
}
