//! Files as bytes ([`Input`]) and as numbered lines of text ([`Source`]).

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::OnceLock;

use super::decode::{decode, legacy_encoding};
use super::diagnostic::{Diagnostic, Location};
use super::typography::{before_comment, straighten_quotes};

/// Keeps an endless input, such as a device or a runaway compiler, from filling the memory.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// A file as it was read, before anyone knows whether it is text.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Input {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Input {
    /// Reads a file, or standard input for the path `-`.
    pub fn read(path: &Path) -> Result<Input, Box<Diagnostic>> {
        let (name, bytes) = if path == Path::new("-") {
            ("<stdin>".to_owned(), read_bounded(io::stdin().lock()))
        } else {
            (path.display().to_string(), File::open(path).and_then(read_bounded))
        };
        match bytes {
            Ok(bytes) => Ok(Input { name, bytes }),
            Err(error) => {
                let reason = describe_io_error(&error);
                Err(Box::new(Diagnostic::error(format!("cannot read {name}: {reason}"))))
            }
        }
    }

    /// A warning about the first string that may not hold what its author saw.
    pub fn doubtful_string(&self) -> Option<Diagnostic> {
        let legacy = legacy_encoding(&self.bytes);
        let is_doubtful = |it: char| it == '\u{a0}' || (legacy.is_some() && !it.is_ascii());
        let source = (!self.bytes.is_ascii()).then(|| Source::new(&self.name, &self.bytes))?;
        let has_doubt = |line: &str| {
            before_comment(line)
                .split('"')
                .skip(1)
                .step_by(2)
                .any(|string| string.contains(is_doubtful))
        };
        let (line, _) = source.lines().find(|(_, line)| !line.is_ascii() && has_doubt(line))?;
        let warning = match legacy {
            Some(encoding) => Diagnostic::warning(format!(
                "the file is not UTF-8, so this string is taken to be in {}",
                encoding.name()
            ))
            .help("save the file as UTF-8"),
            None => Diagnostic::warning("this string has a no-break space (U+00A0)")
                .help("type the space again if you meant a plain one"),
        };
        Some(warning.at(source.locate(line)))
    }
}

fn read_bounded(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(1 << 14);
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

/// The system's words for an error, without its number.
pub fn describe_io_error(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

/// A decoded text file.
pub struct Source {
    pub name: String,
    text: String,
    /// A reader that counts its own lines needs these only for diagnostics.
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(name: &str, bytes: &[u8]) -> Source {
        Source {
            name: name.to_owned(),
            text: straighten_quotes(decode(bytes)),
            line_starts: OnceLock::new(),
        }
    }

    /// Each line with its number, counted from 1.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (1..).zip(self.text.lines())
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
