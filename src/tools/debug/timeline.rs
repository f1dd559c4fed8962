//! A run that can be put at any of its steps. Time is the number of steps that have been taken.

use super::Patience;
use super::checkpoints::{Checkpoint, Checkpoints};
use super::tape::Tape;
use crate::machine::stepping::{DebugInfo, Journal, Lvalue, Point, Snapshot, Stepper};
use crate::machine::{Ending, RunOptions};

const STEPS_BETWEEN_POLLS: u64 = 1 << 14;
/// No library takes this long to start, so such a program has no lines of its own to wait for.
const MAX_PRELUDE_STEPS: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// At the time that was asked for.
    Arrived,
    Found,
    Interrupted,
    /// The next step needs input that there is not yet.
    Starved,
    /// The next step is the last.
    Ended,
}

/// A `set`, which every replay makes again.
struct Edit {
    time: u64,
    place: Lvalue,
    bits: u64,
}

pub struct Timeline<'t> {
    pub machine: &'t mut dyn Stepper,
    pub tape: &'t Tape,
    pub time: u64,
    pub furthest: u64,
    debug_info: &'t DebugInfo,
    options: &'t RunOptions,
    journal: &'t Journal,
    checkpoints: Checkpoints,
    edits: Vec<Edit>,
    end: Option<(u64, Ending)>,
}

fn checkpoint(time: u64, snapshot: Snapshot, tape: &Tape, journal: &Journal) -> Checkpoint {
    Checkpoint { time, snapshot, tape: tape.position(), journal: journal.position() }
}

impl<'t> Timeline<'t> {
    /// Runs whatever pentad supplies before the program's own first instruction.
    pub fn begin(
        machine: &'t mut dyn Stepper,
        debug_info: &'t DebugInfo,
        options: &'t RunOptions,
        tape: &'t Tape,
        journal: &'t Journal,
    ) -> Timeline<'t> {
        let checkpoints = Checkpoints::new(checkpoint(0, machine.save(None), tape, journal));
        let mut timeline = Timeline {
            machine,
            tape,
            time: 0,
            furthest: 0,
            debug_info,
            options,
            journal,
            checkpoints,
            edits: Vec::new(),
            end: None,
        };
        let is_own = |point: Point| debug_info.line(point.instruction).is_some();
        if !is_own(timeline.machine.point()) {
            match timeline.advance(MAX_PRELUDE_STEPS, &mut |_| true, |_, point, _| is_own(point)) {
                Halt::Found => timeline.checkpoints = Checkpoints::new(timeline.save()),
                _ => timeline.seek(0),
            }
        }
        timeline
    }

    pub fn earliest(&self) -> u64 {
        self.checkpoints.earliest()
    }

    /// How the program ends, if its next step is known to be its last.
    pub fn ending(&self) -> Option<&Ending> {
        self.end.as_ref().filter(|(time, _)| *time == self.time).map(|(_, ending)| ending)
    }

    /// Goes forward, and after each step asks whether that is the one sought.
    pub fn advance(
        &mut self,
        until: u64,
        patience: Patience,
        mut is_sought: impl FnMut(&dyn Stepper, Point, u64) -> bool,
    ) -> Halt {
        while self.time < until {
            if Some(self.time) == self.options.max_steps {
                self.end = Some((
                    self.time,
                    self.debug_info.limit(self.options.step_limit_message(), self.machine.point()),
                ));
            }
            if self.ending().is_some() {
                return Halt::Ended;
            }
            let (pause, mut is_found) = (self.next_event().min(until), false);
            while self.time < pause && !is_found {
                let mut point = match self.machine.step() {
                    Ok(point) => point,
                    Err(ending) => return self.undo_last_step(*ending),
                };
                self.time += 1;
                if self.time == pause {
                    self.make_edits();
                    point = self.machine.point();
                }
                is_found = is_sought(self.machine, point, self.time);
            }
            self.furthest = self.furthest.max(self.time);
            if self.time >= self.checkpoints.at_or_before(self.time).next_due() {
                let checkpoint = self.save();
                self.checkpoints.add(checkpoint);
            }
            if is_found {
                return Halt::Found;
            }
            if self.time < until && !patience(self.time) {
                return Halt::Interrupted;
            }
        }
        Halt::Arrived
    }

    /// The next time at which there is more to do than step.
    fn next_event(&self) -> u64 {
        let edit = self.edits.iter().map(|edit| edit.time).find(|&time| time > self.time);
        let due = self.checkpoints.at_or_before(self.time).next_due().max(self.time + 1);
        let others =
            [edit, self.end.as_ref().map(|(time, _)| *time), self.options.max_steps, Some(due)];
        others.into_iter().flatten().fold(self.time + STEPS_BETWEEN_POLLS, u64::min)
    }

    /// A step that ends the run may be half done, so the state before it is made again.
    fn undo_last_step(&mut self, ending: Ending) -> Halt {
        let (time, is_starved) = (self.time, self.tape.take_starvation());
        self.furthest = self.furthest.max(time);
        self.restore(time);
        self.seek(time);
        if is_starved {
            return Halt::Starved;
        }
        self.end = Some((time, ending));
        Halt::Ended
    }

    fn save(&mut self) -> Checkpoint {
        let snapshot = self.machine.save(Some(&self.checkpoints.at_or_before(self.time).snapshot));
        checkpoint(self.time, snapshot, self.tape, self.journal)
    }

    /// Goes to the last checkpoint that is not after a time.
    pub fn restore(&mut self, time: u64) {
        let checkpoint = self.checkpoints.at_or_before(time);
        self.machine.restore(&checkpoint.snapshot);
        self.tape.rewind(checkpoint.tape);
        self.journal.rewind(checkpoint.journal);
        self.time = checkpoint.time;
        self.make_edits();
    }

    fn make_edits(&mut self) {
        for edit in self.edits.iter().filter(|edit| edit.time == self.time) {
            // It was accepted in this same state.
            _ = self.machine.write(edit.place, edit.bits);
        }
    }

    pub fn go_to(&mut self, time: u64, patience: Patience) -> Halt {
        if time < self.time || self.checkpoints.at_or_before(time).time > self.time {
            self.restore(time);
        }
        self.advance(time, patience, |_, _, _| false)
    }

    /// Goes to a time that the run has been at.
    pub fn seek(&mut self, time: u64) {
        self.go_to(time, &mut |_| true);
    }

    /// Changes a value, and so everything that was known of the future.
    pub fn edit(&mut self, place: Lvalue, bits: u64) -> Result<(), String> {
        if !self.journal.can_forget_future() {
            return Err("the program has used a file since this step, so its past cannot be changed; `restart` runs it afresh".to_owned());
        }
        self.machine.write(place, bits)?;
        self.journal.forget_future();
        self.tape.forget_future();
        self.checkpoints.forget_after(self.time);
        self.edits.retain(|edit| edit.time <= self.time);
        self.edits.push(Edit { time: self.time, place, bits });
        (self.end, self.furthest) = (None, self.time);
        Ok(())
    }
}
