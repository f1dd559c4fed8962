//! Mu, a memory-safe language in which most instructions are one x86 instruction.
//!
//! `syntax` reads it. Pass 1, `check`, turns each instruction into `steps`, and pass 2, `emit`,
//! turns each step into IA-32.

mod check;
mod emit;
mod steps;
mod symbols;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::ia32::{self, Image};
use crate::machine::{LoadOptions, Loaded, Machine};
use crate::source::{Diagnostics, Input, Source};

pub struct Mu;

impl Machine for Mu {
    fn name(&self) -> &'static str {
        "mu"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mu"]
    }

    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        Some(Box::new(match inputs {
            [input] if ia32::is_executable(&input.bytes) => {
                ia32::load_executable(input, diagnostics)?
            }
            _ => compile(inputs, options.may_lack_main, diagnostics)?.image,
        }))
    }
}

pub struct Compiled {
    image: Image,
    /// In the order of the source.
    pub tests: Vec<String>,
}

impl Compiled {
    /// The program, changed to run this test instead of `main`.
    pub fn starting_at(&mut self, test: &str) -> &dyn Loaded {
        self.image.set_variable(emit::FIRST_CALL, self.image.address_of(&steps::test_symbol(test)));
        &self.image
    }
}

pub fn compile(
    inputs: &[Input],
    may_lack_main: bool,
    diagnostics: &mut Diagnostics,
) -> Option<Compiled> {
    let checked = check_inputs(inputs, may_lack_main, diagnostics)?;
    let tests = checked.tests.clone();
    let image = emit::emit(checked).map_err(|error| diagnostics.push(*error)).ok()?;
    Some(Compiled { image, tests })
}

fn check_inputs(
    inputs: &[Input],
    may_lack_main: bool,
    diagnostics: &mut Diagnostics,
) -> Option<steps::Program> {
    let sources: Vec<_> =
        inputs.iter().map(|input| Arc::new(Source::new(&input.name, &input.bytes))).collect();
    let mut reporter = syntax::Reporter::new(&sources, diagnostics);
    let declarations = syntax::parse(&mut reporter);
    // A line that could not be read would make others look wrong.
    reporter.is_clean().then(|| check::check(&declarations, may_lack_main, reporter))?
}
