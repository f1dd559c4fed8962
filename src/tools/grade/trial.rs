//! One run of a program: what a child process is asked to do, and what it answers.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::machine::{Buffering, Console, Ending, Loaded, RunOptions, describe_size, status};
use crate::source::{Diagnostics, Input};

#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub files: Vec<Input>,
    /// One that the program holds, to run in place of the program.
    pub own_test: Option<String>,
    pub input: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum End {
    Exit,
    Fault,
    Limit,
    Refused,
    Failure,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub end: End,
    pub status: u8,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    /// Why it stopped, in its machine's words alone.
    pub report: String,
    /// That, with its place.
    pub message: String,
    /// From loading. One of them may explain a wrong answer.
    pub warnings: Box<str>,
}

impl Record {
    pub fn without_run(end: End, message: String) -> Record {
        let status = if end == End::Limit { status::LIMIT } else { status::REFUSED };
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

    pub fn refusal(diagnostics: &Diagnostics) -> Record {
        Record::without_run(End::Refused, diagnostics.to_string())
    }

    pub fn of_run(
        program: &dyn Loaded,
        options: &RunOptions,
        input: &[u8],
        max_output: usize,
    ) -> Record {
        let (mut input, written) = (std::io::Cursor::new(input), AtomicUsize::new(0));
        let [mut output, mut errors] =
            [(); 2].map(|()| Capture { bytes: Vec::new(), written: &written, most: max_output });
        let mut console =
            Console::seekable(&mut input, &mut output, &mut errors, Buffering::Ordered);
        let outcome = program.run(options, &mut console).after_flush(console.flush());
        drop(console);
        let (end, report) = match &outcome.ending {
            _ if written.load(Relaxed) > max_output => {
                let limit = describe_size(max_output as u64);
                return Record::without_run(
                    End::Limit,
                    format!("Stopped: the output limit of {limit} was reached (see --max-output)"),
                );
            }
            Ending::Exit(_) => (End::Exit, String::new()),
            Ending::Fault(report) => (End::Fault, report.text.clone()),
            Ending::Limit(_) => (End::Limit, String::new()),
            Ending::Failure(_) | Ending::BrokenPipe => (End::Failure, String::new()),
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

/// The two streams share one limit.
struct Capture<'c> {
    bytes: Vec<u8>,
    written: &'c AtomicUsize,
    most: usize,
}

impl Write for Capture<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.written.fetch_add(bytes.len(), Relaxed) + bytes.len() > self.most {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
