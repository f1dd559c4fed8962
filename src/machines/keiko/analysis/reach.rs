//! Following addresses into the procedures that they are passed to.
//!
//! If `p` passes an address to `q`, then `p` touches whatever `q` touches around that input. If the
//! address was one of `p`'s own inputs, that widens its reach, and so concerns `p`'s callers in
//! turn. The rounds repeat until no reach grows. Reaches only grow, and giving up means taking them
//! to be everywhere, so stopping early is always safe.

use super::usage::{Input, Usage};
use super::value::{Interval, Origin, Pointer};
use crate::machines::keiko::frame::{FIRST_ARGUMENT, STATIC_LINK};

/// A reach that is still growing after this many rounds belongs to a recursion that walks memory.
const EXACT_ROUNDS: usize = 6;
/// Keeps the work linear however long the chains of calls are.
const MAX_ROUNDS: usize = 16;

/// Adds to each usage whatever its callees touch on its behalf.
pub fn follow_calls(usages: &mut [Usage]) {
    let settled = (0..MAX_ROUNDS).any(|round| {
        let changes = (0..usages.len()).filter(|&index| update(usages, index, round));
        changes.count() == 0
    });
    for index in 0..usages.len() {
        for (pointer, reach) in passed(usages, index) {
            if let Some(reach) = if settled { reach } else { Some(Interval::EVERYWHERE) } {
                usages[index].touch(pointer, reach);
            }
        }
    }
}

/// Each address that a procedure passes on, with the reach that the callee is so far known to have.
fn passed(usages: &[Usage], index: usize) -> Vec<(Pointer, Option<Interval>)> {
    let passes = usages[index].passes.iter();
    passes
        .map(|pass| (pass.pointer, usages[pass.callee as usize].input(pass.input).reach))
        .collect()
}

/// Widens the reach of a procedure's inputs by one round. Returns whether any of them grew.
fn update(usages: &mut [Usage], index: usize, round: usize) -> bool {
    let passed = passed(usages, index);
    let usage = &mut usages[index];
    let inputs_before = usage.inputs.clone();
    let all_before = usage.reach_of_all;
    let mut exposed = usage.exposed.clone();
    for (pointer, reach) in passed {
        match (pointer.origin, reach) {
            (Origin::Frame, Some(reach)) => exposed.push(pointer.offsets.reaching_in_frame(reach)),
            (Origin::Input(_), Some(reach)) => usage.touch(pointer, reach),
            _ => {}
        }
    }
    // An input that can be read through an address can no longer be followed.
    if exposed.iter().any(|interval| interval.high >= FIRST_ARGUMENT.into()) {
        usage.reach_of_all = Some(Interval::EVERYWHERE);
    }
    if exposed
        .iter()
        .any(|interval| interval.overlaps(Interval { low: STATIC_LINK.into(), high: -1 }))
    {
        usage.input_mut(0).reach = Some(Interval::EVERYWHERE);
    }
    let mut changed = usage.reach_of_all != all_before;
    for (at, input) in usage.inputs.iter_mut().enumerate() {
        if *input != inputs_before.get(at).copied().unwrap_or_default() {
            changed = true;
            if round >= EXACT_ROUNDS {
                *input = Input { reach: Some(Interval::EVERYWHERE), ..*input };
            }
        }
    }
    changed
}
