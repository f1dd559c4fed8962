//! What the grader needs to know of a source before it is compiled.

use std::sync::Arc;

use super::{Mu, syntax};
use crate::machine::{Outline, OwnTests};
use crate::source::{Diagnostics, Input, Source};

impl OwnTests for Mu {
    fn outline(&self, input: &Input) -> Outline {
        let (sources, mut ignored) =
            ([Arc::new(Source::new(&input.name, &input.bytes))], Diagnostics::default());
        let mut reporter = syntax::Reporter::new(&sources, &mut ignored);
        let syntax::Declarations { constants, types, globals, functions } =
            syntax::parse(&mut reporter);
        let tests: Vec<_> = match reporter.is_clean() {
            true => functions.iter().filter(|it| it.is_test).map(|test| test.name).collect(),
            false => sources[0].lines().filter_map(|(_, line)| test_heading(line)).collect(),
        };
        let has_main = functions.iter().any(|it| it.name == "main");
        let can_start = has_main || !tests.is_empty();
        let names = (constants.iter().map(|(name, _)| *name))
            .chain(types.iter().map(|it| it.name))
            .chain(globals.iter().map(|it| it.name))
            .chain(functions.iter().map(|it| it.name));
        Outline {
            tests: tests.into_iter().map(str::to_owned).collect(),
            lacks_main: !has_main && reporter.is_clean(),
            program_names: names.filter(|_| can_start).map(str::to_owned).collect(),
        }
    }
}

fn test_heading(line: &str) -> Option<&str> {
    Some(line.trim_start().strip_prefix("test ")?.split('[').next()?.trim())
}
