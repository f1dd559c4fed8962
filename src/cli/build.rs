//! `pentad build`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::files::Files;
use super::streams;
use crate::machine::status;
use crate::machines;
use crate::source::{Diagnostic, Input};
use crate::tools::draft::{Draft, Purpose};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,

    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn main(arguments: &Arguments) -> u8 {
    let Some(program) = arguments.files.load_to_build() else { return status::REFUSED };
    let Arguments { files, output } = arguments;
    let built = Input { name: output.display().to_string(), bytes: program.assembled().build() };
    let status = deliver(output, &built.bytes, &files.paths);
    if status == status::SUCCESS && output.is_file() && machines::ALL.recognise(&built).is_none() {
        let warning = Diagnostic::warning(format!(
            "{} has no header to name its machine",
            built.name
        ))
        .help(
            "give it the machine's extension, such as `.toy` or `.gcc`, or run it with `--machine`",
        );
        streams::report(&warning.into());
    }
    status
}

/// Writes a built file or says why not, and returns the status.
pub fn deliver(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> u8 {
    let is_executable =
        contents.starts_with(b"#!") || crate::backends::ia32::is_executable(contents);
    let purpose = if is_executable { Purpose::Executable } else { Purpose::Built };
    let written = Draft::create(path, inputs, purpose)
        .and_then(|draft| draft.complete(|output| output.write_all(contents)));
    written.map_or_else(|failure| streams::conclude(&failure.into()), |()| status::SUCCESS)
}
