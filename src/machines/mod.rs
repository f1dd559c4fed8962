//! The list of machines, and how a set of files chooses one.

pub mod dvm;
pub mod gcc;
pub mod keiko;
pub mod lambdaman;
pub mod mu;
pub mod toy;

use std::path::Path;

use crate::machine::{LoadOptions, Loaded, Machine};
use crate::source::{Diagnostic, Diagnostics, Input, has_extension};
use dvm::Dvm;
use gcc::Gcc;
use keiko::Keiko;
use lambdaman::Ghc;
use mu::Mu;
use toy::Toy;

pub const ALL: &[&dyn Machine] = &[&Keiko, &Gcc, &Ghc, &Toy, &Dvm, &Mu];

pub fn named(name: &str) -> Option<&'static dyn Machine> {
    ALL.iter().copied().find(|machine| machine.name() == name)
}

/// Loads files on the `chosen` machine, or else on the one that they name by header or extension.
pub fn load(
    inputs: &[Input],
    chosen: Option<&dyn Machine>,
    options: &LoadOptions,
    diagnostics: &mut Diagnostics,
) -> Option<Box<dyn Loaded>> {
    match chosen.map_or_else(|| infer(inputs), Ok) {
        Ok(machine) if inputs.len() != 1 && !machine.links() => {
            diagnostics
                .push(Diagnostic::error(format!("a {} program is one file", machine.name())));
            None
        }
        Ok(machine) => {
            let loaded = machine.load(inputs, options, diagnostics);
            diagnostics.admit(loaded, options.denies_warnings)
        }
        Err(diagnostic) => {
            diagnostics.push(*diagnostic);
            None
        }
    }
}

/// Splits files into programs: a file by itself for a machine that does not link, and then the rest.
pub fn programs(inputs: Vec<Input>, chosen: Option<&dyn Machine>) -> Vec<Vec<Input>> {
    let is_alone =
        |input: &Input| chosen.or_else(|| recognise(input)).is_some_and(|found| !found.links());
    let (alone, linked): (Vec<_>, Vec<_>) = inputs.into_iter().partition(is_alone);
    let rest = Some(linked).filter(|linked| !linked.is_empty());
    alone.into_iter().map(|input| vec![input]).chain(rest).collect()
}

fn infer(inputs: &[Input]) -> Result<&'static dyn Machine, Box<Diagnostic>> {
    let mut recognised = inputs.iter().filter_map(|input| Some((input, recognise(input)?)));
    let Some((first, machine)) = recognised.next() else {
        let name = inputs.first().map_or("an empty list of files", |input| &input.name);
        let choices: Vec<_> = ALL.iter().map(|machine| machine.name()).collect();
        let help = format!("say which with `--machine {}`", choices.join("|"));
        return Err(Diagnostic::error(format!("cannot tell which machine {name} is for"))
            .help(help)
            .into());
    };
    match recognised.find(|(_, other)| other.name() != machine.name()) {
        Some((other, _)) => Err(Box::new(Diagnostic::error(format!(
            "{} and {} are for different machines",
            first.name, other.name
        )))),
        None => Ok(machine),
    }
}

pub fn recognise(input: &Input) -> Option<&'static dyn Machine> {
    let by_header = ALL.iter().copied().find(|machine| machine.built(&input.bytes));
    by_header.or_else(|| by_extension(Path::new(&input.name)))
}

pub fn by_extension(path: &Path) -> Option<&'static dyn Machine> {
    ALL.iter().copied().find(|machine| has_extension(path, machine.extensions()))
}
