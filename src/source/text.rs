//! A file as numbered lines of text.

use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::decode::decode_with_guess;
use super::diagnostic::{Diagnostic, Location};
use super::typography::{before_comment, straighten_quotes};

pub struct Source {
    pub name: String,
    text: String,
    is_ascii: bool,
    /// For the lines that were not UTF-8.
    code_page: Option<&'static Encoding>,
    /// A reader that counts its own lines needs these only for diagnostics.
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(name: &str, bytes: &[u8]) -> Source {
        let (text, code_page) = decode_with_guess(bytes);
        let is_ascii = text.is_ascii();
        Source {
            name: name.to_owned(),
            text: if is_ascii { text } else { straighten_quotes(&text) },
            is_ascii,
            code_page,
            line_starts: OnceLock::new(),
        }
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

    /// Each line with its number, counted from 1.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        // This is `str::lines`, with a faster search.
        let (mut start, mut ends) = (0, memchr::memchr_iter(b'\n', self.text.as_bytes()));
        (1..).zip(std::iter::from_fn(move || {
            let Some(end) = ends.next() else {
                let last = &self.text[std::mem::replace(&mut start, self.text.len())..];
                return Some(last).filter(|last| !last.is_empty());
            };
            let line = &self.text[std::mem::replace(&mut start, end + 1)..end];
            Some(line.strip_suffix('\r').unwrap_or(line))
        }))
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

    fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr())
    }

    /// The line on which `part` starts, if it is a slice of this source.
    pub fn line_of(&self, part: &str) -> Option<u32> {
        let offset = Some(self.offset_of(part)).filter(|&offset| offset <= self.text.len())?;
        Some(self.line_starts().partition_point(|&start| start <= offset) as u32)
    }

    /// From the start of one slice of this source to the end of a later one.
    pub fn between(&self, first: &str, last: &str) -> &str {
        &self.text[self.offset_of(first)..self.offset_of(last) + last.len()]
    }

    pub fn line(&self, line: u32) -> Option<&str> {
        let starts = self.line_starts();
        let start = line.checked_sub(1).and_then(|index| starts.get(index as usize));
        start.and_then(|&start| self.text[start..].lines().next())
    }

    pub fn locate(&self, line: u32) -> Location {
        Location::new(&self.name, line, self.line(line))
    }

    /// Underlines `part`, which must be a slice of that line.
    pub fn locate_part(&self, line: u32, part: &str) -> Location {
        let text = self.line(line).unwrap_or_default();
        let start = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        Location::within(&self.name, line, text, start..start.wrapping_add(part.len()))
    }
}
