//! The machines' own flags as arguments of a command.
//!
//! A command offers the flags of every machine, since it learns which is wanted only from the files.
//! Each machine then picks out its own, so nothing here knows what a flag means.

use std::marker::PhantomData;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::machine::{Flag, Language, Setting, Takes};
use crate::machines;

/// Chooses which of a language's flags a command offers.
pub trait Phase {
    /// The flags of one language.
    fn flags(language: &Language) -> &'static [Flag];
}

/// The flags for reading sources.
#[derive(Clone, Debug, Default)]
pub struct Loading;

/// The flags for running a program. The command must have `--sandbox` too.
#[derive(Clone, Debug, Default)]
pub struct Running;

impl Phase for Loading {
    fn flags(language: &Language) -> &'static [Flag] {
        language.load_flags
    }
}

impl Phase for Running {
    fn flags(language: &Language) -> &'static [Flag] {
        language.run_flags
    }
}

/// The flags of one phase that were given, for all the machines.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Flags<P>(pub Vec<Setting>, PhantomData<P>);

/// The flags in the order of the help. Those that take a path come last, next to the common options
/// that take one.
fn declared<P: Phase>() -> impl Iterator<Item = &'static Flag> {
    let all = || machines::ALL.languages().flat_map(P::flags);
    let takes_path = |flag: &&Flag| matches!(flag.takes, Takes::Path { .. });
    all().filter(move |flag| !takes_path(flag)).chain(all().filter(takes_path))
}

fn argument(flag: &'static Flag) -> Arg {
    let argument = Arg::new(flag.name).long(flag.name).help(flag.help).action(ArgAction::Append);
    match flag.takes {
        Takes::Nothing => argument.action(ArgAction::SetTrue),
        Takes::Word { placeholder, check } => argument
            .value_name(placeholder)
            .value_parser(move |word: &str| check(word).map(|()| word.to_owned())),
        Takes::Path { placeholder } => argument
            .value_name(placeholder)
            .value_parser(clap::value_parser!(PathBuf))
            .conflicts_with("sandbox"),
    }
}

fn settings(flag: &Flag, matches: &ArgMatches) -> Vec<Setting> {
    match flag.takes {
        Takes::Nothing => Vec::from_iter(matches.get_flag(flag.name).then(|| flag.set())),
        _ => matches.get_raw(flag.name).into_iter().flatten().map(|it| flag.set_to(it)).collect(),
    }
}

impl<P: Phase> clap::Args for Flags<P> {
    fn augment_args(command: Command) -> Command {
        command.args(declared::<P>().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<P: Phase> clap::FromArgMatches for Flags<P> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Flags(declared::<P>().flat_map(|flag| settings(flag, matches)).collect(), PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}
