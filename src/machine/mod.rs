//! What every machine offers the tools, and what the tools give it to run with.

mod backlog;
mod backtrace;
mod console;
mod container;
mod options;
mod outcome;
mod read_ahead;
mod screen;
pub mod stepping;
mod switches;

use std::collections::HashSet;
use std::io::{self, Write};

pub use backtrace::abridged;
pub use console::{Buffering, Console, ReadError};
pub use container::{Container, FormatError};
pub use options::{Engine, GcStress, LoadOptions, RunOptions, describe_size};
pub use outcome::{Ending, Outcome, Report, Statistic, Stopwatch, status};
pub use read_ahead::ReadAhead;
pub use screen::{Picture, Screen};
pub use switches::{Switch, Switches};

use crate::source::{Diagnostics, Input};

/// One of the machines, as the list in `machines.rs` sees it.
pub trait Machine: Sync {
    /// The value of `--machine`.
    fn name(&self) -> &'static str;

    /// In lower case, without the dot.
    fn extensions(&self) -> &'static [&'static str];

    /// Those of its extensions that built files have.
    fn built_extensions(&self) -> &'static [&'static str] {
        &[]
    }

    /// Whether a file starts with the header of one that this machine builds.
    fn built(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// Whether several files can make one program. If not, `load` is given exactly one.
    fn links(&self) -> bool {
        true
    }

    /// If not, its programs are only ever a part of something else, such as a game.
    fn runs_alone(&self) -> bool {
        true
    }

    /// What `pentad new` writes.
    fn starter(&self) -> Option<Starter> {
        None
    }

    fn own_tests(&self) -> Option<&dyn OwnTests> {
        None
    }

    /// Turns sources or built files into a program. Returns `None` only after reporting an error.
    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>>;
}

pub struct Starter {
    pub extension: &'static str,
    pub program: &'static str,
    pub input: &'static str,
    pub output: &'static str,
}

/// For a language in which a program can hold its own tests.
pub trait OwnTests {
    /// It finds the tests even in a source that has errors.
    fn outline(&self, source: &Input) -> Outline;
}

#[derive(Default)]
pub struct Outline {
    pub tests: Vec<String>,
    pub lacks_main: bool,
    /// All that the source defines, if it has somewhere to start. For a library it is empty.
    pub program_names: HashSet<String>,
}

/// A checked and linked program. It can be run any number of times, on any thread.
pub trait Loaded: stepping::Steppable + Send + Sync {
    /// Leaves the last of the guest's output in the console, for the caller to flush.
    fn run(&self, options: &RunOptions, console: &mut Console) -> Outcome;

    /// The contents of the file that `pentad build` writes.
    fn build(&self) -> Vec<u8>;

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()>;
}
