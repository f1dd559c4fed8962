//! Positions that are found from the addresses of slices, for readers that have no spans.

use super::{Location, Source};

pub type Checked<'a, T = ()> = Result<T, Problem<'a>>;

pub struct Problem<'a> {
    /// The part of the line to underline.
    pub part: &'a str,
    pub message: String,
    pub help: Option<String>,
    /// Going on would only find it again, perhaps for ever.
    pub is_final: bool,
}

impl<'a> Problem<'a> {
    pub fn new(part: &'a str, message: impl Into<String>) -> Problem<'a> {
        Problem { part, message: message.into(), help: None, is_final: false }
    }

    pub fn help(self, help: impl Into<String>) -> Problem<'a> {
        Problem { help: Some(help.into()), ..self }
    }

    pub fn suggest(self, name: Option<&str>) -> Problem<'a> {
        Problem { help: name.map(|name| format!("did you mean `{name}`?")).or(self.help), ..self }
    }

    pub fn finally(self) -> Problem<'a> {
        Problem { is_final: true, ..self }
    }
}

impl<'a, T> From<Problem<'a>> for Checked<'a, T> {
    fn from(problem: Problem<'a>) -> Self {
        Err(problem)
    }
}

impl Source {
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

    /// Underlines `part`, which must be a slice of that line.
    pub fn locate_part(&self, line: u32, part: &str) -> Location {
        let text = self.line(line).unwrap_or_default();
        let start = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        Location::within(&self.name, line, text, start..start.wrapping_add(part.len()))
    }
}
