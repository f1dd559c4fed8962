//! Finding, at each step, the variables whose values may still be read.

use super::variables::{Set, Variables};
use crate::machines::keiko::ir::{Op, Routine};

/// Each pass carries news round one more loop of a nest. Tangled jumps could need a pass each.
const MAX_PASSES: usize = 8;

pub struct Liveness {
    pub at_entry: Set,
    /// One for each step.
    pub steps: Vec<Live>,
}

#[derive(Clone, Copy)]
pub struct Live {
    read: Set,
    pub written: Set,
    pub after: Set,
}

impl Live {
    /// The variables whose values must survive the step.
    pub fn across(self) -> Set {
        self.after & !self.written
    }
}

impl Liveness {
    pub fn new(routine: &mut Routine, variables: &Variables) -> Liveness {
        let steps = routine.steps.iter_mut().map(|step| {
            let mut read = 0;
            step.op.visit_sources(|source| read |= variables.sets[usize::from(*source)]);
            let written = step.op.destination_mut().map(|to| variables.sets[usize::from(*to)]);
            Live { read, written: written.unwrap_or(0), after: 0 }
        });
        let mut liveness = Liveness { at_entry: 0, steps: steps.collect() };
        let mut at_labels = vec![0; routine.label_count as usize];
        if (0..MAX_PASSES).all(|_| liveness.pass(routine, &mut at_labels)) {
            // Taking everything as live is always safe.
            at_labels.fill(variables.sets.iter().fold(0, |all, set| all | set));
            liveness.pass(routine, &mut at_labels);
        }
        liveness
    }

    /// Goes backwards through the steps. Says whether a jump that it has passed is now out of date.
    fn pass(&mut self, routine: &Routine, at_labels: &mut [Set]) -> bool {
        let mut live = 0;
        let mut is_stale = false;
        let mut is_loop = false;
        for (step, known) in routine.steps.iter().zip(&mut self.steps).rev() {
            if let Op::Label(label) = step.op {
                is_stale |= is_loop && live & !at_labels[label as usize] != 0;
                at_labels[label as usize] |= live;
            }
            is_loop = matches!(step.op, Op::Loop(_));
            let next = if step.op.continues() { live } else { 0 };
            known.after =
                step.op.targets().iter().fold(next, |all, &to| all | at_labels[to as usize]);
            live = known.across() | known.read;
        }
        self.at_entry = live;
        is_stale
    }
}
