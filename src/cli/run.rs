//! `pentad run`

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::thread;
use std::time::{Duration, Instant};

use super::execution::Execution;
use super::files::Files;
use super::streams::{self, RawOutput, TimedInput};
use crate::machine::{Buffering, Console, Loaded, RunOptions, status};

/// How long past its timeout a run has to stop by itself.
const GRACE: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS")]
    args: Vec<OsString>,

    #[command(flatten)]
    execution: Execution,
}

pub fn main(arguments: Arguments) -> u8 {
    let Some(program) = arguments.files.load() else { return status::REFUSED };
    let own_name = arguments.files.paths.last().map(OsString::from);
    execute(&*program, &arguments.execution, own_name.into_iter().chain(arguments.args).collect())
}

/// Runs a program on the process's own streams.
pub fn execute(program: &dyn Loaded, execution: &Execution, args: Vec<OsString>) -> u8 {
    let options = execution.options(args);
    enforce_timeout(&options);

    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let (mut input, mut output, mut errors) = (TimedInput { deadline }, RawOutput, io::stderr());
    let buffering = if io::stdout().is_terminal() { Buffering::Lines } else { Buffering::Ordered };
    let mut console = Console::new(&mut input, &mut output, &mut errors, buffering);
    let outcome = program.run(&options, &mut console).after_flush(console.flush());

    let status = streams::conclude(&outcome);
    if execution.stats {
        streams::say_statistics(&outcome.statistics);
    }
    status
}

/// An engine cannot notice its timeout while it waits on a full pipe, say, or in a native library.
pub fn enforce_timeout(options: &RunOptions) {
    if let Some(timeout) = options.timeout {
        let message = options.time_limit_message();
        _ = thread::Builder::new().stack_size(1 << 16).spawn(move || {
            thread::sleep(timeout.saturating_add(GRACE));
            // Standard error may be the very pipe that is full, so the message must not be awaited.
            _ = thread::Builder::new().spawn(move || streams::say(&format!("{message}\n")));
            thread::sleep(GRACE / 20);
            std::process::exit(status::LIMIT.into());
        });
    }
}
