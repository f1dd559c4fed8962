//! Reading a `.toy` file, in which any line that does not load a word is ignored.
//!
//! That is TOY.java's rule, so no such file has errors, and a slip silently loses a word. The reader
//! warns about lines that look like one. The format has no names, so it has no symbols.

use super::isa::Word;
use super::program::Program;
use crate::source::{Diagnostic, Diagnostics, Source, Token};

/// Java, in which TOY is defined, also ends a line at each of these.
const OTHER_LINE_ENDINGS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];

/// Each line as Java would cut it, with the number that an editor would show for it.
pub fn lines(source: &Source) -> impl Iterator<Item = (u32, Token<'_>)> {
    source.tokens().flat_map(|(number, line)| {
        let parts = line.split(|character| OTHER_LINE_ENDINGS.contains(&character));
        parts.map(move |part| (number, part))
    })
}

/// The hex digits that `text` starts with, and the rest.
fn split_hex(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(text.len()))
}

/// The address and the word that a line loads, if it loads one.
fn parse(line: &str) -> Option<(u8, Word)> {
    let (address, rest) = split_hex(line);
    let (digits, _) = split_hex(rest.strip_prefix(':')?.trim_start_matches([' ', '\t']));
    let address = u8::from_str_radix(address, 16).ok().filter(|_| address.len() == 2)?;
    Some((address, Word(u16::from_str_radix(digits.get(..4)?, 16).ok()?)))
}

/// Why a line that seems meant to load a word does not.
fn near_miss(line: &str) -> Option<&'static str> {
    let (address, rest) = split_hex(line.trim_start());
    let lacks_colon = address.len() == 2 && split_hex(rest.trim_start()).0.len() == 4;
    let after_colon =
        rest.trim_start().strip_prefix([':', '\u{ff1a}']).or(lacks_colon.then_some(rest))?;
    let (digits, after) = split_hex(after_colon.trim_start());
    // Prose can look much like this: `add: a new word`.
    let has_numeral = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    let is_whole = !after.starts_with(|c: char| c.is_alphanumeric() || c == ':');
    let is_meant = (1..=3).contains(&address.len())
        && (!lacks_colon || (has_numeral(address) && is_whole))
        && (digits.len() == 4
            || (has_numeral(address) && has_numeral(digits) && (is_whole || address.len() == 2)));
    is_meant.then_some(if line.starts_with(char::is_whitespace) {
        "it is indented"
    } else if address.len() != 2 {
        "an address has two hex digits"
    } else if digits.len() < 4 {
        "a word has four hex digits"
    } else {
        "a plain colon must follow the address, and only plain spaces or tabs may follow that"
    })
}

/// Whether any line of the source would load a word.
pub fn has_words(source: &Source) -> bool {
    lines(source).any(|(_, line)| parse(line.text).is_some())
}

/// Loads the words of a source. It warns about near misses, repeated addresses and a file with no
/// words, but never fails.
pub fn read(source: &Source, diagnostics: &mut Diagnostics) -> Program {
    let mut program = Program::empty(&source.name);
    for (number, line) in lines(source) {
        let Some((address, word)) = parse(line.text) else {
            if let Some(reason) = near_miss(line.text) {
                let warning = Diagnostic::warning(format!("this line loads nothing: {reason}"));
                diagnostics.push(warning.at(source.locate(number)));
            }
            continue;
        };
        let cell = &mut program.cells[usize::from(address)];
        cell.value = Some(word);
        if let Some(earlier) = cell.origin.replace(source.locate(number)) {
            let warning = Diagnostic::warning(format!("address {address:02X} is given again"));
            diagnostics
                .push(warning.at(source.locate(number)).help(format!("this replaces {earlier}")));
        }
    }
    if program.cells.iter().all(|cell| cell.value.is_none()) {
        let warning = Diagnostic::warning(format!("{} loads no words", source.name));
        diagnostics.push(
            warning.at(source.locate(1)).help("a line of a `.toy` file looks like `10: 7101`"),
        );
    }
    program
}
