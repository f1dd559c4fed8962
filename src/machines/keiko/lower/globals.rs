//! Keeping private globals in registers while a loop runs.
//!
//! A private global lives in a cell, so each use is a load or a store. Within a loop it can stay in
//! a register, as long as no callee would notice. There are two degrees of that:
//!
//! - In a *reading* region, no callee writes a private global. The registers are loaded as control
//!   enters, and loads use them. A store goes to both the register and the cell.
//! - A *writing* region lies within a reading one, and there no callee even reads a private global.
//!   A store goes only to the register, and the cell is written as control leaves.
//!
//! A fault leaves a writing region without writing anything back, which is harmless because nothing
//! looks at a global afterwards.

use std::ops::RangeInclusive;

use super::regions::{Cached, Region};
use super::state::Lowering;
use crate::machines::keiko::analysis::{Effects, PrivateGlobal, Target};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::ir::{Op, Operand};
use crate::machines::keiko::isa::Meaning;

/// A processor has too few registers for more globals than this, and would only spill them.
const MAX_PER_REGION: usize = 12;
const MAX_PER_PROCEDURE: usize = 64;

fn store(&Cached { cell, kind, register }: &Cached) -> Op {
    Op::WriteCell { from: Operand::Register(register), cell, kind }
}

fn load(&Cached { cell, kind, register }: &Cached) -> Op {
    Op::ReadCell { to: register, cell, kind }
}

impl Lowering<'_> {
    /// Chooses the regions, and gives each of their globals a register.
    pub(super) fn plan_regions(&mut self) {
        let mut all: Vec<Cached> = Vec::new();
        for range in self.loops_without(|callee| callee.may_write_private) {
            let mut chosen: Vec<Cached> = Vec::new();
            for global in self.globals_used(range.clone(), |_| true) {
                let cell = Cell::global(global.index);
                let kind = global.width.kind();
                if all.len() < MAX_PER_PROCEDURE && all.iter().all(|known| known.cell != cell) {
                    all.push(Cached { cell, kind, register: self.new_local(kind) });
                }
                let cached = all.iter().find(|known| known.cell == cell);
                chosen.extend(cached.filter(|new| !chosen.contains(new)).copied());
                chosen.truncate(MAX_PER_REGION);
            }
            self.reading.0.push(Region { instructions: range, globals: chosen });
        }
        if all.is_empty() {
            return self.reading.0.clear();
        }
        for range in self.loops_without(|callee| callee.may_use_private) {
            let stored = self.globals_used(range.clone(), |how| !matches!(how, Meaning::Load(..)));
            let mut written = self.reading.globals_at(*range.start()).to_vec();
            written.retain(|cached| stored.iter().any(|it| Cell::global(it.index) == cached.cell));
            self.writing.0.push(Region { instructions: range, globals: written });
        }
    }

    /// The private globals that these instructions access, in a way that `how` accepts.
    fn globals_used(
        &self,
        range: RangeInclusive<usize>,
        how: fn(Meaning) -> bool,
    ) -> Vec<PrivateGlobal> {
        let global = |index: usize| match self.plan.targets[index] {
            Target::Absolute(address) => self.analysis.private_globals.get(&address).copied(),
            _ => None,
        };
        range.filter(|&at| how(self.code.instructions[at].meaning())).filter_map(global).collect()
    }

    /// The loops that have no call for which `is_barrier` holds. A loop runs from a label to a jump
    /// back to it, and those that overlap are joined.
    fn loops_without(&self, is_barrier: fn(Effects) -> bool) -> Vec<RangeInclusive<usize>> {
        let mut last_barrier = None;
        let mut loops = Vec::new();
        for (index, instruction) in self.code.instructions.iter().enumerate() {
            if instruction.meaning().is_call() && is_barrier(self.callee_effects(index)) {
                last_barrier = Some(index);
            }
            let top = instruction.target().filter(|&top| top <= index);
            loops.extend(top.filter(|&top| last_barrier < Some(top)).map(|top| top..=index));
        }
        loops.sort_by_key(|range| *range.start());
        loops.dedup_by(|next, kept| {
            let overlaps = next.start() <= kept.end();
            if overlaps {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            overlaps
        });
        loops
    }

    /// The stores and loads that control needs on its way from one instruction to another.
    #[inline]
    pub(super) fn global_moves(&self, from: usize, to: usize) -> Vec<Op> {
        if self.reading.is_empty() {
            return Vec::new();
        }
        let stores = self.writing.globals_apart(from, to).iter().map(store);
        stores.chain(self.reading.globals_apart(to, from).iter().map(load)).collect()
    }

    /// Emits those moves, for a path that is sure to be taken.
    pub(super) fn move_globals(&mut self, from: usize, to: usize) {
        if !self.reading.is_empty() {
            self.global_moves(from, to).into_iter().for_each(|op| self.emit(op));
        }
    }

    /// Stores the globals that only registers hold here, before a return.
    pub(super) fn write_globals_back(&mut self) {
        let stores: Vec<Op> = self.writing.globals_at(self.at).iter().map(store).collect();
        stores.into_iter().for_each(|op| self.emit(op));
    }
}
