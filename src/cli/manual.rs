//! `pentad completions` and `pentad man`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::{CommandLine, streams};
use crate::machine::{Ending, status};
use crate::tools::draft::{Draft, Purpose};

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub struct Man {
    /// Write the page of every command into this folder, and print none
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
}

fn conclude(written: Result<(), Ending>) -> u8 {
    written.map_or_else(|failure| streams::conclude(&failure.into()), |()| status::SUCCESS)
}

pub fn completions(arguments: &Completions) -> u8 {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "pentad", &mut script);
    conclude(
        Draft::create(Path::new("-"), &[], Purpose::Report)
            .and_then(|draft| draft.complete(|output| output.write_all(&script))),
    )
}

pub fn man(arguments: &Man) -> u8 {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();
    let write = |page: clap_mangen::Man, path: &Path| {
        Draft::create(path, &[], Purpose::Report)?.complete(|output| page.render(output))
    };
    let Some(folder) = &arguments.dir else {
        return conclude(write(clap_mangen::Man::new(command), Path::new("-")));
    };
    // If this fails, writing a page says why.
    _ = std::fs::create_dir_all(folder);
    let commands =
        [&command].into_iter().chain(command.get_subcommands().filter(|it| !it.is_hide_set()));
    conclude(commands.cloned().map(clap_mangen::Man::new).try_for_each(|page| {
        let path = folder.join(page.get_filename());
        write(page, &path)
    }))
}
