//! What the grader needs to know of a source before it is compiled: its tests and its names.
//!
//! This only parses, and reports nothing. Any error is found again when the program is loaded.

use super::Mu;
use super::syntax::{self, Declarations, Reporter};
use crate::machine::{Outline, OwnTests};
use crate::source::{Diagnostics, Input, Symbols};

impl OwnTests for Mu {
    fn outline(&self, input: &Input) -> Outline {
        let mut symbols = Symbols::ignored();
        let sources = [symbols.read(input)];
        let mut ignored = Diagnostics::default();
        let mut reporter = Reporter::new(&symbols, &mut ignored);
        let Declarations { constants, types, globals, functions } =
            syntax::parse(&sources, &mut reporter);
        let tests: Vec<_> = if reporter.is_clean() {
            functions.iter().filter(|it| it.is_test).map(|test| test.name.text).collect()
        } else {
            // The parser may have skipped a test, and the grader must still count it.
            sources[0].lines().filter_map(|(_, line)| test_heading(line)).collect()
        };
        let has_main = functions.iter().any(|it| it.name.text == "main");
        let can_start = has_main || !tests.is_empty();
        let names = (constants.iter().map(|it| it.name))
            .chain(types.iter().map(|it| it.name))
            .chain(globals.iter().map(|it| it.name))
            .chain(functions.iter().map(|it| it.name));
        Outline {
            tests: tests.into_iter().map(str::to_owned).collect(),
            lacks_main: !has_main && reporter.is_clean(),
            program_names: names.filter(|_| can_start).map(|it| it.text.to_owned()).collect(),
        }
    }
}

/// The name of the test that a line starts, if it starts one.
fn test_heading(line: &str) -> Option<&str> {
    Some(line.trim_start().strip_prefix("test ")?.split('[').next()?.trim())
}
