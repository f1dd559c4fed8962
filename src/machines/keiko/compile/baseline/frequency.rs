//! Guessing how often each step runs, from the shape of the code alone.
//!
//! One forward pass follows the chance of reaching each step, taking every branch to go either way
//! equally. Each enclosing loop multiplies that by a fixed number of turns. A bad guess costs only
//! speed.

use crate::machines::keiko::ir::{Label, Op, Routine};

/// How many times a loop is taken to turn.
const TURNS: f32 = 8.0;
/// Deeper loops count for no more, so that the guesses stay finite.
const MAX_DEPTH: usize = 8;
/// The last arm of a long `IF` is rarer than the first, but not by a factor of two for each arm.
const LEAST_CHANCE: f32 = 1.0 / 32.0;

/// The guesses for one routine.
pub struct Frequencies {
    /// For each step, how often it runs in one call.
    pub of_steps: Vec<f32>,
    /// For each label, the position of the last jump to it.
    last_jumps: Vec<u32>,
}

impl Frequencies {
    /// Guesses for every step of a routine. No guess is zero, so every variable that is mentioned
    /// counts as used.
    pub fn new(routine: &Routine) -> Frequencies {
        let mut last_jumps = vec![0; routine.label_count as usize];
        for (position, step) in (0..).zip(&routine.steps) {
            step.op.targets().iter().for_each(|&target| last_jumps[target as usize] = position);
        }
        let mut arriving = vec![0.0_f32; last_jumps.len()];
        let mut loop_ends: Vec<u32> = Vec::new();
        let mut chance = 1.0_f32;
        let mut turns = 1.0;
        let mut of_steps = Vec::with_capacity(routine.steps.len());
        for (position, step) in (0..).zip(&routine.steps) {
            let depth = loop_ends.len();
            while loop_ends.pop_if(|end| *end < position).is_some() {}
            match step.op {
                Op::Label(label) => chance = (chance + arriving[label as usize]).min(1.0),
                Op::Loop(label) => {
                    loop_ends.push(last_jumps[label as usize]);
                    // A loop with its test at the bottom is entered by a jump past its top.
                    chance = if chance > 0.0 { chance } else { 0.5 };
                }
                _ => {}
            }
            if loop_ends.len() != depth {
                turns = TURNS.powi(loop_ends.len().min(MAX_DEPTH) as i32);
            }
            of_steps.push(chance.max(LEAST_CHANCE) * turns);

            for &target in step.op.targets() {
                let ways = step.op.targets().len() + usize::from(step.op.continues());
                arriving[target as usize] += chance / ways as f32;
            }
            chance = match step.op {
                // Every loop is left sooner or later, so the branch that goes round again takes
                // nothing from the chance of the code after it.
                Op::Branch { target, .. } if loop_ends.last() == Some(&position) => {
                    chance.max(arriving[target as usize].min(1.0))
                }
                Op::Branch { .. } => chance / 2.0,
                ref op if op.continues() => chance,
                _ => 0.0,
            };
        }
        Frequencies { of_steps, last_jumps }
    }

    /// The position of the step that ends the loop at this label.
    pub fn end_of_loop(&self, label: Label) -> usize {
        self.last_jumps[label as usize] as usize
    }
}
