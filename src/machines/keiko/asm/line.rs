//! A line of source, split into words.

use crate::source::Token;

/// The most operands that any statement takes.
const MAX_OPERANDS: usize = 4;

/// A line that holds a statement.
#[derive(Default)]
pub struct Line<'a> {
    /// Counted from 1.
    pub number: u32,
    pub mnemonic: Token<'a>,
    /// The words after the mnemonic, which may be those of a comment. A missing one is empty and
    /// has no position. There is room for one too many, so that an error can point at it.
    pub operands: [Token<'a>; MAX_OPERANDS + 1],
    /// How many of `operands` are not missing.
    pub count: usize,
}

/// Whether a comment starts at this word, unless an operand is still due.
pub fn starts_comment(word: Token) -> bool {
    word.text.starts_with(['!', '#'])
}

/// Gives what [`Token::words`] gives, but faster while the text is ASCII. Splitting lines is much
/// of the time that assembling takes.
pub fn words(mut rest: Token<'_>) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let bytes = rest.text.as_bytes();
        let start = bytes.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
        let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
        let word;
        (word, rest) = match bytes.get(start + length) {
            None | Some(b' ' | b'\t') => rest.slice(start..).split_at(length),
            Some(_) => rest.trim_start().split_while(|character| !character.is_whitespace()),
        };
        Some(word).filter(|word| !word.text.is_empty())
    })
}

impl<'a> Line<'a> {
    /// Becomes another line, split into words, and says whether that has a statement and is not
    /// blank or a comment. A new `Line` for each would be copied, which slows assembling.
    #[inline]
    pub fn read(&mut self, number: u32, mut text: Token<'a>) -> bool {
        // A byte-order mark is left mid-file when two files are joined.
        while let Some(rest) = text.strip_prefix("\u{feff}") {
            text = rest;
        }
        let mut words = words(text);
        let Some(mnemonic) = words.next().filter(|&first| !starts_comment(first)) else {
            return false;
        };
        *self = Line { number, mnemonic, operands: Default::default(), count: 0 };
        for (operand, word) in self.operands.iter_mut().zip(words) {
            *operand = word;
            self.count += 1;
        }
        true
    }

    /// Whether exactly this many operands come before the end of the line or a comment. A name may
    /// start with `!` or `#`, so a comment can begin only after the operands.
    pub fn has_operands(&self, wanted: usize) -> bool {
        self.count == wanted || (self.count > wanted && starts_comment(self.operands[wanted]))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::source::{Span, Token};
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn words_end_at_every_kind_of_space(
            letters in prop::collection::vec(prop::sample::select(&[' ', ' ', '\t', '\r', '\x0b', '\0', '\u{a0}', 'a', '!', 'é'][..]), 0..12),
        ) {
            let text = String::from_iter(letters);
            let line = Token::new(&text, Span::default());
            prop_assert!(super::words(line).map(Token::span).eq(line.words().map(Token::span)), "{text:?}");
        }
    }
}
