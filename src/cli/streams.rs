//! pentad's own messages, and the process's standard streams as a guest gets them.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use crate::host::clock::Instant;
use crate::host::interrupt::Cleanup;
use crate::machine::{Console, Ending, Outcome};
use crate::source::{Diagnostics, Palette};

fn palette() -> Palette {
    match anstream::AutoStream::choice(&io::stderr()) {
        anstream::ColorChoice::Never => Palette::Plain,
        _ => Palette::Coloured,
    }
}

/// If standard error itself fails, there is nowhere left to say so.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn print(text: &str) -> Result<(), Ending> {
    let written = io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush());
    written.map_err(|error| Ending::from_write_error("standard output", &error))
}

/// Prints a value as one line of JSON. Fails as [`print()`] does.
pub fn print_json(value: &impl serde::Serialize) -> Result<(), Ending> {
    print(&(serde_json::to_string(value).unwrap_or_default() + "\n"))
}

/// Does something that may find errors and warnings, and prints them.
pub fn reporting<T>(action: impl FnOnce(&mut Diagnostics) -> T) -> T {
    let mut diagnostics = Diagnostics::default();
    let result = action(&mut diagnostics);
    report(&diagnostics);
    result
}

pub fn report(diagnostics: &Diagnostics) {
    say(&diagnostics.render(palette()));
}

pub fn say_statistics(statistics: &[(&str, String)]) {
    for (name, figure) in statistics {
        say(&format!("{:<14}{figure}\n", format!("{name}:")));
    }
}

/// Prints whatever stopped a run, and returns its status.
pub fn conclude(outcome: &Outcome) -> u8 {
    say(&outcome.render(palette()));
    outcome.status()
}

/// Prints why a command could not go on, and returns the status for that.
pub fn fail(failure: Ending) -> u8 {
    conclude(&failure.into())
}

/// Standard input, unbuffered, which stops waiting at a deadline.
pub struct TimedInput {
    pub deadline: Option<Instant>,
}

impl Read for TimedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let input = io::stdin();
        if let Some(deadline) = self.deadline {
            let left = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).ok();
            if poll(&mut [PollFd::new(&input, PollFlags::IN)], left.as_ref())? == 0 {
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        match rustix::io::read(&input, buffer) {
            Err(Errno::BADF) => Ok(0),
            result => Ok(result?),
        }
    }
}

impl Seek for TimedInput {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            SeekFrom::Start(position) => rustix::fs::SeekFrom::Start(position),
            SeekFrom::Current(by) => rustix::fs::SeekFrom::Current(by),
            SeekFrom::End(by) => rustix::fs::SeekFrom::End(by),
        };
        Ok(rustix::fs::seek(io::stdin(), to)?)
    }
}

/// Standard output without Rust's line buffer, since the console has a buffer of its own.
pub struct RawOutput;

impl Write for RawOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(rustix::io::write(io::stdout(), bytes)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What the guest has written is not lost to Ctrl-C while the result lives.
pub fn rescue_output(console: &Console) -> Cleanup {
    let backlog = Arc::clone(&console.backlog);
    Cleanup::new(move || backlog.rescue(&mut RawOutput))
}

/// The old tools answer `-v` on standard error.
pub fn say_version(tool: &str) {
    say(&format!("{tool} (pentad {})\n", env!("CARGO_PKG_VERSION")));
}
