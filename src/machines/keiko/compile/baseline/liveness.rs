//! Finding, at each step, the variables whose values may still be read.
//!
//! Those are the *live* ones. Sets of them are single words, and the analysis goes backwards
//! through the steps until nothing changes. Code with no loop takes one pass. A variable without a
//! bit is not tracked, and must be taken to be live everywhere.

use super::variables::{VariableSet, Variables};
use crate::machines::keiko::ir::{Op, Routine};

/// Each pass carries liveness round one more loop of a nest. Tangled jumps could need a pass each,
/// so after this many the analysis gives up.
const MAX_PASSES: usize = 8;

/// What is live throughout one routine.
pub struct Liveness {
    /// The variables that may be read before they are written.
    pub at_entry: VariableSet,
    /// One for each step.
    pub steps: Vec<Live>,
}

/// The variables that one step reads and writes, and those that are live after it.
#[derive(Clone, Copy)]
pub struct Live {
    read: VariableSet,
    pub written: VariableSet,
    pub after: VariableSet,
}

impl Live {
    /// The variables whose values must survive the step.
    pub fn across(self) -> VariableSet {
        self.after & !self.written
    }
}

impl Liveness {
    /// Analyses a routine. It changes nothing, though visiting the operands needs a mutable borrow.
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

    /// Goes backwards through the steps once. Says whether another pass is needed, because more has
    /// become live at the top of a loop than its jump back had allowed for.
    fn pass(&mut self, routine: &Routine, at_labels: &mut [VariableSet]) -> bool {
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
