//! Choosing the frame slots and global variables that leave memory.
//!
//! Code has no declarations of scalars, so they are found from the accesses at fixed positions.
//! Accesses that overlap form a *cluster*. A cluster can leave memory if all its accesses cover the
//! very same bytes, and no computed address reaches any of them.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::usage::{Target, Usage};
use super::value::Interval;
use crate::machines::keiko::cell::MAX_GLOBAL_CELLS;
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::{Kind, Meaning, Width};
use crate::machines::keiko::program::{Code, Program};

/// Compile time grows with variables times blocks, and no processor has this many registers.
const MAX_FRAME_SLOTS: usize = 128;
/// Larger variables are arrays, or records that some address will reach.
const MAX_PRIVATE_BYTES: u32 = 64;

/// A local or a parameter that lives in a register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameSlot {
    pub offset: i32,
    pub width: Width,
    /// Whether each store goes to the frame as well, because the collector looks for a pointer
    /// there.
    pub shadowed: bool,
}

/// A global variable that is kept outside the guest's memory.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct PrivateGlobal {
    /// Its number among the cells for globals.
    pub index: u32,
    pub width: Width,
}

/// All that the lowering needs to know of one procedure.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// One for each instruction.
    pub targets: Vec<Target>,
    /// The slots that live in registers, in order of offset.
    pub slots: Vec<FrameSlot>,
    /// The offsets that must be zeroed on entry: whole words that cover every local left in memory.
    pub cleared: Range<i32>,
    /// How many argument words it reads or writes at fixed offsets.
    pub argument_words: u32,
    /// Whether it looks for some argument in the frame.
    pub arguments_in_memory: bool,
    /// Whether `FLEXCOPY` makes the frame's size vary.
    pub frame_grows: bool,
}

/// Accesses that overlap one another.
struct Cluster {
    interval: Interval,
    /// The width of its accesses, if they all cover the same bytes.
    width: Option<Width>,
    uses: usize,
}

/// Groups accesses, each a start and a width, and gives the groups in order of their starts.
fn clusters(mut accesses: Vec<(i64, Width)>) -> Vec<Cluster> {
    accesses.sort_unstable_by_key(|&(start, _)| start);
    let mut clusters: Vec<Cluster> = Vec::new();
    for (start, width) in accesses {
        let interval = Interval { low: start, high: start + i64::from(width.bytes()) - 1 };
        match clusters.last_mut().filter(|last| last.interval.overlaps(interval)) {
            Some(last) => {
                // A slot that is ever used as a real is best kept in a register for reals.
                let is_real = matches!(width.kind(), Kind::Float | Kind::Double);
                let agreed = last.width.filter(|_| last.interval == interval);
                last.width = agreed.map(|earlier| if is_real { width } else { earlier });
                last.interval = last.interval.union(interval);
                last.uses += 1;
            }
            None => clusters.push(Cluster { interval, width: Some(width), uses: 1 }),
        }
    }
    clusters
}

/// Sorts intervals, and joins those that overlap.
pub fn merged(mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.sort_unstable_by_key(|interval| interval.low);
    intervals.dedup_by(|next, kept| {
        let overlaps = kept.overlaps(*next);
        if overlaps {
            *kept = kept.union(*next);
        }
        overlaps
    });
    intervals
}

/// Decides where each variable of a procedure lives. The most used slots are promoted first. A
/// primitive has no code, and its plan only counts its arguments.
pub fn plan(usage: Usage, code: Option<&Code>, may_collect: bool, literal: bool) -> Plan {
    let argument_words = usage.argument_words;
    let Some(code) = code else { return Plan { argument_words, ..Plan::default() } };
    let exposed = merged(if literal { vec![Interval::EVERYWHERE] } else { usage.exposed });
    let is_exposed = |interval: Interval| {
        let first_not_below = exposed.partition_point(|found| found.high < interval.low);
        exposed.get(first_not_below).is_some_and(|found| found.overlaps(interval))
    };
    let frame_map = if may_collect { code.frame_map } else { 0 };
    let has_map_program = frame_map != 0 && frame_map & 1 == 0;

    let mut candidates = clusters(usage.frame_accesses);
    candidates.sort_by_key(|cluster| Reverse(cluster.uses));
    let mut slots = Vec::new();
    let mut in_memory = exposed.clone();
    for Cluster { interval, width, .. } in candidates {
        // An argument arrives as a word, so a parameter in a register must start where one does.
        let is_aligned = interval.low < FIRST_ARGUMENT.into() || interval.low % 4 == 0;
        match width.filter(|_| is_aligned && !is_exposed(interval)) {
            Some(width) if slots.len() < MAX_FRAME_SLOTS => {
                let offset = interval.low as i32;
                let is_marked =
                    frame::marked_offsets(frame_map).any(|at| at + BITMAP_ORIGIN == offset);
                let shadowed = width == Width::WORD && (has_map_program || is_marked);
                slots.push(FrameSlot { offset, width, shadowed });
            }
            _ => in_memory.push(interval),
        }
    }
    slots.sort_by_key(|slot| slot.offset);

    // A map that is a program may name any word, so the collector must find no stale one.
    in_memory.extend(has_map_program.then_some(Interval::EVERYWHERE));
    let locals = Interval { low: -i64::from(code.frame_bytes), high: -1 };
    let touched = in_memory
        .iter()
        .copied()
        .filter(|interval| interval.overlaps(locals))
        .reduce(Interval::union);
    Plan {
        targets: usage.targets,
        slots,
        cleared: touched.map_or(0..0, |interval| {
            (interval.low.max(locals.low) as i32 & !3)..((interval.high.min(-1) as i32 | 3) + 1)
        }),
        arguments_in_memory: in_memory
            .iter()
            .any(|interval| interval.high >= FIRST_ARGUMENT.into()),
        frame_grows: code.instructions.iter().any(|found| found.meaning() == Meaning::FlexCopy),
        argument_words,
    }
}

/// Chooses the globals that live in cells, and lists them by address. They are the parts of small
/// variables whose addresses neither the code nor the data puts to any other use.
pub fn private_globals(program: &Program, usages: &[Usage]) -> FxHashMap<u32, PrivateGlobal> {
    let variable_at = |address: u32| {
        let after = program.variables.partition_point(|found| found.symbol.address <= address);
        after.checked_sub(1).filter(|_| address < program.static_end())
    };
    let escaped = usages.iter().flat_map(|usage| &usage.escaped_addresses);
    let shared: FxHashSet<usize> = escaped.filter_map(|&address| variable_at(address)).collect();
    let is_private = |interval: Interval| {
        let index = variable_at(interval.low as u32);
        index.filter(|_| index == variable_at(interval.high as u32)).is_some_and(|index| {
            let variable = &program.variables[index];
            variable.bytes <= MAX_PRIVATE_BYTES
                && !variable.addressed_by_data
                && !shared.contains(&index)
        })
    };
    let accesses = usages.iter().flat_map(|usage| &usage.static_accesses);
    clusters(accesses.map(|access| (access.address.into(), access.width)).collect())
        .into_iter()
        .filter(|cluster| is_private(cluster.interval))
        .filter_map(|cluster| Some((cluster.interval.low as u32, cluster.width?)))
        .take(MAX_GLOBAL_CELLS as usize)
        .zip(0..)
        .map(|((address, width), index)| (address, PrivateGlobal { index, width }))
        .collect()
}
