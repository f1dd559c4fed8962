//! Interpreting from one `PAUSE` to the next, for the debugger and the profiler.
//!
//! Nothing is compiled in such a run, so at a pause nothing of the guest's is on the host's stack.
//! Its registers and its frames are all there is to save.

#![allow(unsafe_code)]

use std::mem;
use std::rc::Rc;

use super::cursor::Cursor;
use super::dispatch::{run_from, run_procedure};
use super::slot::Slot;
use super::state::{Interpreter, Pause};
use crate::machines::keiko::ir::{BASE, Register};
use crate::machines::keiko::runtime::{EntryPoint, Frame, Returned, Site, Vm};

/// Runs up to the pause before a procedure's first instruction. An error is the end of the run.
pub fn start(vm: &mut Vm, procedure: u32, base: u32) -> Result<(), Returned> {
    let EntryPoint::Interpreted = vm.entry_point(procedure) else {
        return Err(vm.call(procedure, base, Default::default()));
    };
    run_procedure(vm, procedure, base, Default::default());
    vm.interpreter.expect_pause()
}

/// Runs up to the next pause. An error is the end of the run.
///
/// Panics if the run is not paused, as it is not after it has ended.
#[inline]
pub fn resume(vm: &mut Vm) -> Result<(), Returned> {
    assert!(mem::take(&mut vm.interpreter.is_paused), "only a paused run can be resumed");
    let Pause { slot, window } = vm.interpreter.pause();
    let registers = vm.interpreter.make_room(window, 0);
    // SAFETY: the cursor was valid at the pause, and the registers and frames are as they were then.
    unsafe { run_from(vm, Cursor { slot, registers }.next()) };
    vm.interpreter.expect_pause()
}

impl Interpreter {
    #[inline(always)]
    fn expect_pause(&mut self) -> Result<(), Returned> {
        if self.is_paused {
            return Ok(());
        }
        Err(self.returned.take().expect("the run has either paused or ended"))
    }

    #[inline(always)]
    fn pause(&self) -> Pause {
        self.last_pause.expect("the run has paused")
    }

    #[inline(always)]
    fn paused_slot(&self) -> &Slot {
        // SAFETY: the slot is this interpreter's, since it takes no other's checkpoints.
        unsafe { &*self.pause().slot }
    }

    fn paused_word(&self, register: Register) -> u32 {
        self.registers[self.pause().window + usize::from(register)] as u32
    }

    /// The instruction before which the run last paused. Panics if it never has.
    #[inline]
    pub fn paused_site(&self) -> Site {
        self.paused_slot().site()
    }

    /// The base of the frame of the procedure that last paused.
    pub fn paused_base(&self) -> u32 {
        self.paused_word(BASE)
    }

    /// The bottom of that frame, below which the evaluation stack grows.
    pub fn paused_floor(&self) -> u32 {
        let slot = self.paused_slot();
        self.paused_word(slot.b).wrapping_add(slot.x)
    }
}

/// The registers and the call stack of a run at a pause.
pub struct Checkpoint {
    /// The interpreter whose slots the pause and the frames point to.
    owner: Rc<()>,
    registers: Vec<u64>,
    frames: Vec<Frame>,
    last_pause: Option<Pause>,
    is_paused: bool,
}

impl Checkpoint {
    /// Copies the state of a run between two steps.
    pub fn save(vm: &Vm) -> Checkpoint {
        Checkpoint {
            owner: Rc::clone(&vm.interpreter.identity),
            registers: vm.interpreter.registers.clone(),
            frames: vm.frames.clone(),
            last_pause: vm.interpreter.last_pause,
            is_paused: vm.interpreter.is_paused,
        }
    }

    /// Takes a run back to this state. Panics if the checkpoint was saved from another run.
    pub fn restore(&self, vm: &mut Vm) {
        assert!(Rc::ptr_eq(&self.owner, &vm.interpreter.identity), "another run saved this");
        vm.interpreter.registers.clone_from(&self.registers);
        vm.frames.clone_from(&self.frames);
        vm.interpreter.last_pause = self.last_pause;
        vm.interpreter.is_paused = self.is_paused;
    }

    /// Roughly how much memory the checkpoint takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.registers[..]) + size_of_val(&self.frames[..])
    }
}
