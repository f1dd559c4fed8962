//! The long and the rare parts of slots. Each returns where the interpreter is to go on.

use super::codes::{CALL, FRESH};
use super::cursor::Cursor;
use super::perform::open_window;
use super::{Paused, Slot, Suspended};
use crate::machines::keiko::ir::{BASE, Service};
use crate::machines::keiko::runtime::{BadAddress, Cause, Frame, Limit, Returned, Vm, Way};

fn end(returned: Returned, vm: &mut Vm) -> Cursor {
    vm.interpreter.returned = Some(returned);
    Cursor::FINISHED
}

fn stop(at: Cursor, cause: Cause, vm: &mut Vm) -> Cursor {
    vm.frames.push(Frame::Interpreted(Suspended(at.slot)));
    end(Err(vm.stop(cause)), vm)
}

/// The registers may move while anything else runs.
fn keeping_place<T>(at: Cursor, vm: &mut Vm, action: impl FnOnce(&mut Vm) -> T) -> (Cursor, T) {
    let window = vm.interpreter.window_at(at.registers);
    let result = action(vm);
    (Cursor { registers: vm.interpreter.make_room(window, 0), ..at }, result)
}

pub fn first_slot(vm: &Vm, procedure: u32) -> *const Slot {
    vm.tiers[procedure as usize].threaded.as_ref().expect("it has been encoded").0.as_ptr()
}

#[inline(never)]
pub fn finish(_: Cursor, value: u64, vm: &mut Vm) -> Cursor {
    end(Ok(value), vm)
}

#[inline(never)]
pub fn pause(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    vm.interpreter.paused =
        Some(Paused { slot: Suspended(at.slot), window: vm.interpreter.window_at(at.registers) });
    Cursor::FINISHED
}

#[inline(never)]
pub fn trap(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, vm.explain_trap(Suspended(at.slot).site()), vm)
}

#[inline(never)]
pub fn bad_address(at: Cursor, address: u64, vm: &mut Vm) -> Cursor {
    stop(at, BadAddress(address as u32).into(), vm)
}

#[inline(never)]
pub fn out_of_steps(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, Cause::Limit(Limit::Steps), vm)
}

#[inline(never)]
pub fn out_of_time(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    stop(at, Cause::Limit(Limit::Time), vm)
}

/// For an `ENTER` that lacks either stack or registers.
#[inline(never)]
pub fn make_room(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    if at.word(BASE) < at.slot().x {
        return stop(at, Cause::stack_overflow(), vm);
    }
    let window = vm.interpreter.window_at(at.registers);
    Cursor { registers: vm.interpreter.make_room(window, at.slot().c), ..at }
}

#[inline(never)]
pub fn clear(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    match vm.memory.clear(at.word(BASE).wrapping_add(at.slot().x), at.slot().y) {
        Ok(()) => at.next(),
        Err(address) => stop(at, address.into(), vm),
    }
}

#[inline(never)]
pub fn serve(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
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

/// For a callee that is not known to be ready to interpret.
#[inline(never)]
pub fn call(at: Cursor, _: u64, vm: &mut Vm) -> Cursor {
    let slot = at.slot();
    let callee = match slot.code & !FRESH {
        CALL => slot.x,
        _ => vm.executable.program.procedure_at(at.word(slot.x as u16)).expect("it was checked"),
    };
    vm.frames.push(Frame::Interpreted(Suspended(at.slot)));
    let way = vm.way_into(callee);
    if matches!(way, Way::Interpreted) {
        return open_window(at, first_slot(vm, callee));
    }
    let (base, arguments) = (at.word(slot.b).wrapping_add(slot.y), at.words(slot.c));
    vm.interpreter.first_free = vm.interpreter.window_at(at.registers) + usize::from(slot.c);
    let (at, returned) = keeping_place(at, vm, |vm| vm.call_by(way, callee, base, arguments));
    let Ok(value) = returned else { return end(returned, vm) };
    vm.frames.pop();
    at.set(slot.a, value);
    at.next()
}
