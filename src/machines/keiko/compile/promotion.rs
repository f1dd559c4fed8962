//! Deciding what the optimiser compiles, and when its code takes over.
//!
//! Baseline code counts its work, and *ticks* each time that it has done a fixed amount. A
//! procedure is worth optimising once its ticks have taken about as long as optimising will.

#![allow(unsafe_code)]

use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::time::Duration;

use super::Jit;
use super::baseline::{Plan, SavedRegisters};
use super::optimiser::{Optimiser, cost_of};
use crate::backends::jit::Entry;
use crate::machines::keiko::ir::Label;
use crate::machines::keiko::runtime::{Cell, Vm};

/// The label that a tick gives on the way into a procedure.
pub const NOT_IN_LOOP: Label = Label::MAX;

/// The steps of register code between a procedure's ticks, and roughly how long they take.
const WORK_PER_TICK: u32 = 100_000;
const TIME_PER_TICK: Duration = Duration::from_micros(25);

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
    steps: u32,
    /// Since it was last given to the optimiser.
    ticks: u32,
}

impl Progress {
    pub fn new(entry: Entry, steps: usize, is_optimised: bool) -> Progress {
        Progress { entry, is_optimised, steps: steps as u32, ticks: 0 }
    }
}

/// Code that is to replace a baseline frame, and its one argument. It is returned in two registers.
#[derive(Default)]
#[repr(C)]
pub struct Takeover {
    /// 0 if the baseline code is to go on.
    entry: usize,
    registers: usize,
}

/// Baseline code calls this, and is waiting with its registers in `saved`.
pub extern "C" fn tick(
    vm: &mut Vm,
    procedure: u32,
    label: Label,
    saved: &SavedRegisters,
) -> Takeover {
    let in_loop = Some(label).filter(|&label| label != NOT_IN_LOOP);
    let takeover = super::with_jit(vm, |jit, vm| {
        vm.memory.set_cell(Cell::heat(procedure), jit.surroundings.pace.work_per_tick());
        jit.collect_optimised(vm);
        jit.consider(vm, procedure, in_loop);
        let entry = jit.loop_entry(procedure, in_loop?)?;
        let plan = match jit.plans.entry(procedure) {
            Occupied(known) => known.into_mut(),
            Vacant(place) => place.insert(Plan::new(procedure, vm.lower(procedure)?)),
        };
        // SAFETY: the procedure is waiting, and its plan has come out as it did before.
        let read = |register| unsafe { saved.read(&plan.allocation, register) };
        jit.handed_over = (0..plan.routine.register_count).map(read).collect();
        let registers = jit.handed_over.as_ptr().expose_provenance();
        Some(Takeover { entry: entry.address(), registers })
    });
    takeover.unwrap_or_default()
}

impl Jit {
    fn loop_entry(&self, procedure: u32, label: Label) -> Option<Entry> {
        self.optimiser.as_ref()?.loop_entry(procedure, label)
    }

    /// Gives the procedure to the optimiser, if it has earned that and there is time to spare.
    fn consider(&mut self, vm: &mut Vm, procedure: u32, in_loop: Option<Label>) -> Option<()> {
        let progress = vm.tiers[procedure as usize].progress.as_mut()?;
        progress.ticks = progress.ticks.saturating_add(1);
        let is_hasty = self.surroundings.pace != Pace::Usual;
        if !is_hasty {
            let cost = cost_of(progress.steps as usize)?;
            let is_worthwhile = TIME_PER_TICK * progress.ticks >= cost;
            let is_affordable =
                || Optimiser::can_afford(self.optimiser.as_ref(), cost, self.started);
            (is_worthwhile && is_affordable()).then_some(())?;
        }
        progress.ticks = 0;
        // New code for later calls is no use to a call that never ends.
        let is_stuck = progress.is_optimised || vm.memory.cell(Cell::calls(procedure)) == 1;
        let start = in_loop.filter(|_| is_stuck);
        let is_done = match start {
            Some(label) => self.loop_entry(procedure, label).is_some(),
            None => progress.is_optimised,
        };
        if is_done { None } else { self.optimise(vm, procedure, start, is_hasty) }
    }
}
