//! `pentad check`: reading programs for their errors or their names, and running nothing.

use super::files::Files;
use super::streams;
use crate::machine::status;
use crate::source::Symbols;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// Print each error and warning as a line of JSON, on standard output
    #[arg(long)]
    json: bool,

    /// Print each name, with where it is defined and used, as a line of JSON on standard output
    #[arg(long, conflicts_with = "json")]
    symbols: bool,
}

/// Runs the command, and returns its status.
pub fn main(arguments: &Arguments) -> u8 {
    let new_table = if arguments.symbols { Symbols::kept } else { Symbols::ignored };
    let mut worst = status::SUCCESS;
    for (symbols, diagnostics) in arguments.files.check(new_table) {
        let lines = if arguments.json {
            diagnostics.json_lines()
        } else {
            streams::report(&diagnostics);
            symbols.json_lines()
        };
        if let Err(failure) = streams::print(&lines) {
            return streams::fail(failure);
        }
        if diagnostics.has_errors() {
            worst = status::REFUSED;
        }
    }
    worst
}
