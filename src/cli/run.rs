//! `pentad run`

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use super::execution::{Execution, GC_STRESS_VARIABLE};
use super::files::Files;
use super::outputs;
use super::streams::{self, RawOutput, TimedInput};
use crate::host::clock::{Instant, Timer};
use crate::host::interrupt;
use crate::machine::{Buffering, Console, Ending, Loaded, Outcome, RunOptions, status};
use crate::tools::draft::Draft;
use crate::tools::trace::{Style, trace};

/// How long past its timeout a run has to stop by itself.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Debug, Default, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS")]
    args: Vec<OsString>,

    /// Print each instruction and what it changed to standard error, as text or JSON Lines
    #[arg(long, value_name = "FORMAT", value_enum)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    trace: Option<Style>,

    /// Write the trace here instead
    #[arg(long, value_name = "FILE", requires = "trace")]
    trace_output: Option<PathBuf>,

    #[command(flatten)]
    execution: Execution,
}

impl Arguments {
    /// Reads `FILE... [-- ARGS]`, which is how most runs start. Setting clap up for it would take
    /// a tenth of a short run. `None` if there is anything more for clap to do.
    pub fn without_options(words: &[OsString]) -> Option<Arguments> {
        let mut parts = words.splitn(2, |word| word == "--");
        let (paths, args) = (parts.next()?, parts.next().unwrap_or_default().to_vec());
        let is_path =
            |word: &OsString| word.as_encoded_bytes().first().is_some_and(|&it| it != b'-');
        let is_plain = !paths.is_empty() && paths.iter().all(is_path);
        let files = Files::new(paths.iter().map(PathBuf::from).collect());
        (is_plain && std::env::var_os(GC_STRESS_VARIABLE).is_none()).then(|| Arguments {
            files,
            args,
            ..Arguments::default()
        })
    }
}

pub fn main(arguments: &Arguments) -> u8 {
    let Some(program) = arguments.files.load_to_run(arguments.execution.sandbox) else {
        return status::REFUSED;
    };
    // Freeing it piece by piece would only delay the exit.
    let program = Box::leak(program);
    let own_name = arguments.files.paths.last().map(OsString::from);
    let args = own_name.into_iter().chain(arguments.args.clone()).collect();
    let Some(style) = arguments.trace else {
        return execute(program, &arguments.execution, args);
    };
    let options = arguments.execution.options(args);
    on_own_streams(&options, arguments.execution.stats, |console| {
        run_traced(program, &options, console, style, arguments).unwrap_or_else(Outcome::from)
    })
}

fn run_traced(
    program: &dyn Loaded,
    options: &RunOptions,
    console: &mut Console,
    style: Style,
    arguments: &Arguments,
) -> Result<Outcome, Ending> {
    let [file] = outputs::reports([&arguments.trace_output], &arguments.files.paths)?;
    let is_watched = file.is_none() && io::stderr().is_terminal();
    let mut draft = file.unwrap_or_else(Draft::standard_error);
    let outcome = trace(program, options, console, style, &mut |line| {
        draft.write(|output| {
            line(output).and_then(|()| if is_watched { output.flush() } else { Ok(()) })
        })
    });
    Ok(outcome.after_flush(draft.finish()))
}

pub fn execute(program: &dyn Loaded, execution: &Execution, args: Vec<OsString>) -> u8 {
    let options = execution.options(args);
    on_own_streams(&options, execution.stats, |console| program.run(&options, console))
}

/// Gives a run the process's own streams, prints what stopped it, and returns its status.
pub fn on_own_streams(
    options: &RunOptions,
    shows_statistics: bool,
    run: impl FnOnce(&mut Console) -> Outcome,
) -> u8 {
    let _deadline = enforce_timeout(options);
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let (mut input, mut output, mut errors) = (TimedInput { deadline }, RawOutput, io::stderr());
    let buffering = if io::stdout().is_terminal() { Buffering::Lines } else { Buffering::Ordered };
    let mut console = Console::seekable(&mut input, &mut output, &mut errors, buffering);
    let _rescue = streams::rescue_output(&console);
    let outcome = run(&mut console).after_flush(console.flush());

    let status = streams::conclude(&outcome);
    if shows_statistics {
        streams::say_statistics(&outcome.statistics);
    }
    status
}

/// An engine cannot notice its timeout while it waits on a full pipe, say, or in a native library.
pub fn enforce_timeout(options: &RunOptions) -> Option<Timer> {
    let (delay, message) = (options.timeout?.saturating_add(GRACE), options.time_limit_message());
    let end = move || {
        // Standard error may be the very pipe that is full, so the message must not be awaited.
        _ = thread::Builder::new().spawn(move || streams::say(&format!("{message}\n")));
        thread::sleep(GRACE / 20);
        interrupt::exit(status::LIMIT);
    };
    Timer::after(delay, end).ok()
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::{Arguments, OsString};

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn a_plain_command_line_means_what_clap_says_it_does() {
        for line in ["a.k", "a.k b.k --", "a.k -- -x -- --engine  y"] {
            let command = Arguments::augment_args(clap::Command::new("run").no_binary_name(true));
            let parsed = Arguments::from_arg_matches(&command.get_matches_from(words(line))).ok();
            assert_eq!(
                format!("{:?}", Arguments::without_options(&words(line))),
                format!("{parsed:?}")
            );
        }
        for line in ["", "-- a.k", "-", "a.k --stats", "a.k  b.k", "-h"] {
            assert!(Arguments::without_options(&words(line)).is_none(), "{line}");
        }
    }
}
