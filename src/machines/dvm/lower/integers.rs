//! The operations on words that have no one instruction in IA-32, or that it ties to particular
//! registers.
//!
//! A multiplication, a division or a shift ends with a `test`. Processors differ in the flags that
//! these instructions leave, and a program must not be able to tell the engines apart.

use super::scratch::{copy, scratch};
use crate::backends::ia32::Register::{self, CL, EAX, ECX, EDX};
use crate::backends::ia32::{Builder, Immediate, Mnemonic, Operand, emit};

/// Emits `mzb`, which fills a register with a byte and zeros.
pub fn widen(builder: &mut Builder, to: Operand, from: Operand) {
    match from {
        Operand::Immediate(Immediate { label: None, number }) => {
            emit!(builder => Mov to, number & 0xff;)
        }
        Operand::Immediate(_) => {
            let [word] = scratch(builder);
            emit!(builder => Mov word, from; Movzx to, Operand::Byte(word););
        }
        _ => emit!(builder => Movzx to, from;),
    }
}

/// Emits `mul`, which keeps the low word of the product.
pub fn multiply(builder: &mut Builder, to: Operand, by: Operand) {
    match by {
        Operand::Immediate(_) => emit!(builder => Imul to, to, by;),
        _ => emit!(builder => Imul to, by;),
    }
    emit!(builder => Test to, to;);
}

/// Emits `div` or `mod`. `idiv` overwrites `eax` and `edx`, so they are saved round it, and
/// `result` is the one that has the answer.
pub fn divide(builder: &mut Builder, result: Register, to: Register, by: Operand) {
    let [saved_eax, saved_edx, staged] = scratch(builder);
    let divisor_survives = match by {
        Operand::Register(register) => ![EAX, EDX].contains(&register),
        Operand::Memory(address) => !address.uses(EAX) && !address.uses(EDX),
        _ => false,
    };
    if !divisor_survives {
        copy(builder, staged.into(), by);
    }
    let borrowed =
        [(EAX, saved_eax), (EDX, saved_edx)].into_iter().filter(|&(register, _)| register != to);
    borrowed.clone().for_each(|(register, saved)| emit!(builder => Mov saved, register;));
    if to != EAX {
        emit!(builder => Mov EAX, to;);
    }
    emit!(builder => Cdq; Idiv if divisor_survives { by } else { staged.into() };);
    if to != result {
        emit!(builder => Mov to, result;);
    }
    borrowed.for_each(|(register, saved)| emit!(builder => Mov register, saved;));
    emit!(builder => Test to, to;);
}

/// Emits a shift. The processor takes a variable count only in `cl`, so `ecx` may have to be
/// borrowed.
pub fn shift(builder: &mut Builder, mnemonic: Mnemonic, to: Operand, by: Operand) {
    match by {
        Operand::Immediate(_) => builder.emit(mnemonic, &[to, by]),
        Operand::Register(ECX) => builder.emit(mnemonic, &[to, CL.into()]),
        _ => {
            let [saved] = scratch(builder);
            emit!(builder => Mov saved, ECX; Mov ECX, by;);
            builder.emit(mnemonic, &[if to == ECX.into() { saved.into() } else { to }, CL.into()]);
            emit!(builder => Mov ECX, saved;);
        }
    }
    emit!(builder => Test to, to;);
}
