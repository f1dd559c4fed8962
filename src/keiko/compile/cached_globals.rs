//! Keeping private globals in registers for the length of a loop.
//!
//! Every write still goes to the global's cell, so leaving the loop needs no code, and anything
//! that the loop calls reads the right value.

use std::ops::RangeInclusive;

use cranelift_codegen::ir::Value;
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use super::translate::{Translator, type_of};
use crate::keiko::ir::{Callee, Label, Op, Operand, Step};
use crate::keiko::isa::Kind;
use crate::keiko::runtime::Cell;

/// More than this would only be spilled.
const MAX_PER_REGION: usize = 12;

/// A region is a run of steps, made of whole loops, that calls nothing which writes a global.
#[derive(Default)]
pub struct CachedGlobals {
    regions: Vec<Vec<(Cell, Kind, Variable)>>,
    region_of_label: FxHashMap<Label, usize>,
    current: Option<usize>,
}

impl CachedGlobals {
    /// A region stays current a little past its last loop, up to the next label.
    pub fn arrive_at(&mut self, label: Label) {
        self.current = self.region_of_label.get(&label).copied();
    }

    fn find(&self, cell: Cell) -> Option<(Kind, Variable)> {
        let found = self.regions[self.current?].iter().find(|(cached, ..)| *cached == cell);
        found.map(|&(_, kind, variable)| (kind, variable))
    }
}

/// The positions from each loop's label to a jump back to it.
fn loops(steps: &[Step]) -> Vec<RangeInclusive<usize>> {
    let (mut labels, mut found) = (FxHashMap::default(), Vec::new());
    for (position, step) in steps.iter().enumerate() {
        if let Op::Label(label) = step.op {
            labels.insert(label, position);
        }
        found.extend(step.op.targets().filter_map(|target| Some(*labels.get(&target)?..=position)));
    }
    found
}

impl Translator<'_, '_, '_> {
    pub fn writes_globals(&self, callee: Callee) -> bool {
        match callee {
            Callee::Known(callee) => self.vm.executable.analysis.plan(callee).may_write_private,
            Callee::Computed(_) => true,
        }
    }

    pub fn plan_cached_globals(&mut self) {
        let routine = self.body.routine.clone();
        let is_barrier =
            |step: &Step| matches!(&step.op, Op::Call(call) if self.writes_globals(call.callee));
        let barriers: Vec<usize> =
            (0..routine.steps.len()).filter(|&at| is_barrier(&routine.steps[at])).collect();
        let mut regions = loops(&routine.steps);
        regions.retain(|span| {
            let next = barriers.get(barriers.partition_point(|at| at < span.start()));
            next.is_none_or(|barrier| barrier > span.end())
        });
        regions.sort_by_key(|span| *span.start());
        regions.dedup_by(|next, kept| {
            let overlaps = next.start() <= kept.end();
            if overlaps {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            overlaps
        });
        regions.into_iter().for_each(|span| self.add_region(&routine.steps[span]));
    }

    fn add_region(&mut self, steps: &[Step]) {
        let globals = &mut self.body.globals;
        let mut cached: Vec<(Cell, Kind, Variable)> = Vec::new();
        for step in steps {
            match step.op {
                Op::Label(label) => {
                    _ = globals.region_of_label.insert(label, globals.regions.len())
                }
                Op::ReadCell { cell, kind, .. }
                    if cell.is_global()
                        && cached.len() < MAX_PER_REGION
                        && cached.iter().all(|&(known, ..)| known != cell) =>
                {
                    cached.push((cell, kind, self.builder.declare_var(type_of(kind))));
                }
                _ => {}
            }
        }
        globals.regions.push(cached);
    }

    /// Must precede every jump, in case it enters a region.
    pub fn load_globals_for(&mut self, label: Label) {
        let globals = &self.body.globals;
        let entered =
            globals.region_of_label.get(&label).filter(|&&region| Some(region) != globals.current);
        for (cell, kind, variable) in
            entered.map(|&at| globals.regions[at].clone()).unwrap_or_default()
        {
            let value = self.read_cell(cell, kind);
            self.builder.def_var(variable, value);
        }
    }

    /// Must follow a call that may write globals.
    pub fn forget_globals(&mut self) {
        self.body.globals.current = None;
    }

    pub fn read_global(&mut self, cell: Cell, kind: Kind) -> Value {
        match self.body.globals.find(cell) {
            Some((_, variable)) => self.builder.use_var(variable),
            None => self.read_cell(cell, kind),
        }
    }

    pub fn write_global(&mut self, cell: Cell, from: Operand, kind: Kind) {
        let value = self.read(from, kind);
        self.write_cell(cell, value);
        if let Some((kind, variable)) = self.body.globals.find(cell) {
            let value = self.convert(value, type_of(kind));
            self.builder.def_var(variable, value);
        }
    }
}
