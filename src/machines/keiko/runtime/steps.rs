//! Making the step count exact at the end of a run.
//!
//! Register code is charged after each straight run of instructions, and not for each one. Nothing
//! in such a run can be seen from outside, except a fault. So it is enough to work out afterwards
//! which came first, the fault or the limit.

use super::stop::{Cause, Limit, Site, Stop};
use crate::machines::keiko::program::{Code, Program};

/// Gives the exact number of steps that the guest had left when it stopped. `fuel` is the engine's
/// count, which is negative if it overran. If the limit came first, the stop is moved to the first
/// instruction that the limit forbade.
pub fn settle(program: &Program, stop: &mut Stop, fuel: i64) -> i64 {
    let Some(Site { procedure, instruction: Some(at) }) = stop.trace.first_mut() else {
        return fuel;
    };
    let Some(code) = program.code(*procedure) else { return fuel };
    let is_charged = matches!(stop.cause, Cause::Limit(Limit::Steps | Limit::Time))
        || code.instructions[*at as usize].meaning().is_call();
    let run = straight_run(code, *at as usize);
    let fuel = if is_charged { fuel } else { fuel - run.len() as i64 };
    if fuel < 0 {
        *at = run.get((-fuel - 1) as usize).map_or(*at, |&forbidden| forbidden as u32);
        stop.cause = Cause::Limit(Limit::Steps);
    }
    fuel.max(0)
}

/// The instructions that count as steps, from `last` back to the start of its run.
fn straight_run(code: &Code, last: usize) -> Vec<usize> {
    let jump_targets = code.jump_targets();
    let starts_run = |index: usize| {
        let before = &code.instructions[index - 1];
        jump_targets[index] || before.meaning().is_call() || before.target().is_some()
    };
    let first = (1..=last).rev().find(|&index| starts_run(index)).unwrap_or(0);
    (first..=last).rev().filter(|&at| !code.instructions[at].meaning().is_annotation()).collect()
}
