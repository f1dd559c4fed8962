//! `pentad completions` and `pentad man`, which both describe the command line that they are given.

use std::io::Write;
use std::path::PathBuf;

use clap::Command;

use super::{outputs, streams};
use crate::host::folders;
use crate::machine::{Ending, status};
use crate::tools::draft::Draft;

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

/// Prints a script that makes a shell complete `command`, and returns the status.
pub fn completions(arguments: &Completions, mut command: Command) -> u8 {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "pentad", &mut script);
    let written = Draft::standard_output().complete(|output| output.write_all(&script));
    written.map_or_else(streams::fail, |()| status::SUCCESS)
}

/// Prints the manual page of `command`, or writes those of all its subcommands too, and returns the
/// status.
pub fn man(arguments: &Man, command: Command) -> u8 {
    write_pages(arguments, command).map_or_else(streams::fail, |()| status::SUCCESS)
}

fn write_pages(arguments: &Man, command: Command) -> Result<(), Ending> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let Some(folder) = &arguments.dir else {
        let page = clap_mangen::Man::new(command);
        return Draft::standard_output().complete(|output| page.render(output));
    };
    // If this fails, writing a page says why.
    _ = folders::create(folder);
    let subcommands = command.get_subcommands().filter(|it| !it.is_hide_set());
    for command in [&command].into_iter().chain(subcommands) {
        let page = clap_mangen::Man::new(command.clone());
        let draft = outputs::report(&folder.join(page.get_filename()), &[])?;
        draft.complete(|output| page.render(output))?;
    }
    Ok(())
}
