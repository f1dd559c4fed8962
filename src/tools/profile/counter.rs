//! Stepping through a program and counting what it does.

use std::convert::Infallible;

use super::calls::Calls;
use crate::machine::stepping::{DebugInfo, Limits, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};

/// How often the caller is asked whether to stop.
const STEPS_BETWEEN_POLLS: u64 = 1 << 14;

/// The counts of one run.
pub struct Profile {
    pub(super) debug_info: DebugInfo,
    /// How often each instruction was started.
    pub(super) counts: Vec<u64>,
    pub(super) steps: u64,
    pub(super) calls: Calls,
    pub(super) game: Option<GameCosts>,
}

/// What the calls of a game's AI took.
#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct GameCosts {
    pub main_steps: u64,
    pub moves: u64,
    pub costliest_tick: u32,
    pub costliest_steps: u64,
}

impl Profile {
    /// Runs a program, and gives its profile however it ends. The run is cut short when
    /// `is_enough` says so.
    pub fn take(
        program: &dyn Steppable,
        options: &RunOptions,
        console: &mut Console,
        is_enough: &dyn Fn() -> bool,
    ) -> (Profile, Ending) {
        let debug_info = program.debug_info();
        let mut counts = vec![0; debug_info.instructions.len()];
        let mut calls = Calls::new(debug_info.procedures.len());
        let mut steps = 0;
        let mut game = None::<GameCosts>;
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

/// Steps one machine until it ends, which is the only way out.
fn count(
    machine: &mut dyn Stepper,
    debug_info: &DebugInfo,
    limits: &mut Limits,
    counts: &mut [u64],
    calls: &mut Calls,
    is_enough: &dyn Fn() -> bool,
) -> Result<Infallible, Ending> {
    let mut point = machine.point();
    loop {
        if limits.steps.is_multiple_of(STEPS_BETWEEN_POLLS) && is_enough() {
            return Err(debug_info.limit("Stopped: the run was interrupted".to_owned(), point));
        }
        limits.allow_step(point)?;
        if let Some(info) = debug_info.instruction(point.instruction) {
            counts[point.instruction as usize] += 1;
            if calls.innermost != Some((point.depth, info.procedure)) {
                let (_, entry) = debug_info.procedures[info.procedure as usize];
                let is_entry = entry == point.instruction;
                calls.arrive(point.depth, info.procedure, is_entry, limits.steps - 1);
            }
        }
        point = machine.step().map_err(|ending| *ending)?;
    }
}

impl GameCosts {
    /// Notes a call that took so many steps. That of `main` has tick 0.
    fn add(&mut self, tick: u32, steps: u64) {
        if tick == 0 {
            self.main_steps = steps;
            return;
        }
        self.moves += 1;
        if steps > self.costliest_steps {
            self.costliest_tick = tick;
            self.costliest_steps = steps;
        }
    }
}
