//! `pentad new`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;

use super::streams;
use crate::machine::{Ending, Starter, status};
use crate::machines;
use crate::tools::draft::{Draft, Purpose};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_parser = PossibleValuesParser::new(with_starters()))]
    machine: String,

    /// What to call the files
    #[arg(default_value = "hello")]
    name: PathBuf,
}

fn with_starters() -> impl Iterator<Item = &'static str> {
    let machines = machines::ALL.0.iter().filter_map(|target| target.machine());
    machines.filter(|it| it.starter().is_some()).map(|it| it.language().name)
}

pub fn main(arguments: &Arguments) -> u8 {
    let starter = machines::ALL.named(&arguments.machine).and_then(|it| it.machine()?.starter());
    match starter.map(|starter| write(&starter, &arguments.name)) {
        Some(Err(failure)) => streams::conclude(&failure.into()),
        _ => status::SUCCESS,
    }
}

fn write(starter: &Starter, name: &Path) -> Result<(), Ending> {
    let stem = if name.extension().is_some_and(|given| given == starter.extension) {
        &name.with_extension("")
    } else {
        name
    };
    let files =
        [(starter.extension, starter.program), ("in", starter.input), ("out", starter.output)];
    let files = files.map(|(extension, text)| (stem.with_added_extension(extension), text));
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Ending::Failure(format!(
            "{} is there already; give another name after the machine",
            taken.display()
        )));
    }
    let mut names = Vec::new();
    for (path, text) in files.iter().filter(|(_, text)| !text.is_empty()) {
        Draft::create(path, &[], Purpose::Edit)?
            .complete(|file| file.write_all(text.as_bytes()))?;
        let name = path.to_string_lossy();
        names.push(shlex::try_quote(&name).unwrap_or_default().into_owned());
    }
    let (program, input) = (
        &names[0],
        if starter.input.is_empty() { String::new() } else { format!(" < {}", names[1]) },
    );
    streams::print(&format!(
        "Wrote {}. Try:\n  pentad run {program}{input}\n  pentad test {program}\n  pentad debug {program}\n",
        names.join(", ")
    ))
}
