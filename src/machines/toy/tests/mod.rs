//! Tests that look at words. Those that use the command are in `tests`.

mod assembling;
mod engines;
mod machine;
mod round_trips;
mod symbols;

use super::Dialect::{self, Classical, Extended};
use crate::machine::{LoadOptions, Loaded};
use crate::source::Diagnostics;

fn try_load(name: &str, bytes: &[u8], dialect: Dialect) -> Result<Box<dyn Loaded>, Diagnostics> {
    let settings = Vec::from_iter((dialect == Classical).then(|| super::CLASSIC.set()));
    let options = LoadOptions { settings: &settings, ..LoadOptions::default() };
    crate::testing::try_load(name, bytes, options)
}

/// `/` stands for a new line.
fn assemble(text: &str, dialect: Dialect) -> Box<dyn Loaded> {
    let text = text.replace(" / ", "\n");
    try_load("test.asm", text.as_bytes(), dialect)
        .unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

fn load_words(words: impl IntoIterator<Item = (u8, u16)>) -> Box<dyn Loaded> {
    let text: String =
        words.into_iter().map(|(at, word)| format!("{at:02X}: {word:04X}\n")).collect();
    try_load("test.toy", text.as_bytes(), Extended).unwrap()
}

/// The words of the built file, read without the loader's help.
fn words(program: &dyn Loaded) -> Vec<(u8, u16)> {
    let built = String::from_utf8(program.build()).unwrap();
    let rows = built.lines().filter(|row| row.get(2..4) == Some(": "));
    let number = |digits| u16::from_str_radix(digits, 16).unwrap();
    rows.map(|row| (number(&row[..2]) as u8, number(&row[4..8]))).collect()
}
