//! The runtime's variables that lowered code uses, and a copy that needs no general register.

use crate::backends::ia32::{Address, Builder, Operand, Register, emit};

/// The address of one of the runtime's variables.
pub fn variable(builder: &mut Builder, name: &str) -> Address {
    builder.runtime(name).into()
}

/// The first few of the runtime's scratch words. Every call gives the same ones, so they hold a
/// value only within one operation.
pub fn scratch<const COUNT: usize>(builder: &mut Builder) -> [Address; COUNT] {
    let first = variable(builder, "scratch");
    std::array::from_fn(|index| first.plus(4 * index as i32))
}

/// Copies a word and keeps the flags. One from memory to memory goes through `xmm1`.
pub fn copy(builder: &mut Builder, to: Operand, from: Operand) {
    match (to, from) {
        (Operand::Memory(_), Operand::Memory(_)) => {
            emit!(builder => Movd Register::XMM1, from; Movd to, Register::XMM1;)
        }
        _ => emit!(builder => Mov to, from;),
    }
}
