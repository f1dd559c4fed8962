//! The arguments that name a program.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::streams;
use crate::machine::{LoadOptions, Loaded};
use crate::machines;
use crate::source::Diagnostics;

#[derive(clap::Args)]
pub struct Files {
    /// Source files or a built file; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,

    /// The machine, when no extension or header says which
    #[arg(long, value_parser = PossibleValuesParser::new(machines::ALL.iter().map(|m| m.name())))]
    machine: Option<String>,

    /// TOY: the assembly is classical, and not JK-extended
    #[arg(long)]
    classic: bool,
}

impl Files {
    /// Prints every error and warning.
    pub fn load(&self) -> Option<Box<dyn Loaded>> {
        let mut diagnostics = Diagnostics::default();
        let machine = self.machine.as_deref().and_then(machines::named);
        let options = LoadOptions { classic: self.classic };
        let program = machines::read_all(&self.paths, &mut diagnostics)
            .and_then(|inputs| machines::load(&inputs, machine, &options, &mut diagnostics));
        streams::report(&diagnostics);
        program
    }
}
