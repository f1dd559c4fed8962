//! The long and the rare parts of slots, kept apart so that the handlers need no stack frame.
//!
//! Each public function is a `Handler` that ends its chain: it returns the cursor at which the next
//! chain is to start.
//!
//! # Safety
//!
//! Every `unsafe fn` here needs a cursor that is valid for the `Vm`, at the kind of slot that the
//! function is for. Each uses only registers that such a slot names, so that one condition covers
//! its whole body.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use super::codes::{CALL, FRESH};
use super::cursor::Cursor;
use super::slot::Suspended;
use super::state::Pause;
use crate::machines::keiko::ir::{BASE, Service};
use crate::machines::keiko::runtime::{BadAddress, Cause, EntryPoint, Frame, Limit, Returned, Vm};

/// Leaves the interpreter, with this result for whatever called it.
fn end(returned: Returned, vm: &mut Vm) -> Cursor {
    vm.interpreter.returned = Some(returned);
    Cursor::FINISHED
}

/// Stops the guest, with the cursor's slot as the innermost frame of the backtrace.
unsafe fn stop(at: Cursor, cause: Cause, vm: &mut Vm) -> Cursor {
    vm.frames.push(Frame::Interpreted(Suspended(at.slot)));
    end(Err(vm.stop(cause)), vm)
}

/// Returns `value` from a procedure that was called from outside the interpreter.
#[inline(never)]
pub fn finish(_: Cursor, value: u64, vm: &mut Vm) -> Cursor {
    end(Ok(value), vm)
}

/// Leaves the interpreter at a `PAUSE`, and notes where to resume.
#[inline(never)]
pub unsafe fn pause(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    let window = vm.interpreter.window_at(at.registers);
    vm.interpreter.last_pause = Some(Pause { slot: at.slot, window });
    vm.interpreter.is_paused = true;
    Cursor::FINISHED
}

/// Stops the guest with the error that the slot's Keiko instruction checks for.
#[inline(never)]
pub unsafe fn trap(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, vm.explain_trap(at.slot().site()), vm)
}

/// Stops the guest for a load or a store that touched `address`.
#[inline(never)]
pub unsafe fn bad_address(at: Cursor, address: u64, vm: &mut Vm) -> Cursor {
    stop(at, BadAddress(address as u32).into(), vm)
}

/// Stops the guest at its step limit.
#[inline(never)]
pub unsafe fn out_of_steps(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, Cause::Limit(Limit::Steps), vm)
}

/// Stops the guest at its time limit.
#[inline(never)]
pub unsafe fn out_of_time(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, Cause::Limit(Limit::Time), vm)
}

/// Deals with an `ENTER` that lacks room. A lack of guest stack stops the guest. A lack of
/// registers is made good, and the `ENTER` runs again.
#[inline(never)]
pub unsafe fn make_room(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    if at.word(BASE) < at.slot().x {
        return stop(at, Cause::stack_overflow(), vm);
    }
    let window = vm.interpreter.window_at(at.registers);
    Cursor { registers: vm.interpreter.make_room(window, at.slot().c), ..at }
}

/// Performs a `CLEAR`.
#[inline(never)]
pub unsafe fn clear(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    match vm.memory.clear(at.word(BASE).wrapping_add(at.slot().x), at.slot().y) {
        Ok(()) => at.next(),
        Err(address) => stop(at, address.into(), vm),
    }
}

/// Performs a `SERVICE`. No service runs guest code, so the windows stay where they are.
#[inline(never)]
pub unsafe fn serve(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    let slot = at.slot();
    vm.frames.push(Frame::Interpreted(Suspended(at.slot)));
    let result = vm.serve(Service::ALL[slot.x as usize], at.words(slot.c));
    vm.frames.pop();
    match result {
        Ok(word) => at.set(slot.a, word.into()),
        Err(cause) => return stop(at, cause, vm),
    }
    at.next()
}

/// Performs a call that its handler could not: the callee is a primitive, is compiled or has not
/// been encoded yet, or `Vm::frames` must grow.
#[inline(never)]
pub unsafe fn call(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    let slot = at.slot();
    let callee = match slot.code & !FRESH {
        CALL => slot.x,
        _ => vm.executable.program.procedure_at(at.word(slot.x as u16)).expect("it was checked"),
    };
    vm.frames.push(Frame::Interpreted(Suspended(at.slot)));
    let entry_point = vm.entry_point(callee);
    if matches!(entry_point, EntryPoint::Interpreted) {
        return at.open_window(vm.interpreter.first_slot(callee).expect("it has been encoded"));
    }

    let base = at.word(slot.b).wrapping_add(slot.y);
    let arguments = at.words(slot.c);
    let window = vm.interpreter.window_at(at.registers);
    vm.interpreter.first_free = window + usize::from(slot.c);
    let returned = vm.call_at(entry_point, callee, base, arguments);
    // The callee may have come back into the interpreter, and made the windows move.
    let at = Cursor { registers: vm.interpreter.make_room(window, 0), ..at };
    let Ok(value) = returned else { return end(returned, vm) };
    vm.frames.pop();
    at.set(slot.a, value);
    at.next()
}
