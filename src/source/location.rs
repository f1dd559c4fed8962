//! A line of a file, as a message shows it. It owns its text, so it outlives the source.

use std::fmt;
use std::ops::Range;

/// A longer line is cut short, unless the underline is further along.
pub(super) const MAX_EXCERPT_BYTES: usize = 200;
/// Past this, a line is too long for a column to help.
const MAX_COLUMN_BYTES: usize = 2000;

/// A line of a file, with its text when the file is at hand.
#[derive(Clone, Debug)]
pub struct Location {
    pub(super) file: String,
    pub(super) line: u32,
    pub(super) excerpt: Option<String>,
    /// The bytes of the excerpt to underline.
    pub(super) marked: Range<usize>,
}

impl Location {
    /// A whole line, underlined from its first word to its last if its text is given.
    pub fn new(file: &str, line: u32, excerpt: Option<&str>) -> Location {
        let excerpt = excerpt.map(|text| shorten(text.trim_end(), MAX_EXCERPT_BYTES));
        let marked = excerpt.as_ref().map(|text| text.len() - text.trim_start().len()..text.len());
        Location { file: file.to_owned(), line, excerpt, marked: marked.unwrap_or(0..0) }
    }

    /// Underlines some bytes of a line. The excerpt reaches them, so that the column is right.
    pub fn within(file: &str, line: u32, text: &str, bytes: Range<usize>) -> Location {
        if text.get(bytes.clone()).is_none() || bytes.end > MAX_COLUMN_BYTES {
            return Location::new(file, line, Some(text));
        }
        let excerpt = Some(shorten(text, bytes.end + MAX_EXCERPT_BYTES));
        Location { file: file.to_owned(), line, excerpt, marked: bytes }
    }

    /// The name of the file, as the user gave it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The number of the line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The text of the line, or the start of a long one.
    pub fn excerpt(&self) -> Option<&str> {
        self.excerpt.as_deref()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

/// At most `limit` bytes of the text, with dots if there was more.
pub(super) fn shorten(text: &str, limit: usize) -> String {
    if text.len() <= limit {
        return text.to_owned();
    }
    format!("{}...", &text[..text.floor_char_boundary(limit)])
}
