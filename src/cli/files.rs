//! The arguments that name a program.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::streams;
use crate::machine::{LoadOptions, Loaded, Machine, Switch, Switches};
use crate::machines;
use crate::source::{Diagnostics, Input};

#[derive(clap::Args)]
pub struct Files {
    /// Source files or a built file; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    dialect: Dialect,
}

/// How sources are to be read.
#[derive(Clone, clap::Args)]
pub struct Dialect {
    /// The machine, when no extension or header says which
    #[arg(long, value_parser = PossibleValuesParser::new(machines::ALL.iter().map(|m| m.name())))]
    machine: Option<String>,

    /// TOY: the assembly is classical, and not JK-extended
    #[arg(long)]
    classic: bool,

    /// DvmAsm: make `@LETTER` 1, or with `pN` make `@p` N
    #[arg(long, value_name = "LETTER", value_parser = Switch::parse)]
    option: Vec<Switch>,
}

impl Files {
    /// Prints every error and warning.
    pub fn load(&self) -> Option<Box<dyn Loaded>> {
        self.load_together(&self.read()?, false)
    }

    /// Like `load`, for a program that will not be run.
    pub fn load_to_read(&self) -> Option<Box<dyn Loaded>> {
        self.load_together(&self.read()?, true)
    }

    /// Like `load`, but files that cannot be linked are each a program of their own.
    pub fn check(&self) -> bool {
        let Some(inputs) = self.read() else { return false };
        let programs = machines::programs(inputs, self.dialect.machine());
        programs.iter().filter(|inputs| self.load_together(inputs, true).is_none()).count() == 0
    }

    fn read(&self) -> Option<Vec<Input>> {
        streams::reporting(|diagnostics| machines::read_all(&self.paths, diagnostics))
    }

    fn load_together(&self, inputs: &[Input], may_lack_main: bool) -> Option<Box<dyn Loaded>> {
        streams::reporting(|diagnostics| self.dialect.load(inputs, may_lack_main, diagnostics))
    }
}

impl Dialect {
    pub fn machine(&self) -> Option<&'static dyn Machine> {
        self.machine.as_deref().and_then(machines::named)
    }

    pub fn load(
        &self,
        inputs: &[Input],
        may_lack_main: bool,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let switches = self.option.iter().fold(Switches::NONE, |all, &one| all.with(one, true));
        let options = LoadOptions { classic: self.classic, switches, may_lack_main };
        machines::load(inputs, self.machine(), &options, diagnostics)
    }
}
