//! `pentad toyasm`: the TOY assembler and linker, with the flags that a course's scripts use.

use std::path::PathBuf;

use super::files::Warnings;
use super::{outputs, streams};
use crate::machine::status;
use crate::machines::toy::{self, Dialect};
use crate::source::Input;

/// Assembles and links TOY programs.
#[derive(clap::Parser)]
#[command(name = "toyasm", version)]
pub struct Arguments {
    /// Use classical assembly, and not JK-extended
    #[arg(short, long)]
    classic: bool,

    /// Assemble to an object file, and do not link
    #[arg(short)]
    assemble_only: bool,

    /// The file to write [default: a.toy, or a.obj with -a]
    #[arg(short, value_name = "outfile")]
    output: Option<PathBuf>,

    /// Sources and object files
    #[arg(value_name = "infile", required = true)]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    warnings: Warnings,
}

/// Runs the command, and returns its status.
pub fn main(arguments: &Arguments) -> u8 {
    let language = Dialect::chosen(arguments.classic);
    let built = streams::reporting(|diagnostics| {
        let built = Input::read_all(&arguments.inputs, diagnostics).and_then(|inputs| {
            if arguments.assemble_only {
                return toy::assemble_only(&inputs, language, diagnostics);
            }
            toy::load(&inputs, language, diagnostics).map(|program| program.build())
        });
        diagnostics.admit(built, arguments.warnings.are_denied)
    });
    let default = PathBuf::from(if arguments.assemble_only { "a.obj" } else { "a.toy" });
    let path = arguments.output.as_ref().unwrap_or(&default);
    built.map_or(status::REFUSED, |contents| {
        outputs::write_built(path, &contents, &arguments.inputs)
    })
}
