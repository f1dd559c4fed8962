//! A run that can be put at any of its steps. Time is the number of steps that have been taken.
//!
//! The machine is never left in the middle of a step, or past its last one. So there is always a
//! state to look at, even after a fault.

use std::rc::Rc;

use super::checkpoints::{Checkpoint, Checkpoints};
use super::debuggee::{Debuggee, Launch, OwnedStepper};
use super::error::Error;
use super::tape::{Recorder, Tape};
use crate::machine::stepping::{Journal, Lvalue, Point, Snapshot, Stepper};
use crate::machine::{Buffering, Console, Ending, RunOptions};

/// A slice takes about a millisecond.
const STEPS_PER_SLICE: u64 = 1 << 14;
/// No library takes this long to start, so such a program has no lines of its own to wait for.
const MAX_PRELUDE_STEPS: u64 = 1 << 22;

/// Why a slice is over.
#[derive(Clone, Debug)]
pub enum Halt {
    /// At the time that was asked for.
    Arrived,
    /// At the step that was sought.
    Found,
    /// Only because it has gone on long enough.
    EndOfSlice,
    /// The next step needs input that there is not yet.
    Starved,
    /// The next step is the last.
    Ended(Ending),
}

/// A change that the user made, which every replay makes again.
struct Edit {
    time: u64,
    target: Lvalue,
    bits: u64,
}

/// A machine, with all that is needed to put it at another step.
pub struct Timeline {
    machine: OwnedStepper,
    pub tape: Tape,
    pub time: u64,
    pub furthest: u64,
    debuggee: Rc<Debuggee>,
    options: RunOptions,
    journal: Journal,
    checkpoints: Checkpoints,
    edits: Vec<Edit>,
    /// The time of the last step and its outcome, once the run has been there.
    end: Option<(u64, Ending)>,
}

fn checkpoint(time: u64, snapshot: Snapshot, tape: &Tape, journal: &Journal) -> Checkpoint {
    Checkpoint { time, snapshot, tape: tape.position(), journal: journal.position() }
}

fn make_edits(machine: &mut dyn Stepper, edits: &[Edit], time: u64) {
    for edit in edits.iter().filter(|edit| edit.time == time) {
        // It was accepted in this same state.
        _ = machine.write(edit.target, edit.bits);
    }
}

impl Timeline {
    /// Starts the program, and runs whatever pentad supplies before its own first instruction.
    pub fn begin(debuggee: &Rc<Debuggee>, launch: &Launch) -> Result<Timeline, Ending> {
        let tape = Tape::new(launch.input.clone());
        let journal = Journal::default();
        let [output, errors] =
            [&launch.output, &launch.errors].map(|sink| Recorder(tape.clone(), sink.clone()));
        let mut console = Console::seekable(tape.clone(), output, errors, Buffering::Immediate);
        console.journal = Some(journal.clone());
        let mut machine =
            OwnedStepper::start(Rc::clone(debuggee), launch.options.unlimited(), console)?;
        let mut timeline = Timeline {
            checkpoints: Checkpoints::new(checkpoint(
                0,
                machine.with_mut(|it| it.save(None)),
                &tape,
                &journal,
            )),
            machine,
            tape,
            time: 0,
            furthest: 0,
            debuggee: Rc::clone(debuggee),
            options: launch.options.clone(),
            journal,
            edits: Vec::new(),
            end: None,
        };
        let is_own = |point: Point| debuggee.debug_info.line(point.instruction).is_some();
        while !is_own(timeline.machine().point()) {
            match timeline.advance(MAX_PRELUDE_STEPS, |_, point, _| is_own(point)) {
                Halt::EndOfSlice => {}
                Halt::Found => timeline.checkpoints = Checkpoints::new(timeline.save()),
                _ => {
                    timeline.seek(0);
                    break;
                }
            }
        }
        Ok(timeline)
    }

    /// Ends the run where it is. Fails if what the guest wrote to a file is lost.
    pub fn close(self) -> Result<(), Ending> {
        self.machine.close()
    }

    /// The machine, to look at.
    pub fn machine(&self) -> &dyn Stepper {
        self.machine.get()
    }

    /// The first time that it can go back to.
    pub fn earliest(&self) -> u64 {
        self.checkpoints.earliest()
    }

    /// How the program ends, if its next step is known to be its last.
    pub fn ending(&self) -> Option<&Ending> {
        self.end.as_ref().filter(|(time, _)| *time == self.time).map(|(_, ending)| ending)
    }

