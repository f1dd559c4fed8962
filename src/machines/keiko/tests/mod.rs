//! The tests that need the instruction table. Those that use the command are in `tests/command`,
//! and the small guest programs are in `tests/programs/keiko`.

mod counted_loops;
mod generator;
mod images;
mod instructions;
mod joins;
mod names;
mod random;
#[cfg(jit)]
mod tiers;

use crate::machine::Loaded;
use crate::source::Diagnostics;
use crate::testing::{self, ENGINES, Observed, observe, on};

fn try_load(bytes: &[u8]) -> Result<Box<dyn Loaded>, Diagnostics> {
    testing::try_load("test.k", bytes, Default::default())
}

fn load(text: &str) -> Box<dyn Loaded> {
    try_load(text.as_bytes()).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}
