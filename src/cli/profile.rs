//! `pentad profile`: counting a run's steps. A run that is cut short by Ctrl-C is reported too.

use std::io::{self, Write};
use std::path::PathBuf;

use super::subject::Subject;
use super::{outputs, run, streams};
use crate::host::interrupt;
use crate::machine::{Console, Ending, status};
use crate::source::Symbols;
use crate::tools::draft::Draft;
use crate::tools::profile::{Profile, write_flame_graph, write_lcov, write_report};

#[derive(clap::Args)]
pub struct Arguments {
    /// Write the report here, and not to standard error; `-` is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Make the report JSON
    #[arg(long)]
    json: bool,

    /// The rows in each table of the report
    #[arg(long, value_name = "N", default_value_t = 50)]
    top: usize,

    /// Write a flame graph
    #[arg(long, value_name = "FILE.svg", alias = "flamegraph")]
    flame: Option<PathBuf>,

    /// Write the coverage of lines and procedures as LCOV
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,

    #[command(flatten)]
    subject: Subject,
}

/// Runs the command, and returns its status.
pub fn main(arguments: &Arguments) -> u8 {
    profile(arguments).unwrap_or_else(streams::fail)
}

fn profile(arguments: &Arguments) -> Result<u8, Ending> {
    let Arguments { subject, output, flame, lcov, .. } = arguments;
    let Some(program) =
        streams::reporting(|diagnostics| subject.load(None, &mut Symbols::ignored(), diagnostics))
    else {
        return Ok(status::REFUSED);
    };
    // The files are opened first, so that a wrong path does not waste a run.
    let [report, flame, lcov] = outputs::reports([output, flame, lcov], &subject.paths())?;
    let options = subject.options();
    let pausing = interrupt::pause_instead();
    let mut taken = None;
    let take = |console: &mut Console| {
        let (profile, ending) = Profile::take(&*program, &options, console, &|| pausing.is_asked());
        taken = Some(profile);
        ending.into()
    };
    let status = run::on_own_streams(&options, take, streams::conclude);
    let Some(profile) = &taken else { return Ok(status) };
    report
        .unwrap_or_else(Draft::standard_error)
        .complete(|output| arguments.write_report(profile, output))?;
    if let Some(draft) = flame {
        draft.complete(|output| write_flame_graph(profile, output))?;
    }
    if let Some(draft) = lcov {
        streams::reporting(|diagnostics| {
            draft.complete(|output| write_lcov(profile, output, diagnostics))
        })?;
    }
    Ok(status)
}

impl Arguments {
    fn write_report(&self, profile: &Profile, output: &mut dyn Write) -> io::Result<()> {
        if !self.json {
            return write_report(profile, self.top, output);
        }
        serde_json::to_writer(&mut *output, &profile.tally())?;
        writeln!(output)
    }
}
