//! The way into the interpreter, and the loop that starts each chain of handlers.

#![allow(unsafe_code)]

use super::cursor::Cursor;
use super::handlers::MAX_JUMPS;
use crate::machines::keiko::ir::BASE;
use crate::machines::keiko::runtime::{Arguments, Frame, Returned, Vm};

/// Interprets a procedure whose frame has this base, until it returns or the guest stops.
///
/// Panics if the procedure has not been encoded, or if it pauses.
pub fn interpret(vm: &mut Vm, procedure: u32, base: u32, arguments: Arguments) -> Returned {
    let window = vm.interpreter.first_free;
    run_procedure(vm, procedure, base, arguments);
    vm.interpreter.first_free = window;
    vm.interpreter.returned.take().expect("only a debugger's routines pause")
}

/// Runs an encoded procedure until it returns, stops or pauses. The interpreter's state says which.
#[inline]
pub fn run_procedure(vm: &mut Vm, procedure: u32, base: u32, arguments: Arguments) {
    // The procedure's `RETURN` would take such a frame for its caller's.
    let has_false_caller = matches!(vm.frames.last(), Some(Frame::Interpreted(_)));
    assert!(!has_false_caller && !vm.interpreter.is_paused, "the interpreter is already in use");
    let slot = vm.interpreter.first_slot(procedure).expect("the procedure has been encoded");
    let registers = vm.interpreter.make_room(vm.interpreter.first_free, BASE + 1);
    let first = Cursor { slot, registers };
    // SAFETY: the cursor is valid. It is at an `ENTER`, its window reaches `BASE`, which follows
    // the arguments, and it has no interpreted caller.
    unsafe {
        (0..).zip(arguments).for_each(|(register, word)| first.set(register, word.into()));
        first.set(BASE, base.into());
        run_from(vm, first);
    }
}

/// Runs one chain of handlers after another, until one of them says to stop.
///
/// # Safety
///
/// The cursor must be valid for `vm`.
#[inline(always)]
pub unsafe fn run_from(vm: &mut Vm, mut at: Cursor) {
    while !at.is_finished() {
        vm.interpreter.jumps_left = MAX_JUMPS;
        // SAFETY: a handler returns a valid cursor, unless it has finished.
        at = unsafe { at.run(0, vm) };
    }
}
