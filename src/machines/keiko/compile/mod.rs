//! The JIT: register code to machine code, in two tiers.
//!
//! `baseline` compiles each procedure when it is first called. What stays hot is compiled again by
//! Cranelift, while the guest runs on. In both tiers a procedure takes its frame's base and its
//! argument words in C's registers, and returns 64 bits.

mod baseline;
mod bridge;
mod callees;
mod optimiser;
mod optimising;
mod promotion;

use rustc_hash::FxHashMap;

pub use bridge::{call, extend_trace};
pub use callees::CELLS_FOR_RINGS;
pub use promotion::Progress;

use super::ir::Service;
use super::runtime::{Cause, Cell, Site, Stop, Vm, shortcuts};
use crate::Engine;
use crate::backends::jit::{CodeSpace, Entry, HostStack};
use crate::host::clock::Instant;
use crate::machine::describe_size;
use baseline::{Baseline, FirstEntry, Plan, Stubs, Surroundings};
use callees::Rings;
use optimiser::Optimiser;
use promotion::Pace;

/// What a trap at some point of the compiled code means.
#[derive(Clone, Copy, PartialEq)]
enum Trap {
    /// Whatever the instruction checks for.
    Fault,
    Steps,
    Time,
}

#[derive(Clone, Copy, PartialEq)]
struct Point {
    site: Site,
    trap: Trap,
    /// The point of the call, if this procedure was inlined there.
    inlined_at: Option<u32>,
}

pub struct Jit {
    space: CodeSpace,
    surroundings: Surroundings,
    baseline: Baseline,
    rings: Rings,
    /// Made when it is first wanted, which in a short run is never.
    optimiser: Option<Optimiser>,
    started: Instant,
    /// For the procedures whose loops have been taken over, which say where their variables are.
    plans: FxHashMap<u32, Plan>,
    /// The registers of a baseline frame, on their way to the code that replaces it.
    handed_over: Vec<u64>,
    /// Why compiled code is being abandoned.
    stop: Option<Box<Stop>>,
}

impl Jit {
    pub fn statistics(&self) -> [(&'static str, String); 2] {
        let code = describe_size(self.space.code_bytes() as u64);
        let (optimised, loops) =
            self.optimiser.as_ref().map_or((0, 0), |it| (it.procedures, it.loops()));
        let procedures = self.baseline.procedures().max(optimised);
        [
            ("compiled", format!("{procedures} procedures, {loops} loops, {code}")),
            ("optimised", format!("{optimised} procedures, {loops} loops")),
        ]
    }
}

/// Gives a prepared run its JIT. The run's cells must be the data of `space`.
pub fn start(vm: &mut Vm, mut space: CodeSpace, host_stack: HostStack) -> Result<(), Cause> {
    let procedures = vm.tiers.len() as u32;
    let callees = (0..Service::after_all(procedures)).map(|number| {
        if let Some(service) = Service::numbered(number, procedures) {
            return FirstEntry {
                shortcut: shortcuts::for_service(service),
                compares_strings: false,
            };
        }
        vm.executable.binding(number).map_or_else(FirstEntry::default, |binding| FirstEntry {
            shortcut: binding.shortcut(),
            compares_strings: binding.compares_strings(),
        })
    });
    let Some(stubs) = Stubs::install(&mut space, &mut vm.memory, callees) else { return Ok(()) };
    let surroundings = Surroundings {
        cells: vm.memory.cells(),
        origin: vm.memory.origin(),
        stack_limit: vm.stack_limit,
        host_stack,
        alarm: vm.alarm.as_ref().map(|alarm| alarm.address()),
        procedures,
        stubs,
        pace: vm.options.hot_after.map_or(Pace::Usual, Pace::Hasty),
    };
    vm.jit = Some(Box::new(Jit {
        space,
        surroundings,
        baseline: Baseline::default(),
        rings: Rings::new(Cell::after_entries(procedures)),
        optimiser: None,
        started: Instant::now(),
        plans: FxHashMap::default(),
        handed_over: Vec::new(),
        stop: None,
    }));
    if vm.options.engine == Engine::Compiled {
        for procedure in 0..procedures {
            with_jit(vm, |jit, vm| jit.optimise(vm, procedure, None, true));
            vm.check_time()?;
        }
    }
    Ok(())
}

/// Compiling needs the JIT and the rest of the run side by side.
fn with_jit<T>(vm: &mut Vm, action: impl FnOnce(&mut Jit, &mut Vm) -> Option<T>) -> Option<T> {
    let mut jit = vm.jit.take()?;
    let result = action(&mut jit, vm);
    vm.jit = Some(jit);
    result
}

/// Compiles a procedure that has no code yet. If that fails, it is to be interpreted.
pub fn procedure(vm: &mut Vm, procedure: u32) -> Option<Entry> {
    with_jit(vm, |Jit { baseline, surroundings, rings, space, .. }, vm| {
        let routine = vm.lower(procedure)?;
        let (steps, plan) = (routine.steps.len(), Plan::new(procedure, routine));
        let entry = baseline.compile(&plan, surroundings, rings, space)?;
        vm.tiers[procedure as usize].progress = Some(Progress::new(entry, steps, false));
        vm.memory.set_cell(Cell::entry(procedure), entry.address() as u64);
        vm.memory.set_cell(Cell::heat(procedure), surroundings.pace.work_per_tick());
        Some(entry)
    })
}
