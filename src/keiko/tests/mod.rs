//! The tests that need the instruction table. Those that use the command are in `tests/keiko`.

mod generator;
mod images;
mod instructions;
mod random;

use super::Keiko;
use crate::machine::{Buffering, Console, Engine, Loaded, Machine, RunOptions};
use crate::source::{Diagnostics, Input};

const ENGINES: [Engine; 3] = [Engine::Interp, Engine::Compiled, Engine::Auto];

fn try_load(bytes: &[u8]) -> Result<Box<dyn Loaded>, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let input = Input { name: "test.k".to_owned(), bytes: bytes.to_vec() };
    Keiko.load(&[input], &mut diagnostics).ok_or(diagnostics)
}

fn load(text: &str) -> Box<dyn Loaded> {
    try_load(text.as_bytes()).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// Everything about a run that the engines must agree on.
#[derive(Debug, PartialEq)]
struct Observed {
    output: String,
    status: u8,
    message: Option<String>,
    figures: Vec<(&'static str, String)>,
}

fn observe(program: &dyn Loaded, options: &RunOptions) -> Observed {
    let (mut input, mut output, mut errors) = (std::io::empty(), Vec::new(), std::io::sink());
    let mut console = Console::new(&mut input, &mut output, &mut errors, Buffering::Ordered);
    let mut outcome = program.run(options, &mut console).after_flush(console.flush());
    outcome.statistics.retain(|(name, _)| !["time", "compiled"].contains(name));
    Observed {
        output: String::from_utf8_lossy(&output).into_owned(),
        status: outcome.status(),
        message: outcome.message(),
        figures: outcome.statistics,
    }
}

fn on(engine: Engine) -> RunOptions {
    RunOptions { engine, sandbox: true, ..RunOptions::default() }
}
