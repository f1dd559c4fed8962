//! `pentad build`

use std::path::PathBuf;

use super::files::Files;
use super::output;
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
    let Some(program) = arguments.files.load() else { return status::REFUSED };
    output::deliver(&arguments.output, &program.build(), &arguments.files.paths)
}