    /// Goes one slice towards a later time. After each step, `is_sought` is given the machine, its
    /// point and the time, and says whether to stop there.
    pub fn advance(
        &mut self,
        until: u64,
        mut is_sought: impl FnMut(&dyn Stepper, Point, u64) -> bool,
    ) -> Halt {
        if self.time >= until {
            return Halt::Arrived;
        }
        if Some(self.time) == self.options.max_steps {
            let message = self.options.step_limit_message();
            let limit = self.debuggee.debug_info.limit(message, self.machine().point());
            self.end = Some((self.time, limit));
        }
        if let Some(ending) = self.ending() {
            return Halt::Ended(ending.clone());
        }
        let pause = self.next_event().min(until);
        let Timeline { machine, time, edits, .. } = self;
        let stepped = machine.with_mut(|machine| {
            while *time < pause {
                let mut point = machine.step()?;
                *time += 1;
                if *time == pause {
                    make_edits(machine, edits, *time);
                    point = machine.point();
                }
                if is_sought(machine, point, *time) {
                    return Ok(true);
                }
            }
            Ok::<_, Box<Ending>>(false)
        });
        let is_found = match stepped {
            Ok(is_found) => is_found,
            Err(ending) => return self.undo_last_step(*ending),
        };
        self.furthest = self.furthest.max(self.time);
        if self.time >= self.checkpoints.at_or_before(self.time).next_due() {
            let checkpoint = self.save();
            self.checkpoints.add(checkpoint);
        }
        match is_found {
            true => Halt::Found,
            false if self.time == until => Halt::Arrived,
            false => Halt::EndOfSlice,
        }
    }

    /// The next time at which there is more to do than step.
    fn next_event(&self) -> u64 {
        let edit = self.edits.iter().map(|edit| edit.time).find(|&time| time > self.time);
        let due = self.checkpoints.at_or_before(self.time).next_due().max(self.time + 1);
        let others =
            [edit, self.end.as_ref().map(|(time, _)| *time), self.options.max_steps, Some(due)];
        others.into_iter().flatten().fold(self.time + STEPS_PER_SLICE, u64::min)
    }

    /// A step that ends the run may be half done, so the state before it is made again.
    fn undo_last_step(&mut self, ending: Ending) -> Halt {
        let time = self.time;
        let is_starved = self.tape.take_starvation();
        self.furthest = self.furthest.max(time);
        self.restore(time);
        self.seek(time);
        if is_starved {
            return Halt::Starved;
        }
        self.end = Some((time, ending.clone()));
        Halt::Ended(ending)
    }

    fn save(&mut self) -> Checkpoint {
        let earlier = &self.checkpoints.at_or_before(self.time).snapshot;
        let snapshot = self.machine.with_mut(|machine| machine.save(Some(earlier)));
        checkpoint(self.time, snapshot, &self.tape, &self.journal)
    }

    /// Goes to the last checkpoint that is not after a time.
    pub fn restore(&mut self, time: u64) {
        let checkpoint = self.checkpoints.at_or_before(time);
        self.tape.rewind(checkpoint.tape);
        self.journal.rewind(checkpoint.journal);
        self.time = checkpoint.time;
        self.machine.with_mut(|machine| {
            machine.restore(&checkpoint.snapshot);
            make_edits(machine, &self.edits, checkpoint.time);
        });
    }

    /// Goes one slice towards any time, from a checkpoint if that is nearer. It arrives at the
    /// earliest time in place of one before that.
    pub fn approach(&mut self, time: u64) -> Halt {
        if time < self.time || self.checkpoints.at_or_before(time).time > self.time {
            self.restore(time);
        }
        self.advance(time, |_, _, _| false)
    }

    /// Goes all the way to a time that the run has been at.
    pub fn seek(&mut self, time: u64) {
        while let Halt::EndOfSlice = self.approach(time) {}
    }

    /// Changes a value, and so everything that was known of the future.
    pub fn edit(&mut self, target: Lvalue, bits: u64) -> Result<(), Error> {
        if !self.journal.can_forget_future() {
            return Err(Error::PastIsSettled);
        }
        self.machine.with_mut(|machine| machine.write(target, bits))?;
        self.journal.forget_future();
        self.tape.forget_future();
        self.checkpoints.forget_after(self.time);
        self.edits.retain(|edit| edit.time <= self.time);
        self.edits.push(Edit { time: self.time, target, bits });
        self.end = None;
        self.furthest = self.time;
        Ok(())
    }
}
