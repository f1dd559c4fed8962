//! The profiler, for every machine. It counts every step, so its figures are exact.

mod calls;
#[cfg(feature = "cli")]
mod flame;
mod lcov;
mod report;
mod tally;

#[cfg(feature = "cli")]
pub use flame::write_flame_graph;
pub use lcov::write_lcov;
pub use report::write_report;
use tally::Tally;

use crate::machine::stepping::{DebugInfo, Limits, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};
use calls::Calls;

const STEPS_BETWEEN_POLLS: u64 = 1 << 14;

pub struct Profile {
    debug_info: DebugInfo,
    /// How often each instruction was started.
    counts: Vec<u64>,
    steps: u64,
    calls: Calls,
    game: Option<GameCosts>,
}

/// What the calls of a Lambda-Man AI took.
#[derive(Clone, Copy, Default, serde::Serialize)]
struct GameCosts {
    main_steps: u64,
    moves: u64,
    costliest_tick: u32,
    costliest_steps: u64,
}

impl Profile {
    /// There is a profile however the run ends, and it ends early when `is_enough` says so.
    pub fn take(
        program: &dyn Steppable,
        options: &RunOptions,
        console: &mut Console,
        is_enough: &dyn Fn() -> bool,
    ) -> (Profile, Ending) {
        let debug_info = program.debug_info();
        let (mut counts, mut calls) =
            (vec![0; debug_info.instructions.len()], Calls::new(debug_info.procedures.len()));
        let (mut steps, mut game) = (0, None::<GameCosts>);
        let ending = Limits::new(options, &debug_info).map(|mut limits| {
            program.step_through(&options.unlimited(), console, &mut |machine| {
                let Err(ending) =
                    count(machine, &debug_info, &mut limits, &mut counts, &mut calls, is_enough);
                calls.leave_all(limits.steps);
                if let Some(tick) = machine.tick() {
                    game.get_or_insert_default().add(tick, limits.steps - steps);
                }
                steps = limits.steps;
                ending
            })
        });
        let ending = ending.unwrap_or_else(|failure| failure);
        (Profile { debug_info, counts, steps, calls, game }, ending)
    }
}

fn count(
    machine: &mut dyn Stepper,
    debug_info: &DebugInfo,
    limits: &mut Limits,
    counts: &mut [u64],
    calls: &mut Calls,
    is_enough: &dyn Fn() -> bool,
) -> Result<std::convert::Infallible, Ending> {
    let mut point = machine.point();
    loop {
        if limits.steps.is_multiple_of(STEPS_BETWEEN_POLLS) && is_enough() {
            return Err(debug_info.limit("Stopped: the run was interrupted".to_owned(), point));
        }
        limits.allow_step(point)?;
        if let Some(spot) = debug_info.instruction(point.instruction) {
            counts[point.instruction as usize] += 1;
            if calls.innermost != Some((point.depth, spot.procedure)) {
                let is_entry =
                    debug_info.procedures[spot.procedure as usize].1 == point.instruction;
                calls.arrive(point.depth, spot.procedure, is_entry, limits.steps - 1);
            }
        }
        point = machine.step().map_err(|ending| *ending)?;
    }
}

impl GameCosts {
    fn add(&mut self, tick: u32, steps: u64) {
        if tick == 0 {
            self.main_steps = steps;
            return;
        }
        self.moves += 1;
        if steps > self.costliest_steps {
            (self.costliest_tick, self.costliest_steps) = (tick, steps);
        }
    }
}
