mod assembling;
mod generator;
mod instructions;
mod random;
#[cfg(jit)]
mod tiers;

use super::{Program, assemble};
use crate::source::{Diagnostics, Input, Symbols};

/// `|` stands for a new line.
fn try_assemble(text: &str) -> Result<Program, String> {
    let input = Input { name: "test.gcc".to_owned(), bytes: text.replace('|', "\n").into_bytes() };
    let mut diagnostics = Diagnostics::default();
    assemble(&input, &mut Symbols::ignored(), &mut diagnostics)
        .ok_or_else(|| diagnostics.to_string())
}

fn program(text: &str) -> Program {
    try_assemble(text).unwrap_or_else(|errors| panic!("{errors}"))
}
