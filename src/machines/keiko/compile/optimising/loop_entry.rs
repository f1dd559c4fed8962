//! Starting a procedure in the middle, at a loop in which its baseline code has stayed.
//! `promotion.rs` explains the takeover that this is for.

use std::ops::Range;
use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use rustc_hash::FxHashMap;

use super::translate::Flow;
use super::translator::{Translator, type_of};
use crate::machines::keiko::ir::{Label, Op, Step, ZERO};

/// A longer nest of loops is not worth compiling twice.
const MAX_PEELED_STEPS: usize = 2000;

/// Finds one turn of the outermost loop round the loop at `inner`: the steps after its label, up to
/// the first label after its last jump back. `None` if `inner` is in no other loop.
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
    /// Translates the body from a loop. `registers` is the address of the registers that the
    /// baseline code had there, eight bytes each.
    ///
    /// A jump into an inner loop would give the outer loop two ways in. Cranelift would then see
    /// the nest inside out, and miss what each loop leaves unchanged. So the turn of the outermost
    /// loop that is under way is *peeled*: it has a copy of its own, which ends by entering the
    /// nest at its top.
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
        self.steps(&routine.steps, Flow::Unreachable);

        self.continue_in(start);
        let turn =
            enclosing_loop(&routine.steps, label).filter(|turn| turn.len() <= MAX_PEELED_STEPS);
        let Some(turn) = turn else { return self.jump(label) };
        // Forgetting these labels gives the copy blocks of its own. A jump to any other label, such
        // as the top of the outermost loop, still goes to the main body.
        for step in &routine.steps[turn.clone()] {
            if let Op::Label(copied) = step.op {
                self.body.labels.remove(&copied);
            }
        }
        self.jump(label);
        self.inlined_steps = 0;
        if self.steps(&routine.steps[turn.clone()], Flow::Unreachable) == Flow::Reachable
            && let Op::Label(next) = routine.steps[turn.end].op
        {
            self.jump(next);
        }
    }
}
