//! `pentad check`

use super::files::Files;
use super::streams;
use crate::machine::status;
use crate::source::Diagnostics;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// Print each error and warning as a line of JSON, on standard output
    #[arg(long)]
    json: bool,
}

pub fn main(arguments: &Arguments) -> u8 {
    let findings = arguments.files.check();
    for diagnostics in &findings {
        if !arguments.json {
            streams::report(diagnostics);
        } else if let Err(failure) = streams::print(&diagnostics.json_lines()) {
            return streams::conclude(&failure.into());
        }
    }
    if findings.iter().any(Diagnostics::has_errors) { status::REFUSED } else { status::SUCCESS }
}
