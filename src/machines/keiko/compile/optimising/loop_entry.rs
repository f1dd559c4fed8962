//! Starting a procedure in the middle, at a loop in which its baseline code has stayed.

use std::ops::Range;
use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use rustc_hash::FxHashMap;

use super::translator::{Translator, type_of};
use crate::machines::keiko::ir::{Label, Op, Step, ZERO};

/// A longer nest of loops is not worth compiling twice.
const MAX_PEELED_STEPS: usize = 2000;

/// The steps that follow the label of the outermost loop round `inner`, up to the next label after it.
fn enclosing_loop(steps: &[Step], inner: Label) -> Option<Range<usize>> {
    let mut labels = FxHashMap::default();
    let mut found = None::<Range<usize>>;
    for (position, step) in steps.iter().enumerate() {
        if let Op::Label(label) = step.op {
            labels.insert(label, position);
        }
        let Some(&start) = labels.get(&inner) else { continue };
        for &top in step.op.targets().iter().filter_map(|target| labels.get(target)) {
            if top < found.as_ref().map_or(start, |outer| outer.start) {
                found = Some(top + 1..position + 1);
            }
        }
    }
    let span = found?;
    let tail = steps[span.end..].iter().take_while(|step| !matches!(step.op, Op::Label(_))).count();
    Some(span.start..span.end + tail)
}

impl Translator<'_, '_, '_> {
    /// Translates the body from a loop, with the registers that the baseline code had there.
    ///
    /// Entering a nest of loops from inside would turn it inside out, and hide what each loop leaves
    /// unchanged. So the turn of the outermost loop that is under way has a copy of its own.
    pub fn take_over(&mut self, registers: Value, label: Label) {
        let routine = Rc::clone(&self.body.routine);
        let temporaries = routine.temporaries();
        let kept = (0..routine.argument_count)
            .chain(ZERO + 1..temporaries.start)
            .chain(temporaries.end..routine.register_count);
        for register in kept {
            let kind = self.body.kind_of(register);
            let offset = 8 * i32::from(register);
            let value =
                self.builder.ins().load(type_of(kind), MemFlagsData::trusted(), registers, offset);
            self.set(register, value);
        }
        let start = self.builder.create_block();
        self.builder.ins().jump(start, &[]);
        self.steps(&routine.steps, false);

        self.continue_in(start);
        let turn =
            enclosing_loop(&routine.steps, label).filter(|turn| turn.len() <= MAX_PEELED_STEPS);
        let Some(turn) = turn else { return self.jump(label) };
        for step in &routine.steps[turn.clone()] {
            if let Op::Label(copied) = step.op {
                self.body.labels.remove(&copied);
            }
        }
        self.jump(label);
        self.inlined_steps = 0;
        if self.steps(&routine.steps[turn.clone()], false)
            && let Op::Label(next) = routine.steps[turn.end].op
        {
            self.jump(next);
        }
    }
}
