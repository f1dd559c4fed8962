//! Tests that look at words. Those that use the command are in `tests`.

mod assembling;
mod engines;
mod machine;
mod round_trips;

use crate::machine::{LoadOptions, Loaded};
use crate::testing::try_load;

use crate::machine::Switches;

const EXTENDED: LoadOptions = LoadOptions {
    classic: false,
    switches: Switches::NONE,
    may_lack_main: false,
    own_test: None,
    is_confined: false,
};
const CLASSICAL: LoadOptions = LoadOptions { classic: true, ..EXTENDED };

/// `/` stands for a new line.
fn assemble(text: &str, options: LoadOptions) -> Box<dyn Loaded> {
    let text = text.replace(" / ", "\n");
    try_load("test.asm", text.as_bytes(), options)
        .unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

fn load_words(words: impl IntoIterator<Item = (u8, u16)>) -> Box<dyn Loaded> {
    let text: String =
        words.into_iter().map(|(at, word)| format!("{at:02X}: {word:04X}\n")).collect();
    try_load("test.toy", text.as_bytes(), EXTENDED).unwrap()
}

/// The words of the built file, read without the loader's help.
fn words(program: &dyn Loaded) -> Vec<(u8, u16)> {
    let built = String::from_utf8(program.build()).unwrap();
    let rows = built.lines().filter(|row| row.get(2..4) == Some(": "));
    let number = |digits| u16::from_str_radix(digits, 16).unwrap();
    rows.map(|row| (number(&row[..2]) as u8, number(&row[4..8]))).collect()
}
