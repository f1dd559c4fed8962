//! What the unit tests of all the machines share.

use std::io;

use proptest::test_runner::{Config, RngSeed};

use crate::machine::{Buffering, Console, Engine, LoadOptions, Loaded, RunOptions};
use crate::machines;
use crate::source::{Diagnostics, Input, Span, Symbols};

pub const ENGINES: [Engine; 3] = [Engine::Interp, Engine::Compiled, Engine::Auto];

/// `PROPTEST_CASES` asks for more cases, and `PROPTEST_RNG_SEED` for others.
pub fn seeded(cases: u32) -> Config {
    let given = Config::default();
    let is_set = |name| std::env::var_os(name).is_some();
    Config {
        cases: if is_set("PROPTEST_CASES") { given.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { given.rng_seed } else { RngSeed::Fixed(2014) },
        failure_persistence: None,
        ..given
    }
}

pub fn try_load(
    name: &str,
    bytes: &[u8],
    options: LoadOptions,
) -> Result<Box<dyn Loaded>, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let input = Input { name: name.to_owned(), bytes: bytes.to_vec() };
    machines::ALL.load(&[input], None, &options, &mut diagnostics).ok_or(diagnostics)
}

/// Changes bytes in the body of a built file, and puts its checksum right.
pub fn forge(mut file: Vec<u8>, edits: &[(usize, u8)]) -> Vec<u8> {
    let (header, body) = file.split_at_mut(14);
    edits.iter().for_each(|&(at, byte)| body[at % body.len()] = byte);
    header[10..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    file
}

/// Everything about a run that the engines must agree on.
#[derive(Debug, PartialEq)]
pub struct Observed {
    pub output: String,
    pub status: u8,
    pub message: Option<String>,
    pub figures: Vec<(&'static str, String)>,
}

pub fn observe(program: &dyn Loaded, options: &RunOptions) -> Observed {
    observe_with(program, options, b"")
}

/// The whole numbers in one of a run's statistics.
#[cfg(jit)]
pub fn figure(program: &dyn Loaded, options: &RunOptions, name: &str) -> Vec<u64> {
    let mut console = Console::new(io::empty(), io::sink(), io::sink(), Buffering::Ordered);
    let statistics = program.run(options, &mut console).statistics;
    let (_, text) = statistics.iter().find(|(known, _)| *known == name).expect("it is reported");
    text.split(' ').filter_map(|word| word.parse().ok()).collect()
}

pub fn observe_with(program: &dyn Loaded, options: &RunOptions, input: &[u8]) -> Observed {
    let mut output = Vec::new();
    let mut console = Console::new(input, &mut output, io::sink(), Buffering::Ordered);
    let mut outcome = program.run(options, &mut console).after_flush(console.flush());
    drop(console);
    outcome.statistics.retain(|(name, _)| !["time", "compiled", "optimised"].contains(name));
    Observed {
        output: String::from_utf8_lossy(&output).into_owned(),
        status: outcome.status(),
        message: outcome.message(),
        figures: outcome.statistics,
    }
}

/// Runs an IA-32 image on the processor and on the interpreter, which must agree.
pub fn observe_ia32(program: &dyn Loaded, input: &[u8]) -> Observed {
    let [native, mut interpreted] =
        [Engine::Compiled, Engine::Interp].map(|engine| observe_with(program, &on(engine), input));
    // Only the interpreter counts steps. It stands in on a host that cannot run IA-32, which CI's can.
    assert!(
        native.figures.is_empty() || std::env::var_os("PENTAD_FULL_HOST").is_none(),
        "the processor was not used"
    );
    interpreted.figures.clone_from(&native.figures);
    assert_eq!(native, interpreted);
    native
}

pub fn on(engine: Engine) -> RunOptions {
    RunOptions { engine, sandbox: true, ..RunOptions::default() }
}

/// The table that some files give, whether or not they have errors. A row is a name, then its kind
/// and definition if it has one, then its uses: `loop label 4:1 <- 7:7`. A position in any file
/// but the first starts with that file's name.
pub fn symbols_of(files: &[(&str, &str)], options: LoadOptions) -> Vec<String> {
    let input = |&(name, text): &(&str, &str)| Input { name: name.to_owned(), bytes: text.into() };
    let inputs: Vec<_> = files.iter().map(input).collect();
    let mut symbols = Symbols::kept();
    machines::ALL.read(&inputs, None, &options, &mut symbols, &mut Diagnostics::default());
    let position = |span: Span| {
        let source = symbols.source(span.file);
        let file =
            if source.name == files[0].0 { String::new() } else { format!("{}:", source.name) };
        format!(" {file}{}:{}", source.line_at(span), source.column_at(span))
    };
    let mut rows = Vec::new();
    for symbol in symbols.list() {
        let definition = symbol
            .definition
            .map(|(kind, span)| format!(" {kind:?}").to_lowercase() + &position(span));
        let uses: String = symbol.uses.into_iter().map(position).collect();
        let arrow = if uses.is_empty() { "" } else { " <-" };
        rows.push(format!("{}{}{arrow}{uses}", symbol.name, definition.unwrap_or_default()));
    }
    rows
}
