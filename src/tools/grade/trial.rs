//! One run of a program: what a child process is asked to do, and what it answers.
//!
//! Both travel through a pipe, so they hold everything by value. The child reads no file of a test.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::machine::{
    Buffering, Console, Ending, Loaded, RunOptions, Setting, describe_size, status,
};
use crate::source::{Diagnostics, GivenFiles, Input};

/// A request to load a program and run it once.
#[derive(Default, Serialize, Deserialize)]
pub struct Trial {
    pub files: Vec<Input>,
    /// What those files may insert.
    pub given: GivenFiles,
    /// The name of a test that is written in the program, to run instead of its `main`.
    pub own_test: Option<String>,
    /// The whole of the program's standard input.
    pub input: Vec<u8>,
    /// Flags of the program's language, besides those of the command line.
    pub settings: Vec<Setting>,
    /// Whether to answer with the file's [`outline`](super::outline), and run nothing.
    pub wants_outline: bool,
    pub limits: TrialLimits,
}

/// What one trial may use. Where one is `None`, the limit for all trials holds.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct TrialLimits {
    pub timeout: Option<Duration>,
    pub max_steps: Option<u64>,
    /// In bytes, as is the next.
    pub max_memory: Option<u64>,
    pub max_output: Option<u64>,
}

impl TrialLimits {
    /// These limits, and the `others` where these say nothing.
    pub fn or(self, others: TrialLimits) -> TrialLimits {
        TrialLimits {
            timeout: self.timeout.or(others.timeout),
            max_steps: self.max_steps.or(others.max_steps),
            max_memory: self.max_memory.or(others.max_memory),
            max_output: self.max_output.or(others.max_output),
        }
    }
}

/// How a trial ended.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum TrialEnd {
    Exit,
    Fault,
    Limit,
    /// The program did not load, or did not compile.
    Refused,
    /// The host or the grader failed, and the program may be blameless.
    Failure,
}

/// What happened in a trial.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub end: TrialEnd,
    /// The status that `pentad run` would have given.
    pub status: u8,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    /// The report of a fault or of a failed compilation, as the original tools would print it.
    pub report: String,
    /// Why the trial stopped, as pentad prints it, with the line of source if one is known.
    pub message: String,
    /// The warnings from loading. One of them may explain a wrong answer.
    pub warnings: Box<str>,
}

impl Record {
    /// The record of a trial that has no output to show, with `message` to say why.
    pub fn without_run(end: TrialEnd, message: String) -> Record {
        let status = if end == TrialEnd::Limit { status::LIMIT } else { status::REFUSED };
        Record {
            end,
            status,
            output: Vec::new(),
            errors: Vec::new(),
            report: String::new(),
            message,
            warnings: Box::default(),
        }
    }

    /// The record of a program that did not load.
    pub fn refusal(diagnostics: &Diagnostics) -> Record {
        Record::without_run(TrialEnd::Refused, diagnostics.to_string())
    }

    /// Runs a program in this process, and records what it does. A program that writes more than
    /// `max_output` bytes to its two streams together is stopped, and none of its output is kept.
    pub fn of_run(
        program: &dyn Loaded,
        options: &RunOptions,
        input: &[u8],
        max_output: usize,
    ) -> Record {
        let mut input = io::Cursor::new(input);
        let written = AtomicUsize::new(0);
        let capture = || Capture { bytes: Vec::new(), written: &written, limit: max_output };
        let mut output = capture();
        let mut errors = capture();
        let mut console =
            Console::seekable(&mut input, &mut output, &mut errors, Buffering::Ordered);
        let outcome = program.run(options, &mut console).after_flush(console.flush());
        drop(console);
        if written.load(Relaxed) > max_output {
            let limit = describe_size(max_output as u64);
            let message =
                format!("Stopped: the output limit of {limit} was reached (see --max-output)");
            return Record::without_run(TrialEnd::Limit, message);
        }
        let (end, report) = match &outcome.ending {
            Ending::Exit(_) => (TrialEnd::Exit, String::new()),
            Ending::Fault(report) => (TrialEnd::Fault, report.text.clone()),
            Ending::Limit(_) => (TrialEnd::Limit, String::new()),
            Ending::Failure(_) | Ending::BrokenPipe => (TrialEnd::Failure, String::new()),
        };
        let message = outcome.message().unwrap_or_default();
        Record {
            end,
            status: outcome.status(),
            output: output.bytes,
            errors: errors.bytes,
            report,
            message,
            warnings: Box::default(),
        }
    }
}

/// Keeps what is written to one stream, and fails past a limit.
struct Capture<'c> {
    bytes: Vec<u8>,
    /// The bytes offered to this stream and to the other, which share the limit.
    written: &'c AtomicUsize,
    limit: usize,
}

impl Write for Capture<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.written.fetch_add(bytes.len(), Relaxed) + bytes.len() > self.limit {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
