//! Splitting a line into its label, its operator and its operands.

use crate::machines::dvm::script::Line;
use crate::source::{Problem, Token};

/// The words of one line. Every word has at least one character.
#[derive(Clone)]
pub struct Statement<'a> {
    /// The index of its file in the script's sources.
    pub file: u32,
    pub line: u32,
    /// The line without its comment and its outer blanks.
    pub whole: Token<'a>,
    pub label: Option<Token<'a>>,
    pub operator: Option<Token<'a>>,
    pub operands: Vec<Token<'a>>,
}

impl<'a> Statement<'a> {
    /// Splits the text of a line. If a quote or a bracket is left open, the last word runs to the
    /// end of the statement, and the problem comes with it.
    pub fn parse(line: &Line, mut text: Token<'a>) -> (Statement<'a>, Option<Problem>) {
        while let Some(after_mark) = text.strip_prefix("\u{feff}") {
            text = after_mark;
        }
        let mut words = Vec::new();
        let mut problem = None;
        let mut rest = text.trim_start();
        while !rest.text.is_empty() && !rest.text.starts_with('%') {
            let word;
            (word, problem) = first_word(rest);
            words.push(word);
            rest = rest.slice(word.text.len()..).trim_start();
        }
        let mut words = words.into_iter();
        let statement = Statement {
            file: line.file,
            line: line.number,
            whole: text.slice(..text.text.len() - rest.text.len()).trim(),
            label: if text.text.starts_with(char::is_whitespace) { None } else { words.next() },
            operator: words.next(),
            operands: words.collect(),
        };
        (statement, problem)
    }

    /// The text of the operator, which is empty if there is none.
    pub fn operator_name(&self) -> &'a str {
        self.operator.unwrap_or_default().text
    }

    /// Whether this is a well-formed `end`, which closes a macro or the script's local labels.
    pub fn is_end(&self) -> bool {
        self.operator_name() == "end" && self.operands.is_empty()
    }
}

/// The word at the start of `text`, and a problem if it leaves a quote or a bracket open. A blank
/// ends a word, except inside brackets and quotes.
fn first_word(text: Token) -> (Token, Option<Problem>) {
    let mut depth = 0_usize;
    let mut is_quoted = false;
    let mut word = text;
    let mut characters = text.text.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' if is_quoted => _ = characters.next(),
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if character == '%' || (depth == 0 && character.is_whitespace()) => {
                word = text.slice(..at);
                break;
            }
            _ => {}
        }
    }
    let problem = match (is_quoted, depth) {
        (true, _) => Some(Problem::new(word, "this text has no closing `\"`")),
        (_, 1..) => Some(Problem::new(word.trim_end(), "a bracket is not closed")),
        _ => None,
    };
    (word, problem)
}
