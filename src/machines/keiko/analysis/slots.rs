//! Choosing the frame slots and global variables that leave memory.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::usage::{Target, Usage};
use super::value::Span;
use crate::machines::keiko::cell::MAX_GLOBAL_CELLS;
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::{Kind, Meaning, Width};
use crate::machines::keiko::program::{Code, Program};

/// Compile time grows with variables times blocks, and no processor has this many registers.
const MAX_FRAME_SLOTS: usize = 128;
/// Larger variables are arrays, or records that some address will reach.
const MAX_PRIVATE_BYTES: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameSlot {
    pub offset: i32,
    pub width: Width,
    /// Whether memory must have a copy of every value, for the collector to find.
    pub shadowed: bool,
}

/// A global variable that is kept outside the guest's memory.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct PrivateGlobal {
    pub index: u32,
    pub width: Width,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// One for each instruction.
    pub targets: Vec<Target>,
    /// The slots that live in registers, in order of offset.
    pub slots: Vec<FrameSlot>,
    /// The locals in memory, which start as zero.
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
    span: Span,
    /// The one shape that they all have, if they do.
    width: Option<Width>,
    uses: usize,
}

fn clusters(mut accesses: Vec<(i64, Width)>) -> Vec<Cluster> {
    accesses.sort_unstable_by_key(|&(start, _)| start);
    let mut clusters: Vec<Cluster> = Vec::new();
    for (start, width) in accesses {
        let span = Span { low: start, high: start + i64::from(width.bytes()) - 1 };
        match clusters.last_mut().filter(|last| last.span.overlaps(span)) {
            Some(last) => {
                // A slot that is ever used as a real is best kept in a register for reals.
                let is_real = matches!(width.kind(), Kind::Float | Kind::Double);
                let agreed = last.width.filter(|_| last.span == span);
                last.width = agreed.map(|earlier| if is_real { width } else { earlier });
                last.span = last.span.union(span);
                last.uses += 1;
            }
            None => clusters.push(Cluster { span, width: Some(width), uses: 1 }),
        }
    }
    clusters
}

/// Sorted, with those that overlap merged.
pub fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable_by_key(|span| span.low);
    spans.dedup_by(|next, kept| {
        let overlaps = kept.overlaps(*next);
        if overlaps {
            *kept = kept.union(*next);
        }
        overlaps
    });
    spans
}

pub fn plan(usage: Usage, code: Option<&Code>, may_collect: bool, literal: bool) -> Plan {
    let argument_words = usage.argument_words;
    let Some(code) = code else { return Plan { argument_words, ..Plan::default() } };
    let exposed = merged(if literal { vec![Span::EVERYWHERE] } else { usage.exposed });
    let is_exposed = |span: Span| {
        let first_not_below = exposed.partition_point(|found| found.high < span.low);
        exposed.get(first_not_below).is_some_and(|found| found.overlaps(span))
    };
    let frame_map = if may_collect { code.frame_map } else { 0 };
    let has_map_program = frame_map != 0 && frame_map & 1 == 0;

    let mut candidates = clusters(usage.frame_accesses);
    candidates.sort_by_key(|cluster| Reverse(cluster.uses));
    let (mut slots, mut in_memory) = (Vec::new(), exposed.clone());
    for Cluster { span, width, .. } in candidates {
        let is_whole_argument = span.low < FIRST_ARGUMENT.into() || span.low % 4 == 0;
        match width.filter(|_| is_whole_argument && !is_exposed(span)) {
            Some(width) if slots.len() < MAX_FRAME_SLOTS => {
                let offset = span.low as i32;
                let is_marked =
                    frame::marked_offsets(frame_map).any(|at| at + BITMAP_ORIGIN == offset);
                let shadowed = width == Width::WORD && (has_map_program || is_marked);
                slots.push(FrameSlot { offset, width, shadowed });
            }
            _ => in_memory.push(span),
        }
    }
    slots.sort_by_key(|slot| slot.offset);

    in_memory.extend(has_map_program.then_some(Span::EVERYWHERE));
    let locals = Span { low: -i64::from(code.frame_bytes), high: -1 };
    let touched =
        in_memory.iter().copied().filter(|span| span.overlaps(locals)).reduce(Span::union);
    Plan {
        targets: usage.targets,
        slots,
        cleared: touched.map_or(0..0, |span| {
            (span.low.max(locals.low) as i32 & !3)..((span.high.min(-1) as i32 | 3) + 1)
        }),
        arguments_in_memory: in_memory.iter().any(|span| span.high >= FIRST_ARGUMENT.into()),
        frame_grows: code.instructions.iter().any(|found| found.meaning() == Meaning::FlexCopy),
        argument_words,
    }
}

pub fn private_globals(program: &Program, usages: &[Usage]) -> FxHashMap<u32, PrivateGlobal> {
    let variable_at = |address: u32| {
        let after = program.variables.partition_point(|found| found.symbol.address <= address);
        after.checked_sub(1).filter(|_| address < program.static_end())
    };
    let escaped = usages.iter().flat_map(|usage| &usage.escaped_addresses);
    let shared: FxHashSet<usize> = escaped.filter_map(|&address| variable_at(address)).collect();
    let is_private = |span: Span| {
        let index = variable_at(span.low as u32);
        index.filter(|_| index == variable_at(span.high as u32)).is_some_and(|index| {
            let variable = &program.variables[index];
            variable.bytes <= MAX_PRIVATE_BYTES
                && !variable.addressed_by_data
                && !shared.contains(&index)
        })
    };
    let accesses = usages.iter().flat_map(|usage| &usage.static_accesses);
    clusters(accesses.map(|&(address, width, _)| (address.into(), width)).collect())
        .into_iter()
        .filter(|cluster| is_private(cluster.span))
        .filter_map(|cluster| Some((cluster.span.low as u32, cluster.width?)))
        .take(MAX_GLOBAL_CELLS as usize)
        .zip(0..)
        .map(|((address, width), index)| (address, PrivateGlobal { index, width }))
        .collect()
}
