//! Turning operations into IA-32. The accumulator is `xmm0`.
//!
//! An operation must change only its operands. A register that it needs is kept meanwhile in the
//! runtime's scratch words, and not on the stack, since `sp` can be an operand like any other.

mod control;
mod integers;
mod reals;
mod scratch;

use scratch::{copy, variable};

use super::isa::Recipe;
use crate::backends::ia32::Register::{self, ESP, XMM0};
use crate::backends::ia32::{Address, Builder, Mnemonic, Operand, emit};

/// An operation on bytes was given a register whose low byte IA-32 cannot name.
#[derive(Debug, thiserror::Error)]
#[error("only `ax`, `bx`, `cx` and `dx` can be used as bytes")]
pub struct NoByteRegister;

/// Emits the code of one operation. Fails if it needs a byte of a register that has none, and
/// panics unless the operands fit one of the operation's signatures.
pub fn lower(
    builder: &mut Builder,
    recipe: Recipe,
    operands: &[Operand],
) -> Result<(), NoByteRegister> {
    match (recipe, operands) {
        (Recipe::Locked(mnemonic), _) => {
            builder.lock();
            lower(builder, Recipe::Plain(mnemonic), operands)?;
        }
        (Recipe::Plain(Mnemonic::Xchg), &[register, store @ Operand::Memory(_)]) => {
            emit!(builder => Xchg store, register;)
        }
        (Recipe::Plain(mnemonic), _) => builder.emit(mnemonic, operands),
        (Recipe::Bytes(mnemonic), _) => builder.emit(
            mnemonic,
            &operands.iter().map(|&word| byte(word)).collect::<Result<Vec<_>, _>>()?,
        ),
        (Recipe::Widen, &[to, from]) => integers::widen(builder, to, byte(from)?),
        (Recipe::Move, &[to, from]) => copy(builder, to, from),
        (Recipe::Zero, &[register @ Operand::Register(_)]) => {
            emit!(builder => Xor register, register;)
        }
        (Recipe::Zero, &[store]) => emit!(builder => Mov store, 0;),
        (Recipe::Multiply, &[to, by]) => integers::multiply(builder, to, by),
        (Recipe::Divide(result), &[Operand::Register(to), by]) => {
            integers::divide(builder, result, to, by)
        }
        (Recipe::Shift(mnemonic), &[to, by]) => integers::shift(builder, mnemonic, to, by),
        (Recipe::Real(mnemonic), &[from]) => builder.emit(mnemonic, &[XMM0.into(), from]),
        (Recipe::StoreReal, &[to]) => emit!(builder => Movsd to, XMM0;),
        (Recipe::Remainder, &[by]) => reals::remainder(builder, by),
        (Recipe::NegateReal, _) => reals::negate(builder),
        (Recipe::ZeroReal, _) => emit!(builder => Xorpd XMM0, XMM0;),
        (Recipe::OneReal, _) => emit!(builder => Movsd XMM0, variable(builder, "one");),
        (Recipe::Round(rounding), &[to]) => reals::round(builder, rounding, to),
        (Recipe::CompareReal, &[with]) => reals::compare(builder, with),
        (Recipe::PushReal, _) => emit!(builder => Sub ESP, 8; Movsd Address::based(ESP, 0), XMM0;),
        (Recipe::PopReal, _) => emit!(builder => Movsd XMM0, Address::based(ESP, 0); Add ESP, 8;),
        (Recipe::Stack(mnemonic), &[bytes]) => builder.emit(mnemonic, &[ESP.into(), bytes]),
        (Recipe::Push, _) => _ = control::push_all(builder, operands),
        // The processor works out the address after it has moved the stack pointer.
        (Recipe::Pop, &[to]) => emit!(builder => Pop control::after_pushing(to, -4);),
        (Recipe::Invoke, [callee, arguments @ ..]) => control::invoke(builder, *callee, arguments),
        (Recipe::Jump, &[target]) => emit!(builder => Jmp target;),
        (Recipe::JumpIfCountZero, _) => builder.emit_form(iced_x86::Code::Jecxz_rel8_32, operands),
        (Recipe::JumpByIndex, [index, targets @ ..]) => {
            control::jump_by_index(builder, *index, targets)
        }
        (Recipe::Nothing, _) => {}
        _ => unreachable!("the operands fit a signature"),
    }
    Ok(())
}

/// The low byte of an operand.
fn byte(word: Operand) -> Result<Operand, NoByteRegister> {
    Ok(match word {
        Operand::Register(Register::EAX) => Register::AL.into(),
        Operand::Register(Register::EBX) => Register::BL.into(),
        Operand::Register(Register::ECX) => Register::CL.into(),
        Operand::Register(Register::EDX) => Register::DL.into(),
        Operand::Register(_) => return Err(NoByteRegister),
        Operand::Memory(address) => Operand::Byte(address),
        _ => word,
    })
}
