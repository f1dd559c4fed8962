//! The functions that slots point to: one for each code, and one for each common pair of codes.
//!
//! A handler ends by calling the next, which the optimiser makes a jump. Rust does not promise that,
//! so a chain is cut off while it would still fit on the stack if they were real calls.

use super::Slot;
use super::codes::*;
use super::cursor::Cursor;
use super::perform::{Flow, perform};
use crate::machines::keiko::runtime::Vm;

/// Takes the value that was set last as well, and returns where to go on.
pub type Handler = fn(Cursor, u64, &mut Vm) -> Cursor;

pub const MAX_JUMPS: u32 = if cfg!(debug_assertions) { 16 } else { 512 };
/// The encoder puts a jump into any longer run.
pub const MAX_STRAIGHT_SLOTS: usize = 100;

macro_rules! step {
    ($code:ident, $at:ident, $latest:ident, $vm:ident) => {
        match perform::<$code>($at, &mut $latest, $vm) {
            Flow::Next => $at = $at.next(),
            Flow::Jump(target) => return jump(target, $vm),
            Flow::Detour(detour) => return detour($at, $latest, $vm),
        }
    };
}

#[inline(always)]
fn jump(to: Cursor, vm: &mut Vm) -> Cursor {
    vm.interpreter.jumps_left -= 1;
    if vm.interpreter.jumps_left == 0 {
        std::hint::cold_path();
        return to;
    }
    (to.slot().handler)(to, 0, vm)
}

fn one<const CODE: u16>(mut at: Cursor, mut latest: u64, vm: &mut Vm) -> Cursor {
    step!(CODE, at, latest, vm);
    (at.slot().handler)(at, latest, vm)
}

fn two<const FIRST: u16, const SECOND: u16>(
    mut at: Cursor,
    mut latest: u64,
    vm: &mut Vm,
) -> Cursor {
    step!(FIRST, at, latest, vm);
    step!(SECOND, at, latest, vm);
    (at.slot().handler)(at, latest, vm)
}

/// Makes `SINGLES`, which is indexed by whether a code is fresh and by its two hexadecimal digits.
macro_rules! singles {
    ([$($high:literal)*] $lows:tt) => {
        static SINGLES: [[[Handler; 16]; [$($high),*].len()]; 2] =
            [[$(singles!(0, $high, $lows)),*], [$(singles!(FRESH, $high, $lows)),*]];
        const _: () = assert!(binary_constant::END as usize <= 16 * [$($high),*].len());
    };
    ($fresh:expr, $high:literal, [$($low:literal)*]) => { [$(one::<{ $fresh | $high << 4 | $low }>),*] };
}

singles!([0 1 2 3 4 5 6 7 8] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15]);

/// Makes `COMMON`, and `PAIRS` with a handler for any two of them.
macro_rules! pairs {
    ($($code:expr),* $(,)?) => {
        const COMMON: &[u16] = &[$($code),*];
        static PAIRS: [[Handler; COMMON.len()]; COMMON.len()] = [$(row::<{ $code }>()),*];

        const fn row<const FIRST: u16>() -> [Handler; COMMON.len()] {
            [$(two::<FIRST, { $code }>),*]
        }
    };
}

// The whole table takes minutes to compile with debug assertions.
#[cfg(debug_assertions)]
pairs! {
    MOVE, CONSTANT, LOAD_4 | FRESH, STORE_4, IF_LT_CONSTANT, BOUND_CONSTANT | FRESH,
    binary::Add | FRESH, ENTER, CALL, RETURN_WORD,
}

#[cfg(not(debug_assertions))]
pairs! {
    MOVE, CONSTANT, READ_CELL, WRITE_CELL | FRESH, SUM,
    LOAD_4, LOAD_4 | FRESH, LOAD_8, LOAD_INDEXED_1, LOAD_INDEXED_1 | FRESH,
    LOAD_INDEXED_4, LOAD_INDEXED_4 | FRESH,
    STORE_4, STORE_4 | FRESH, STORE_8, STORE_INDEXED_1, STORE_INDEXED_1 | FRESH, STORE_INDEXED_4 | FRESH, STORE_INDEXED_4,
    IF_LT, IF_EQ, IF_LE, IF_GT, IF_NE, IF_GE,
    IF_LT_CONSTANT, IF_GE_CONSTANT, IF_EQ_CONSTANT, IF_EQ_CONSTANT | FRESH,
    IF_NE_CONSTANT, IF_NE_CONSTANT | FRESH,
    BOUND, BOUND_CONSTANT, BOUND_CONSTANT | FRESH, NOT_ZERO,
    binary::Add, binary::Add | FRESH, binary::Subtract, binary::Multiply,
    binary_constant::Add, binary_constant::Add | FRESH, binary_constant::Multiply,
    binary_constant::And | FRESH,
    binary::DoubleAdd, binary::DoubleAdd | FRESH, binary::DoubleSubtract, binary::DoubleMultiply,
    binary::DoubleMultiply | FRESH,
    ENTER, CALL, RETURN_WORD, JUMP,
}

/// Leaving `FRESH` out of a code only makes it a little slower.
fn common(code: u16) -> Option<usize> {
    let position = |code| COMMON.iter().position(|&common| common == code);
    position(code).or_else(|| position(code & !FRESH))
}

/// The second slot of a pair keeps a handler of its own, for when it is jumped to.
pub fn assign(slots: &mut [Slot]) {
    let mut next: Option<usize> = None;
    for slot in slots.iter_mut().rev() {
        let (code, this) = (usize::from(slot.code), common(slot.code));
        slot.handler = match this.zip(next) {
            Some((first, second)) => PAIRS[first][second],
            None => SINGLES[code >> 8][code >> 4 & 15][code & 15],
        };
        next = this;
    }
}
