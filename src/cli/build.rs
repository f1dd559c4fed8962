//! `pentad build`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::files::Files;
use super::streams;
use crate::draft::Draft;
use crate::machine::status;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn main(arguments: &Arguments) -> u8 {
    let Some(program) = arguments.files.load(false) else { return status::REFUSED };
    deliver(&arguments.output, &program.build(), &arguments.files.paths)
}

/// Writes a built file or says why not, and returns the status.
pub fn deliver(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> u8 {
    let is_executable = contents.starts_with(b"#!") || crate::ia32::is_executable(contents);
    let written = Draft::create(path, inputs, is_executable)
        .and_then(|draft| draft.complete(|output| output.write_all(contents)));
    written.map_or_else(|failure| streams::conclude(&failure.into()), |()| status::SUCCESS)
}
