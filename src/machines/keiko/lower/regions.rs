//! Choosing the loops in which private globals are kept in registers.

use std::ops::RangeInclusive;

use super::Lowering;
use crate::machines::keiko::analysis::{Effects, PrivateGlobal, Target};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::ir::Register;
use crate::machines::keiko::isa::{Kind, Meaning};

/// More than this would only be spilled.
const MAX_PER_REGION: usize = 12;
const MAX_PER_PROCEDURE: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub struct Cached {
    pub cell: Cell,
    pub kind: Kind,
    pub register: Register,
}

/// Runs of instructions that are made of whole loops, in order, each with its globals.
#[derive(Default)]
pub struct Regions(Vec<(RangeInclusive<usize>, Vec<Cached>)>);

impl Regions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn position(&self, instruction: usize) -> Option<usize> {
        let position = self.0.partition_point(|(span, _)| *span.end() < instruction);
        self.0.get(position).filter(|(span, _)| span.contains(&instruction)).map(|_| position)
    }

    pub fn globals_at(&self, instruction: usize) -> &[Cached] {
        self.position(instruction).map_or(&[], |position| &self.0[position].1)
    }

    /// The globals at `instruction`, unless `other` is in the same region.
    pub fn globals_apart(&self, instruction: usize, other: usize) -> &[Cached] {
        let is_apart = self.position(instruction) != self.position(other);
        if is_apart { self.globals_at(instruction) } else { &[] }
    }

    pub fn find(&self, instruction: usize, cell: Cell) -> Option<Cached> {
        self.globals_at(instruction).iter().copied().find(|cached| cached.cell == cell)
    }
}

impl Lowering<'_> {
    pub(super) fn plan_regions(&mut self) {
        let mut all: Vec<Cached> = Vec::new();
        for span in self.loops_without(|callee| callee.may_write_private) {
            let mut chosen: Vec<Cached> = Vec::new();
            for global in self.globals_used(span.clone(), |_| true) {
                let (cell, kind) = (Cell::global(global.index), global.width.kind());
                if all.len() < MAX_PER_PROCEDURE && all.iter().all(|known| known.cell != cell) {
                    all.push(Cached { cell, kind, register: self.new_local(kind) });
                }
                let cached = all.iter().find(|known| known.cell == cell);
                chosen.extend(cached.filter(|new| !chosen.contains(new)).copied());
                chosen.truncate(MAX_PER_REGION);
            }
            self.reading.0.push((span, chosen));
        }
        if all.is_empty() {
            return self.reading.0.clear();
        }
        for span in self.loops_without(|callee| callee.may_use_private) {
            let stored = self.globals_used(span.clone(), |how| !matches!(how, Meaning::Load(..)));
            let mut written = self.reading.globals_at(*span.start()).to_vec();
            written.retain(|cached| stored.iter().any(|it| Cell::global(it.index) == cached.cell));
            self.writing.0.push((span, written));
        }
    }

    fn globals_used(
        &self,
        span: RangeInclusive<usize>,
        how: fn(Meaning) -> bool,
    ) -> Vec<PrivateGlobal> {
        let global = |index: usize| match self.plan.targets[index] {
            Target::Absolute(address) => self.analysis.private_globals.get(&address).copied(),
            _ => None,
        };
        span.filter(|&at| how(self.code.instructions[at].meaning())).filter_map(global).collect()
    }

    /// The loops that call no such procedure, with those that overlap joined.
    fn loops_without(&self, is_barrier: fn(Effects) -> bool) -> Vec<RangeInclusive<usize>> {
        let (mut last_barrier, mut loops) = (None, Vec::new());
        for (index, instruction) in self.code.instructions.iter().enumerate() {
            if instruction.meaning().is_call() && is_barrier(self.callee_effects(index)) {
                last_barrier = Some(index);
            }
            let top = instruction.target().filter(|&top| top <= index);
            loops.extend(top.filter(|&top| last_barrier < Some(top)).map(|top| top..=index));
        }
        loops.sort_by_key(|span| *span.start());
        loops.dedup_by(|next, kept| {
            let overlaps = next.start() <= kept.end();
            if overlaps {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            overlaps
        });
        loops
    }
}
