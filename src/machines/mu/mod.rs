//! Mu, a memory-safe language in which most instructions are one x86 instruction.
//!
//! `syntax` reads it. Pass 1, `check`, turns each instruction into `steps`, and pass 2, `emit`,
//! turns each step into IA-32.

mod check;
mod emit;
mod outline;
mod steps;
mod syntax;
#[cfg(test)]
mod tests;
mod vocabulary;

use std::sync::Arc;

use crate::backends::ia32::{self, Image};
use crate::machine::{Comments, Language, LoadOptions, Loaded, Machine, OwnTests, Starter};
use crate::source::{Diagnostic, Diagnostics, Input, Source, Symbols};

/// The machine, for the list of them.
pub struct Mu;

const LANGUAGE: Language = Language {
    links: true,
    comments: &[Comments::after(&["#"], "mu")],
    ..Language::new("mu", &["mu"])
};

impl Machine for Mu {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn starter(&self) -> Option<Starter> {
        Some(Starter {
            extension: "mu",
            program: include_str!("starter.mu"),
            input: "21\n",
            output: "42\n",
        })
    }

    fn own_tests(&self) -> Option<&dyn OwnTests> {
        Some(self)
    }

    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        _: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        Some(Box::new(match inputs {
            [input] if ia32::is_executable(&input.bytes) => {
                ia32::load_executable(input, diagnostics)?
            }
            _ => compile(inputs, options, diagnostics)?,
        }))
    }
}

fn compile(
    inputs: &[Input],
    options: &LoadOptions,
    diagnostics: &mut Diagnostics,
) -> Option<Image> {
    let checked =
        check_inputs(inputs, options.may_lack_main || options.own_test.is_some(), diagnostics)?;
    if let Some(missing) =
        options.own_test.filter(|&test| !checked.tests.iter().any(|known| known == test))
    {
        diagnostics.push(Diagnostic::error(format!("the program has no test `{missing}`")));
        return None;
    }
    let mut image = emit::emit(checked).map_err(|error| diagnostics.push(*error)).ok()?;
    if let Some(test) = options.own_test {
        image.set_variable(emit::FIRST_CALL, image.address_of(&steps::test_symbol(test)));
    }
    Some(image)
}

fn check_inputs(
    inputs: &[Input],
    may_lack_main: bool,
    diagnostics: &mut Diagnostics,
) -> Option<steps::Program> {
    let sources: Vec<_> =
        inputs.iter().map(|input| Arc::new(Source::new(&input.name, &input.bytes))).collect();
    let doubts = sources
        .iter()
        .filter_map(|source| source.lines().find_map(|(line, _)| source.doubtful_string(line)));
    doubts.for_each(|warning| diagnostics.push(warning));
    let mut reporter = syntax::Reporter::new(&sources, diagnostics);
    let declarations = syntax::parse(&mut reporter);
    // A line that could not be read would make others look wrong.
    reporter.is_clean().then(|| check::check(&declarations, may_lack_main, reporter))?
}
