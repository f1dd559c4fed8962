//! Times whole runs of pentad beside its peers. `docs/performance.md` has the method.
//!
//! `cargo bench -- --help` lists the options.

mod class;
mod gcc;
mod ia32;
mod keiko;
mod keiko_programs;
mod race;
mod scale;
mod table;
mod toy;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Compares pentad with C, and with each peer whose path is given.
#[derive(Parser)]
#[command(bin_name = "cargo bench --")]
struct Options {
    /// Run only the programs whose `machine/name` contains this
    #[arg(default_value = "")]
    filter: String,

    /// A built copy of Spivoxity/obc-3, or the folder in which obc installed oblink and obx
    #[arg(long, value_name = "DIR")]
    obc: Option<PathBuf>,

    /// A list of runs of whole Keiko programs, in JSON Lines, to time in place of the kernels
    #[arg(long = "cases", value_name = "FILE", requires = "obc")]
    runs_of_programs: Vec<PathBuf>,

    /// The folder in which nya3jp/icfpc2014 built `simulator` and `lambdaman_run`
    #[arg(long, value_name = "DIR")]
    nya3jp: Option<PathBuf>,

    /// A list of Lambda-Man games, in JSON Lines, beside the files that it names
    #[arg(long, value_name = "FILE")]
    games: Option<PathBuf>,

    /// Time each game on pentad's other two engines as well
    #[arg(long, requires = "games")]
    engines: bool,

    /// A release build of canta-slaus/rusty-toy
    #[arg(long, value_name = "FILE")]
    rusty_toy: Option<PathBuf>,

    /// Time the interpreters too, which takes minutes
    #[arg(long)]
    interpreters: bool,

    /// How many times at least to run each command; the fastest counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// A folder with a folder of programs for each machine
    #[arg(long, value_name = "DIR", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/benches"))]
    programs: PathBuf,

    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    /// A machine's programs that pass the filter, in order of name.
    fn find(&self, machine: &str, extension: &str) -> Result<Vec<PathBuf>> {
        let (mut found, folder) = (Vec::new(), self.programs.join(machine));
        if !folder.is_dir() {
            return Ok(found);
        }
        for entry in folder.read_dir()? {
            let path = entry?.path();
            let is_wanted = format!("{machine}/{}", name_of(&path)).contains(&self.filter);
            found.extend(
                (is_wanted && path.extension() == Some(extension.as_ref())).then_some(path),
            );
        }
        found.sort();
        Ok(found)
    }
}

fn name_of(program: &Path) -> String {
    program.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn main() -> ExitCode {
    let options = Options::parse();
    let finished = tempfile::tempdir().map_err(Into::into).and_then(|scratch| {
        keiko::compare(&options, scratch.path())?;
        gcc::compare(&options)?;
        toy::compare(&options)?;
        ia32::compare(&options, scratch.path())?;
        scale::compare(&options, scratch.path())?;
        class::compare(&options, scratch.path())
    });
    finished.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
