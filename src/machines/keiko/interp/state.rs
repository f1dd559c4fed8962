//! What the interpreter keeps from one chain of handlers to the next.
//!
//! Cursors and frames point into the slots, so a procedure's slots are added once and stay where
//! they are for as long as the interpreter exists.

use std::rc::Rc;

use super::slot::Slot;
use crate::machines::keiko::ir::Register;
use crate::machines::keiko::runtime::Returned;

/// The interpreter's part of a run.
pub struct Interpreter {
    /// By procedure, the slots of each that has been encoded.
    code: Vec<Option<Box<[Slot]>>>,
    /// The register windows of every interpreted procedure that is running.
    pub(super) registers: Vec<u64>,
    /// Where the window starts for a procedure that is called from outside the interpreter.
    pub(super) first_free: usize,
    /// How many more jumps the present chain of handlers may take before it must return.
    pub(super) jumps_left: u32,
    /// How the innermost call from outside the interpreter has just ended.
    pub(super) returned: Option<Returned>,
    /// The latest `PAUSE`. It is kept after the run has ended, so that a debugger can show it.
    pub(super) last_pause: Option<Pause>,
    /// Whether the run is still at that pause, and so may be resumed.
    pub(super) is_paused: bool,
    /// Its address tells this interpreter's checkpoints from those of any other.
    pub(super) identity: Rc<()>,
}

/// A `PAUSE` slot that has been reached.
#[derive(Clone, Copy)]
pub struct Pause {
    pub slot: *const Slot,
    /// The index in `registers` at which its procedure's window starts.
    pub window: usize,
}

impl Interpreter {
    /// Makes an interpreter for a program with this many procedures, none of them encoded yet.
    pub fn new(procedures: usize) -> Interpreter {
        Interpreter {
            code: vec![None; procedures],
            registers: Vec::new(),
            first_free: 0,
            jumps_left: 0,
            returned: None,
            last_pause: None,
            is_paused: false,
            identity: Rc::new(()),
        }
    }

    /// Whether a procedure has been encoded, and so is ready to interpret.
    pub fn has_code_for(&self, procedure: u32) -> bool {
        self.first_slot(procedure).is_some()
    }

    /// A procedure's `ENTER` slot, if it has been encoded.
    #[inline(always)]
    pub(super) fn first_slot(&self, procedure: u32) -> Option<*const Slot> {
        Some(self.code.get(procedure as usize)?.as_ref()?.as_ptr())
    }

    /// Keeps a procedure's slots, which must have been validated and given handlers. Panics if it
    /// has some already.
    pub(super) fn keep(&mut self, procedure: u32, slots: Box<[Slot]>) {
        assert!(!self.has_code_for(procedure), "a procedure is encoded only once");
        self.code[procedure as usize] = Some(slots);
    }

    /// Gives the address of the window that starts at an index, with room for `count` registers.
    /// Making that room may move every window.
    pub(super) fn make_room(&mut self, window: usize, count: Register) -> *mut u64 {
        const SPARE: usize = 256;
        let end = window + usize::from(count);
        if self.registers.len() < end {
            self.registers.resize(end + SPARE, 0);
        }
        self.registers.as_mut_ptr().wrapping_add(window)
    }

    /// Whether the window at this address has room for `count` registers. It subtracts, because on
    /// a 32-bit host adding to the address could wrap round.
    #[inline(always)]
    pub(super) fn has_room(&self, window: *mut u64, count: Register) -> bool {
        let end = self.registers.as_ptr_range().end;
        end.addr() - window.addr() >= usize::from(count) * size_of::<u64>()
    }

    /// The index of the window at this address, which stays right when the windows move.
    pub(super) fn window_at(&self, window: *mut u64) -> usize {
        (window.addr() - self.registers.as_ptr().addr()) / size_of::<u64>()
    }
}
