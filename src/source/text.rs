//! A file as numbered lines of text.

use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::decode::decode_with_guess;
use super::diagnostic::Diagnostic;
use super::location::Location;
use super::problem::Problem;
use super::span::{FileId, Span, Token};
use super::typography::{before_comment, straighten_quotes};

/// The decoded text of one file. Its lines end with `\n` alone.
pub struct Source {
    pub name: String,
    file: FileId,
    text: String,
    is_ascii: bool,
    /// For the lines that were not UTF-8.
    code_page: Option<&'static Encoding>,
    /// A reader that counts its own lines needs these only for diagnostics.
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// Decodes a file that stands alone. One of several comes from [`Symbols::read`](super::Symbols::read).
    pub fn new(name: &str, bytes: &[u8]) -> Source {
        let (text, code_page) = decode_with_guess(bytes);
        let is_ascii = text.is_ascii();
        Source {
            name: name.to_owned(),
            file: FileId::default(),
            text: if is_ascii { text } else { straighten_quotes(&text) },
            is_ascii,
            code_page,
            line_starts: OnceLock::new(),
        }
    }

    pub(super) fn numbered(self, file: FileId) -> Source {
        Source { file, ..self }
    }

    /// A warning, if a string on this line may not hold what its author saw.
    pub fn doubtful_string(&self, line: u32) -> Option<Diagnostic> {
        let text = (!self.is_ascii).then(|| self.line(line))?.filter(|text| !text.is_ascii())?;
        let is_doubtful = |it: char| it == '\u{a0}' || (self.code_page.is_some() && !it.is_ascii());
        before_comment(text).split('"').skip(1).step_by(2).find(|it| it.contains(is_doubtful))?;
        let warning = match self.code_page {
            Some(encoding) => Diagnostic::warning(format!(
                "the file is not UTF-8, so this string is taken to be in {}",
                encoding.name()
            ))
            .help("save the file as UTF-8"),
            None => Diagnostic::warning("this string has a no-break space (U+00A0)")
                .help("type the space again if you meant a plain one"),
        };
        Some(warning.at(self.locate(line)))
    }

    /// Each line as a token, with its number, counted from 1.
    pub fn tokens(&self) -> impl Iterator<Item = (u32, Token<'_>)> {
        // This is `str::lines`, with a faster search.
        let mut rest = Token::new(&self.text, Span { file: self.file, start: 0, end: 0 });
        (1..).zip(std::iter::from_fn(move || {
            let Some(end) = memchr::memchr(b'\n', rest.text.as_bytes()) else {
                return Some(std::mem::take(&mut rest)).filter(|last| !last.text.is_empty());
            };
            let line = rest.slice(..end);
            rest = rest.slice(end + 1..);
            Some(line.strip_suffix("\r").unwrap_or(line))
        }))
    }

    /// The text of each line, with its number.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        self.tokens().map(|(number, line)| (number, line.text))
    }

    /// A NUL near the start marks a file that was never meant to be read as text.
    pub fn looks_binary(&self) -> bool {
        let first_lines = self.lines().take(4).map(|(_, line)| line.trim_start());
        first_lines.filter(|line| !line.starts_with(['!', '#'])).any(|line| line.contains('\0'))
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            [0].into_iter().chain(after_breaks).collect()
        })
    }

    /// The text of a span of this source.
    pub fn token(&self, span: Span) -> Token<'_> {
        Token::new(self.text.get(span.bytes()).unwrap_or_default(), span)
    }

    /// The number of the line on which a span starts.
    pub fn line_at(&self, span: Span) -> u32 {
        self.line_starts().partition_point(|&start| start <= span.bytes().start) as u32
    }

    fn start_of_line_at(&self, span: Span) -> usize {
        self.line_starts()[self.line_at(span) as usize - 1]
    }

    /// The column at which a span starts, in characters and counted from 1.
    pub fn column_at(&self, span: Span) -> usize {
        let before = self.text.get(self.start_of_line_at(span)..span.bytes().start);
        1 + before.map_or(0, |text| if self.is_ascii { text.len() } else { text.chars().count() })
    }

    /// The text of a line, if there is one with that number.
    pub fn line(&self, line: u32) -> Option<&str> {
        let starts = self.line_starts();
        let start = line.checked_sub(1).and_then(|index| starts.get(index as usize));
        start.and_then(|&start| self.text[start..].lines().next())
    }

    /// A whole line, for a diagnostic.
    pub fn locate(&self, line: u32) -> Location {
        Location::new(&self.name, line, self.line(line))
    }

    /// The line on which a span starts, with the span underlined. One that runs on past that line
    /// underlines all of it.
    pub fn locate_span(&self, span: Span) -> Location {
        let line = self.line_at(span);
        let start = self.start_of_line_at(span);
        let marked = span.bytes().start - start..span.bytes().end - start;
        Location::within(&self.name, line, self.line(line).unwrap_or_default(), marked)
    }

    /// A problem in this source as an error at its place.
    pub fn diagnose(&self, problem: Problem) -> Diagnostic {
        let error = Diagnostic::error(problem.message).at(self.locate_span(problem.span));
        Diagnostic { help: problem.help, ..error }
    }
}
