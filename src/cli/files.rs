//! The arguments that name a program.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::streams;
use crate::machine::{LoadOptions, Loaded, Machine, Switch, Switches};
use crate::machines;
use crate::source::{Diagnostics, Input};

#[derive(Debug, Default, clap::Args)]
pub struct Files {
    /// Source files or a built file; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    dialect: Dialect,
}

/// How sources are to be read.
#[derive(Clone, Debug, Default, clap::Args, serde::Serialize, serde::Deserialize)]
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

    #[command(flatten)]
    pub warnings: Warnings,
}

/// What becomes of a program that gets a warning.
#[derive(Clone, Copy, Debug, Default, clap::Args, serde::Serialize, serde::Deserialize)]
pub struct Warnings {
    /// Refuse a program that gets a warning
    #[arg(long = "deny-warnings")]
    pub are_denied: bool,
}

impl Files {
    pub fn new(paths: Vec<PathBuf>) -> Files {
        Files { paths, dialect: Dialect::default() }
    }

    /// Prints every error and warning.
    pub fn load(&self, is_confined: bool) -> Option<Box<dyn Loaded>> {
        streams::reporting(|diagnostics| self.dialect.load(&self.paths, is_confined, diagnostics))
    }

    /// Like `load`, for a program that will be run and nothing else.
    pub fn load_to_run(&self, is_confined: bool) -> Option<Box<dyn Loaded>> {
        self.load_with(LoadOptions { is_confined, will_only_run: true, ..self.dialect.options() })
    }

    /// Like `load`, for a program that will not be run.
    pub fn load_to_read(&self) -> Option<Box<dyn Loaded>> {
        self.load_with(LoadOptions { may_lack_main: true, ..self.dialect.options() })
    }

    fn load_with(&self, options: LoadOptions) -> Option<Box<dyn Loaded>> {
        streams::reporting(|diagnostics| {
            machines::load(
                &Input::read_all(&self.paths, diagnostics)?,
                self.dialect.machine(),
                &options,
                diagnostics,
            )
        })
    }

    /// What is wrong with each program. Files that cannot be linked are each a program of their own.
    pub fn check(&self) -> Vec<Diagnostics> {
        let (mut reading, machine) = (Diagnostics::default(), self.dialect.machine());
        let Some(inputs) = Input::read_all(&self.paths, &mut reading) else {
            return vec![reading];
        };
        let options = LoadOptions { may_lack_main: true, ..self.dialect.options() };
        let check = |inputs: Vec<Input>| {
            let mut diagnostics = Diagnostics::default();
            machines::load(&inputs, machine, &options, &mut diagnostics);
            diagnostics
        };
        machines::programs(inputs, machine).into_iter().map(check).collect()
    }
}

impl Dialect {
    pub fn machine(&self) -> Option<&'static dyn Machine> {
        self.machine.as_deref().and_then(machines::named)
    }

    pub fn or_machine(&self, default: &str) -> Dialect {
        Dialect { machine: self.machine.clone().or(Some(default.to_owned())), ..self.clone() }
    }

    pub fn options(&self) -> LoadOptions<'static> {
        let switches =
            self.option.iter().fold(Switches::default(), |all, &one| all.with(one, true));
        let denies_warnings = self.warnings.are_denied;
        LoadOptions { classic: self.classic, switches, denies_warnings, ..LoadOptions::default() }
    }

    pub fn load(
        &self,
        paths: &[PathBuf],
        is_confined: bool,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let options = LoadOptions { is_confined, ..self.options() };
        machines::load(&Input::read_all(paths, diagnostics)?, self.machine(), &options, diagnostics)
    }
}
