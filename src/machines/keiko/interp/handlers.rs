//! The functions that slots point to: one for each code, and one for each common pair of codes.
//!
//! A handler ends by calling the next one. Where that stays a real call, each slot of a chain adds
//! a frame to the host's stack. So a chain has a bounded length: it takes at most [`MAX_JUMPS`]
//! jumps, with little more than [`MAX_STRAIGHT_SLOTS`] slots between any two.
//!
//! # Safety
//!
//! Every `unsafe fn` here needs a cursor that is valid for the `Vm`, and passes on only the valid
//! cursors that `perform` leads to. `assign` gives each slot the handler for its own code.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use super::codes::*;
use super::cursor::{Cursor, Handler, set_handler};
use super::perform::{Flow, perform};
use super::slot::Slot;
use crate::machines::keiko::runtime::Vm;

/// Whether the call that ends a handler is expected to become a jump. That takes an optimised
/// build, and a processor that returns a cursor in registers. WebAssembly does not.
const HAS_TAIL_CALLS: bool =
    cfg!(all(not(debug_assertions), any(target_arch = "x86_64", target_arch = "aarch64")));

/// The most jumps that one chain takes. Without tail calls this keeps a chain to a few hundred
/// frames, which fit easily in the 1 MiB of stack that a WebAssembly module has.
pub const MAX_JUMPS: u32 = if HAS_TAIL_CALLS { 512 } else { 4 };
/// The encoder puts a jump into any longer run of slots, so that the run counts against `MAX_JUMPS`.
pub const MAX_STRAIGHT_SLOTS: usize = 100;

/// Performs one slot, and returns from the handler unless the next slot is to follow.
macro_rules! step {
    ($code:ident, $at:ident, $latest:ident, $vm:ident) => {
        match perform::<$code>($at, &mut $latest, $vm) {
            Flow::Next => $at = $at.next(),
            Flow::Jump(target) => return jump(target, $vm),
            Flow::Detour(detour) => return detour($at, $latest, $vm),
        }
    };
}

/// Carries the chain on at a jump's target, or ends it there if it has taken enough jumps.
#[inline(always)]
unsafe fn jump(to: Cursor, vm: &mut Vm) -> Cursor {
    vm.interpreter.jumps_left -= 1;
    if vm.interpreter.jumps_left == 0 {
        std::hint::cold_path();
        return to;
    }
    to.run(0, vm)
}

/// The handler for a slot with this code.
unsafe fn one<const CODE: u16>(mut at: Cursor, mut latest: u64, vm: &mut Vm) -> Cursor {
    step!(CODE, at, latest, vm);
    at.run(latest, vm)
}

/// The handler for a slot with the first code, when the next slot has the second.
unsafe fn two<const FIRST: u16, const SECOND: u16>(
    mut at: Cursor,
    mut latest: u64,
    vm: &mut Vm,
) -> Cursor {
    step!(FIRST, at, latest, vm);
    step!(SECOND, at, latest, vm);
    at.run(latest, vm)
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

/// The index of a code in `COMMON`. A fresh code may fall back on the plain one, which reads the
/// same value from its register and is only a little slower.
fn common(code: u16) -> Option<usize> {
    let position = |code| COMMON.iter().position(|&common| common == code);
    position(code).or_else(|| position(code & !FRESH))
}

/// Gives every slot its handler. The second slot of a pair gets one too, for when it is jumped to.
pub fn assign(slots: &mut [Slot]) {
    let mut next: Option<usize> = None;
    for slot in slots.iter_mut().rev() {
        let code = usize::from(slot.code);
        let this = common(slot.code);
        let handler = match this.zip(next) {
            Some((first, second)) => PAIRS[first][second],
            None => SINGLES[code >> 8][code >> 4 & 15][code & 15],
        };
        set_handler(slot, handler);
        next = this;
    }
}

#[cfg(test)]
mod tests {
    use crate::machine::Engine;
    use crate::testing::{observe, on, try_load};

    /// This tests the bound on a chain only in a build that has no tail calls.
    #[test]
    fn a_long_loop_fits_in_the_stack_of_a_webassembly_module() {
        let text = format!(
            "MODULE T 0 0\nENDHDR\nPROC MAIN 4 0 0\nLABEL again\n{}LDLW -4\nCONST 100000\n\
             JLT again\nRETURN\nEND\n",
            "INCL -4\n".repeat(1000)
        );
        let run = move || {
            let program = try_load("t.k", text.as_bytes(), Default::default()).ok().unwrap();
            observe(&*program, &on(Engine::Interp)).status
        };
        let thread = std::thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap();
        assert_eq!(thread.join().unwrap(), 0);
    }
}
