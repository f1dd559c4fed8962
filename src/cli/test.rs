//! `pentad test`

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use super::execution::Execution;
use super::streams;
use crate::machine::{Buffering, Console, Ending, Loaded, RunOptions, status};
use crate::source::{Diagnostic, printable};
use crate::{machines, mu};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// How much of what a failed test printed is shown.
const SHOWN_BYTES: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    /// The files of one Mu program
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    execution: Execution,
}

pub fn main(arguments: &Arguments) -> u8 {
    let compiled = streams::reporting(|diagnostics| {
        let compiled =
            mu::compile(&machines::read_all(&arguments.paths, diagnostics)?, true, diagnostics)?;
        if compiled.tests.is_empty() {
            diagnostics.push(Diagnostic::error("the program has no `test`"));
            return None;
        }
        Some(compiled)
    });
    let Some(compiled) = compiled else { return status::REFUSED };
    let mut options = arguments.execution.options(Vec::new());
    options.timeout.get_or_insert(DEFAULT_TIMEOUT);
    run_all(compiled, &options).unwrap_or_else(|failure| streams::conclude(&failure.into()))
}

fn run_all(mut compiled: mu::Compiled, options: &RunOptions) -> Result<u8, Ending> {
    let (names, mut failed) = (compiled.tests.clone(), 0);
    for name in &names {
        let failure = run_one(compiled.starting_at(name), options);
        streams::print(&format!(
            "test {name} ... {}\n",
            if failure.is_some() { "FAILED" } else { "ok" }
        ))?;
        failed += usize::from(failure.inspect(|message| streams::say(message)).is_some());
    }
    streams::print(&format!("{} passed, {failed} failed\n", names.len() - failed))?;
    Ok(if failed == 0 { status::SUCCESS } else { status::REFUSED })
}

/// Says what went wrong, if anything did.
fn run_one(test: &dyn Loaded, options: &RunOptions) -> Option<String> {
    let (mut input, mut output, mut errors) = (io::empty(), Beginning::default(), io::sink());
    let mut console = Console::new(&mut input, &mut output, &mut errors, Buffering::Blocks);
    let outcome = test.run(options, &mut console).after_flush(console.flush());
    let why =
        outcome.message().or((outcome.status() != 0)
            .then(|| format!("It exited with status {}\n", outcome.status())))?;
    let printed: String = String::from_utf8_lossy(&output.0)
        .lines()
        .map(|line| format!("   printed: {}\n", printable(line)))
        .collect();
    Some(printed + &why)
}

/// Keeps the start of what is written to it.
#[derive(Default)]
struct Beginning(Vec<u8>);

impl io::Write for Beginning {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes.iter().take(SHOWN_BYTES - self.0.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
