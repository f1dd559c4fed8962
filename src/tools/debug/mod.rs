//! The debugger, for every machine.
//!
//! A `timeline` can be at any step of a run, by restoring a snapshot and replaying the `tape` of
//! input. `travel` moves along it in search of `marks`, and `commands` are what a person types.

mod checkpoints;
mod commands;
mod expression;
mod marks;
mod memory;
mod tape;
#[cfg(test)]
mod tests;
mod timeline;
mod travel;
mod view;
pub mod web;

use std::io::Write;
use std::time::Duration;

pub use commands::{COMMANDS, Command, Reply};
use marks::Marks;
use tape::{Stream, Tape};
use timeline::Timeline;
use travel::Goal;

use crate::machine::stepping::{DebugInfo, Journal, Line, SourceTexts, Steppable};
use crate::machine::{Buffering, Console, Ending, RunOptions};

/// It is told the step every so often while the program runs, and says whether to go on.
pub type Patience<'p> = &'p mut dyn FnMut(u64) -> bool;

/// What lasts from one run of the program to the next.
pub struct Session {
    options: RunOptions,
    /// All of the guest's input. Without it, the person is asked whenever the guest wants more.
    input: Option<Vec<u8>>,
    marks: Marks,
}

/// A paused run.
pub struct Debugger<'d> {
    timeline: Timeline<'d>,
    debug_info: &'d DebugInfo,
    texts: &'d SourceTexts,
    marks: &'d mut Marks,
    /// For each command.
    timeout: Option<Duration>,
    /// What was under way when the guest ran out of input.
    unfinished: Option<Goal>,
    /// Where a bare `list` goes on from.
    listed: Option<Line>,
}

impl Session {
    pub fn new(options: RunOptions, input: Option<Vec<u8>>) -> Session {
        Session { options, input, marks: Marks::default() }
    }

    /// Starts the program afresh and hands it to the user. It fails if the program cannot start.
    pub fn run<T>(
        &mut self,
        program: &dyn Steppable,
        [output, errors]: [&mut (dyn Write + Send); 2],
        mut user: impl FnMut(&mut Debugger) -> T,
    ) -> Result<T, Ending> {
        let (debug_info, tape, journal) =
            (program.debug_info(), Tape::new(self.input.clone()), Journal::default());
        let texts = SourceTexts::read(&debug_info);
        self.marks.place_in(&debug_info);

        let (mut input, mut output, mut errors) =
            (tape.clone(), Stream(&tape, output), Stream(&tape, errors));
        let mut console =
            Console::seekable(&mut input, &mut output, &mut errors, Buffering::Immediate);
        console.journal = Some(journal.clone());
        let mut parting = None;
        let ending =
            program.step_through(&self.options.unlimited(), &mut console, &mut |machine| {
                let timeline =
                    Timeline::begin(machine, &debug_info, &self.options, &tape, &journal);
                let (marks, timeout) = (&mut self.marks, self.options.timeout);
                parting = Some(user(&mut Debugger {
                    timeline,
                    debug_info: &debug_info,
                    texts: &texts,
                    marks,
                    timeout,
                    unfinished: None,
                    listed: None,
                }));
                Ending::Exit(0)
            });
        match ending {
            Ending::Failure(_) => Err(ending),
            _ => parting.ok_or(ending),
        }
    }

    /// A watch is on an address, which means something else in a changed program.
    pub fn forget_watches(&mut self) {
        self.marks.watches.clear();
    }
}

impl Debugger<'_> {
    pub fn wants_input(&self) -> bool {
        self.unfinished.is_some()
    }

    /// How many bytes the guest has written, and the last of them.
    pub fn output_so_far(&self) -> (u64, Option<u8>) {
        self.timeline.tape.passed()
    }

    /// Whatever may follow a command.
    pub fn names(&self) -> Vec<String> {
        let places = self
            .debug_info
            .procedures
            .iter()
            .chain(&self.debug_info.labels)
            .map(|(name, _)| name.clone());
        self.timeline.machine.names().into_iter().chain(places).collect()
    }
}
