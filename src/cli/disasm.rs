//! `pentad disasm`: listing a program's instructions.

use super::files::Files;
use super::streams;
use crate::machine::status;
use crate::tools::draft::Draft;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
}

/// Runs the command, and returns its status.
pub fn main(arguments: &Arguments) -> u8 {
    let Some(program) = arguments.files.load_to_read() else { return status::REFUSED };
    let listed =
        Draft::standard_output().complete(|output| program.assembled().disassemble(output));
    listed.map_or_else(streams::fail, |()| status::SUCCESS)
}
