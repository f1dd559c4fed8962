//! Positions in sources, and pieces of text that know their position.
//!
//! A reader never loses track of where a word came from. It starts from the [`Token`]s that
//! [`Source::tokens`](super::Source::tokens) gives, one for each line, and every way of cutting a
//! token gives tokens again.
//!
//! Offsets count bytes of the decoded text, and not of the file. The two differ in a file that is
//! not UTF-8, or whose lines end with CR LF.

use std::ops::{Bound, Range, RangeBounds};

/// Which of a program's sources. [`Symbols::read`](super::Symbols::read) numbers them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub(super) u32);

/// A stretch of one source. Spans are ordered as a person would read them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    /// The offset of its first byte.
    pub start: u32,
    /// The offset just past its last byte.
    pub end: u32,
}

impl Span {
    /// Its offsets, for indexing the text.
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of a later one in the same file.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }
}

/// A piece of a source's text, with its position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Token<'s> {
    pub text: &'s str,
    file: FileId,
    start: u32,
}

impl<'s> Token<'s> {
    /// Text that stands at the start of `span`.
    #[inline]
    pub fn new(text: &'s str, span: Span) -> Token<'s> {
        Token { text, file: span.file, start: span.start }
    }

    /// Where it is.
    #[inline]
    pub fn span(self) -> Span {
        Span { file: self.file, start: self.start, end: self.start + self.text.len() as u32 }
    }

    /// Some of its bytes. Like indexing a `str`, this panics unless they are whole characters of it.
    #[inline(always)]
    pub fn slice(self, bytes: impl RangeBounds<usize>) -> Token<'s> {
        let skipped = match bytes.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(&before) => before + 1,
            Bound::Unbounded => 0,
        };
        let end = match bytes.end_bound() {
            Bound::Included(&last) => last + 1,
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.text.len(),
        };
        Token {
            text: &self.text[skipped..end],
            file: self.file,
            start: self.start + skipped as u32,
        }
    }

    /// What is before this offset into it, and the rest.
    #[inline(always)]
    pub fn split_at(self, offset: usize) -> (Token<'s>, Token<'s>) {
        let (before, text) = self.text.split_at(offset);
        (Token { text: before, ..self }, Token { text, start: self.start + offset as u32, ..self })
    }

    /// Its first characters, as far as `belongs` accepts them, and the rest.
    #[inline]
    pub fn split_while(self, belongs: impl Fn(char) -> bool) -> (Token<'s>, Token<'s>) {
        self.split_at(self.text.find(|character| !belongs(character)).unwrap_or(self.text.len()))
    }

    /// What is before the first `separator` and what is after it, if there is one.
    #[inline]
    pub fn split_once(self, separator: char) -> Option<(Token<'s>, Token<'s>)> {
        let at = self.text.find(separator)?;
        Some((self.slice(..at), self.slice(at + separator.len_utf8()..)))
    }

    /// The pieces between separators, with the empty ones too.
    pub fn split(self, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = Token<'s>> {
        let mut rest = Some(self);
        std::iter::from_fn(move || {
            let (piece, after) = rest?.split_while(|character| !is_separator(character));
            rest = after.text.chars().next().map(|separator| after.slice(separator.len_utf8()..));
            Some(piece)
        })
    }

    /// The pieces between runs of white space.
    pub fn words(self) -> impl Iterator<Item = Token<'s>> {
        self.split(char::is_whitespace).filter(|word| !word.text.is_empty())
    }

    /// Without white space at its start.
    #[inline]
    pub fn trim_start(self) -> Token<'s> {
        self.slice(self.text.len() - self.text.trim_start().len()..)
    }

    /// Without white space at its end.
    #[inline]
    pub fn trim_end(self) -> Token<'s> {
        Token { text: self.text.trim_end(), ..self }
    }

    /// Without white space at either end.
    #[inline]
    pub fn trim(self) -> Token<'s> {
        self.trim_start().trim_end()
    }

    /// What follows `prefix`, if it starts with that.
    #[inline]
    pub fn strip_prefix(self, prefix: &str) -> Option<Token<'s>> {
        self.text.starts_with(prefix).then(|| self.slice(prefix.len()..))
    }

    /// What comes before `suffix`, if it ends with that.
    #[inline]
    pub fn strip_suffix(self, suffix: &str) -> Option<Token<'s>> {
        self.text.strip_suffix(suffix).map(|text| Token { text, ..self })
    }
}

impl From<Token<'_>> for Span {
    fn from(token: Token) -> Span {
        token.span()
    }
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(self.text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::source::Source;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn every_piece_is_where_it_says_and_is_what_str_would_give(text in "[ab é,\t\u{a0}\n]{0,40}") {
            let source = Source::new("test", text.as_bytes());
            for (number, line) in source.tokens() {
                let mut pairs = vec![(line.trim(), line.text.trim())];
                pairs.extend(line.words().zip(line.text.split_whitespace()));
                pairs.extend(line.split(|it| it == 'é').zip(line.text.split('é')));
                pairs.extend(line.strip_prefix("a").zip(line.text.strip_prefix("a")));
                pairs.extend(line.strip_suffix("é").zip(line.text.strip_suffix("é")));
                pairs.extend(line.split_once(',').map(|it| it.1).zip(line.text.split_once(',').map(|it| it.1)));
                prop_assert_eq!(line.words().count(), line.text.split_whitespace().count());
                for (token, expected) in pairs {
                    prop_assert_eq!(token.text, expected);
                    prop_assert_eq!(source.token(token.span()).text, expected);
                    prop_assert_eq!(source.line_at(token.span()), number);
                }
            }
        }
    }
}
