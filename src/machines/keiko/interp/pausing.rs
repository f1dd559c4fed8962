//! Interpreting from one `PAUSE` to the next. Nothing is compiled then, so a paused run has nothing
//! on the host's stack, and can be copied.

use super::cursor::{Cursor, slot_at};
use super::{Interpreter, Suspended, first_cursor, run};
use crate::machines::keiko::ir::BASE;
use crate::machines::keiko::runtime::{Returned, Site, Vm, Way};

#[derive(Clone, Copy)]
pub struct Paused {
    pub(super) slot: Suspended,
    pub(super) window: usize,
}

impl Paused {
    #[inline]
    pub fn site(self) -> Site {
        self.slot.site()
    }
}

/// Runs up to a procedure's first instruction. An error is the end of the whole run.
pub fn start(vm: &mut Vm, procedure: u32, base: u32) -> Result<Paused, Returned> {
    let Way::Interpreted = vm.way_into(procedure) else {
        return Err(vm.call(procedure, base, Default::default()));
    };
    let first = first_cursor(vm, procedure, base, Default::default());
    run_to_pause(vm, first)
}

#[inline]
pub fn resume(vm: &mut Vm, paused: Paused) -> Result<Paused, Returned> {
    let registers = vm.interpreter.make_room(paused.window, 0);
    run_to_pause(vm, Cursor { slot: paused.slot.0, registers }.next())
}

#[inline(always)]
fn run_to_pause(vm: &mut Vm, from: Cursor) -> Result<Paused, Returned> {
    run(vm, from);
    let Interpreter { paused, returned, .. } = &mut vm.interpreter;
    paused.take().ok_or_else(|| returned.take().expect("it has either paused or ended"))
}

impl Interpreter {
    /// The base of the paused procedure's frame, and the bottom of it.
    pub fn frame_of(&self, paused: Paused) -> (u32, u32) {
        let (slot, registers) = (slot_at(paused.slot.0), &self.values[paused.window..]);
        (
            registers[usize::from(BASE)] as u32,
            (registers[usize::from(slot.b)] as u32).wrapping_add(slot.x),
        )
    }

    pub fn save(&self) -> Vec<u64> {
        self.values.clone()
    }

    pub fn restore(&mut self, values: &[u64]) {
        values.clone_into(&mut self.values);
    }
}
