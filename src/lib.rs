//! Assembles, links and runs programs for the small machines of compiler courses.
//!
//! ```
//! use pentad::{Program, RunOptions};
//!
//! let program = Program::load(&["examples/keiko/hello.k"])?;
//! let mut options = RunOptions::default();
//! options.max_steps = Some(1_000_000);
//! options.sandbox = true;
//!
//! let mut output = Vec::new();
//! let outcome = program.run(&options, &mut std::io::empty(), &mut output, &mut std::io::sink());
//! assert_eq!(outcome.status(), 0);
//! assert_eq!(output, b"Hello from Keiko\n");
//! # Ok::<(), pentad::Diagnostics>(())
//! ```

// Much of what is shared has no user in a build that leaves a feature out.
#![cfg_attr(not(all(jit, feature = "cli", feature = "native-calls")), allow(unused))]

mod backends;
#[cfg(feature = "cli")]
mod cli;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod host;
mod machine;
mod machines;
mod serve;
mod source;
#[cfg(test)]
mod testing;
mod tools;

use std::io::{Read, Write};
use std::path::Path;

/// The `pentad` command. It is public only so that the binary can call it.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
use machine::{Buffering, Console, LoadOptions, Product};
pub use machine::{Engine, Outcome, RunOptions};
pub use source::Diagnostics;
use source::{Input, Symbols};

/// A checked and linked program, which can be run any number of times.
#[non_exhaustive]
pub struct Program(Product);

impl Program {
    /// Loads source files or a built file. Their extensions or header choose the machine.
    pub fn load(paths: &[impl AsRef<Path>]) -> Result<Program, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        Input::read_all(paths, &mut diagnostics)
            .and_then(|inputs| {
                machines::ALL.read(
                    &inputs,
                    None,
                    &LoadOptions::default(),
                    &mut Symbols::ignored(),
                    &mut diagnostics,
                )
            })
            .map(Program)
            .ok_or(diagnostics)
    }

    /// Runs the program with these as its standard streams.
    ///
    /// A timeout cannot interrupt a stream that blocks.
    pub fn run(
        &self,
        options: &RunOptions,
        input: &mut (dyn Read + Send),
        output: &mut (dyn Write + Send),
        errors: &mut (dyn Write + Send),
    ) -> Outcome {
        let mut console = Console::new(input, output, errors, Buffering::Ordered);
        match self.0.program() {
            Ok(program) => program.run(options, &mut console).after_flush(console.flush()),
            Err(failure) => failure.into(),
        }
    }
}
