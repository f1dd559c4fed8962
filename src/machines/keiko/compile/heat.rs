//! Measuring how much a procedure runs, without reading a clock.
//!
//! Each procedure has a cell of *heat*. Its baseline code subtracts an estimate of its work from
//! that at every call, and at every turn of a loop. When the cell goes below zero the code *ticks*:
//! it calls `promotion::tick`, which fills the cell again. So ticks are a rough measure of time.
//! Optimised code has no heat.

use std::time::Duration;

use crate::backends::jit::Entry;
use crate::machines::keiko::ir::Label;

/// What a tick gives in place of a loop's label, when it happens on the way into a procedure.
pub const NOT_IN_LOOP: Label = Label::MAX;

/// The steps of register code between a procedure's ticks, and roughly how long they take.
const WORK_PER_TICK: u32 = 100_000;
pub const TIME_PER_TICK: Duration = Duration::from_micros(25);

/// How soon code counts as hot.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// When optimising it is likely to pay.
    Usual,
    /// After this many calls and turns, and the guest waits for the optimiser. Tests use this to
    /// see the tiers change places in a short program.
    Hasty(u32),
}

impl Pace {
    /// How much heat a call or a turn uses up, when its code has this many steps. About half of
    /// them are taken to run. There is a cap, since long code is mostly the arms of a `CASE`.
    pub fn work_of(self, steps: usize) -> i32 {
        match self {
            Pace::Usual => (steps / 2).clamp(4, 40) as i32,
            Pace::Hasty(_) => 1,
        }
    }

    /// What a procedure's heat cell is filled with.
    pub fn work_per_tick(self) -> u64 {
        match self {
            Pace::Usual => WORK_PER_TICK.into(),
            Pace::Hasty(count) => count.into(),
        }
    }
}

/// How far through the tiers a compiled procedure has come.
pub struct Progress {
    /// The procedure's best code, which is also what its entry cell holds.
    pub entry: Entry,
    pub is_optimised: bool,
    /// The length of the procedure's register code.
    pub(super) steps: u32,
    /// How often it has ticked since it was last chosen for the optimiser.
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
