//! pentad's own messages, and the process's standard streams as a guest gets them.
//!
//! Standard output is for the guest, or for the result of a command. All else that pentad has to
//! say goes to standard error.

use std::io::Write;
use std::sync::Arc;

use crate::host::clock::Instant;
use crate::host::interrupt::Cleanup;
use crate::host::stdio::{self, ErrorOutput, RawInput, RawOutput, Stream};
use crate::machine::{Buffering, Console, Ending, Outcome, Statistic};
use crate::source::{Diagnostic, Diagnostics, Palette};

fn palette() -> Palette {
    if stdio::errors_take_colour() { Palette::Coloured } else { Palette::Plain }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    _ = ErrorOutput.write_all(text.as_bytes());
}

/// Writes to standard output and flushes it. Fails if it is full or closed.
pub fn print(text: &str) -> Result<(), Ending> {
    let mut output = stdio::buffered_output();
    let written = output.write_all(text.as_bytes()).and_then(|()| output.flush());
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

/// Writes errors and warnings to standard error, in colour if that is wanted there.
pub fn report(diagnostics: &Diagnostics) {
    say(&diagnostics.render(palette()));
}

/// Writes a warning that is about no file to standard error.
pub fn warn(message: &str) {
    report(&Diagnostic::warning(message).into());
}

/// Writes the figures of `--stats` to standard error, one to a line.
pub fn say_statistics(statistics: &[Statistic]) {
    for (name, figure) in statistics {
        say(&format!("{:<14}{figure}\n", format!("{name}:")));
    }
}

/// Answers `-v` for one of the old tools, on standard error as they do.
pub fn say_version(tool: &str) {
    say(&format!("{tool} (pentad {})\n", env!("CARGO_PKG_VERSION")));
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

/// Gives `run` a console on the process's own streams. Output goes to a terminal a line at a time,
/// and elsewhere as `when_redirected` says. A wait for input ends at the `deadline`. If the process
/// is interrupted meanwhile, the output in the console's buffer is not lost.
pub fn with_console<T>(
    deadline: Option<Instant>,
    when_redirected: Buffering,
    run: impl FnOnce(&mut Console) -> T,
) -> T {
    let buffering =
        if stdio::is_terminal(Stream::Output) { Buffering::Lines } else { when_redirected };
    let mut console = Console::seekable(RawInput { deadline }, RawOutput, ErrorOutput, buffering);
    let backlog = Arc::clone(&console.backlog);
    let _rescue = Cleanup::new(move || backlog.rescue(&mut RawOutput));
    run(&mut console)
}
