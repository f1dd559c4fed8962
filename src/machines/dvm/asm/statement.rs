//! Splitting a line into its label, its operator and its operands.

use crate::source::slices::{Checked, Problem};

#[derive(Clone, Default)]
pub struct Statement<'a> {
    pub file: u32,
    pub line: u32,
    /// The line, less its comment.
    pub text: &'a str,
    pub label: Option<&'a str>,
    pub operator: Option<&'a str>,
    pub operands: Vec<&'a str>,
}

impl<'a> Statement<'a> {
    pub fn parse(file: u32, line: u32, text: &'a str) -> Checked<'a, Statement<'a>> {
        let text = text.trim_start_matches('\u{feff}');
        let (mut words, mut rest) = (Vec::new(), text.trim_start());
        while !rest.is_empty() && !rest.starts_with('%') {
            let (word, after) = rest.split_at(word_length(rest)?);
            words.push(word);
            rest = after.trim_start();
        }
        let mut words = words.into_iter();
        let label = if text.starts_with(char::is_whitespace) { None } else { words.next() };
        let text = text[..text.len() - rest.len()].trim();
        Ok(Statement { file, line, text, label, operator: words.next(), operands: words.collect() })
    }
}

/// A blank ends a word, except inside brackets and quotes.
fn word_length(text: &str) -> Checked<'_, usize> {
    let (mut depth, mut is_quoted) = (0_usize, false);
    let (mut characters, mut end) = (text.char_indices(), text.len());
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' if is_quoted => _ = characters.next(),
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if character == '%' || (depth == 0 && character.is_whitespace()) => {
                end = at;
                break;
            }
            _ => {}
        }
    }
    match (is_quoted, depth) {
        (true, _) => Problem::new(text, "this text has no closing `\"`").into(),
        (_, 1..) => Problem::new(text[..end].trim_end(), "a bracket is not closed").into(),
        _ => Ok(end),
    }
}
