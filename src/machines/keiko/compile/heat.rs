//! Measuring how much a procedure runs, without reading a clock.
//!
//! Each procedure has a cell of *heat*. Its baseline code subtracts an estimate of its work from
//! that at every call, and at every turn of a loop. When the cell goes below zero the code *ticks*:
//! it calls `promotion::tick`, which fills the cell again. So ticks are a rough measure of time.
//! Optimised code counts nothing.

use std::time::Duration;

use crate::backends::jit::Entry;
use crate::machines::keiko::ir::Label;

/// The label that a tick gives on the way into a procedure.
pub const NOT_IN_LOOP: Label = Label::MAX;

/// The steps of register code between a procedure's ticks, and roughly how long they take.
const WORK_PER_TICK: u32 = 100_000;
pub const TIME_PER_TICK: Duration = Duration::from_micros(25);

/// How soon code counts as hot.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Usual,
    /// After this many calls and turns, and the guest waits for the optimiser. Tests use this to
    /// see the tiers change places in a short program.
    Hasty(u32),
}

impl Pace {
    /// What a call or a turn counts for, when its code has this many steps. About half of them
    /// run, but no more in a long one, which is mostly the arms of a `CASE`.
    pub fn work_of(self, steps: usize) -> i32 {
        match self {
            Pace::Usual => (steps / 2).clamp(4, 40) as i32,
            Pace::Hasty(_) => 1,
        }
    }

    pub fn work_per_tick(self) -> u64 {
        match self {
            Pace::Usual => WORK_PER_TICK.into(),
            Pace::Hasty(count) => count.into(),
        }
    }
}

/// How far a procedure has come.
pub struct Progress {
    /// Its best code.
    pub entry: Entry,
    pub is_optimised: bool,
    /// The length of its register code.
    pub(super) steps: u32,
    /// Since it was last given to the optimiser.
    pub(super) ticks: u32,
}

impl Progress {
    /// The state of a procedure that has just been given baseline code.
    pub(super) fn baseline(entry: Entry, steps: usize) -> Progress {
        Progress { entry, is_optimised: false, steps: steps as u32, ticks: 0 }
    }

    /// The state of a procedure that has just been given optimised code.
    pub(super) fn optimised(entry: Entry, steps: usize) -> Progress {
        Progress { is_optimised: true, ..Progress::baseline(entry, steps) }
    }
}
