//! Errors and warnings, gathered so that one run reports them all.

use std::fmt;
use std::ops::Range;

use super::render::{Palette, render, render_advice};
use super::suggest::did_you_mean;
use super::typography::{before_comment, lookalike};

/// Past this many, messages are only counted: nobody reads more, and each one costs memory.
const MAX_KEPT: usize = 1000;
/// Finding the nearest name reads every name, so only this many messages get one.
const MAX_SUGGESTIONS: usize = 100;
const MAX_EXCERPT_BYTES: usize = 200;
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

    pub fn file(&self) -> &str {
        &self.file
    }

    pub fn line(&self) -> u32 {
        self.line
    }

    pub fn excerpt(&self) -> Option<&str> {
        self.excerpt.as_deref()
    }

    /// Narrows the underline to the last blank-separated word that equals `word`.
    pub fn marking(mut self, word: &str) -> Location {
        if let Some(text) = &self.excerpt
            && let Some(found) = text.split_whitespace().rfind(|found| *found == word)
        {
            let start = found.as_ptr().addr() - text.as_ptr().addr();
            self.marked = start..start + word.len();
        }
        self
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

fn shorten(text: &str, limit: usize) -> String {
    if text.len() <= limit {
        return text.to_owned();
    }
    format!("{}...", &text[..text.floor_char_boundary(limit)])
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(super) severity: Severity,
    pub(super) message: String,
    pub(super) location: Option<Location>,
    pub(super) help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl AsRef<str>) -> Diagnostic {
        let message = shorten(message.as_ref(), 4 * MAX_EXCERPT_BYTES);
        Diagnostic { severity: Severity::Error, message, location: None, help: None }
    }

    pub fn warning(message: impl AsRef<str>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn at(self, location: Location) -> Diagnostic {
        Diagnostic { location: Some(location), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Such a character is hard to see, and is more likely the cause than anything else.
    fn naming_lookalike(self) -> Diagnostic {
        let code = self
            .location
            .as_ref()
            .and_then(Location::excerpt)
            .map(before_comment)
            .unwrap_or_default();
        let outside_strings = code.split('"').step_by(2).flat_map(str::chars);
        let unclosed = code.rsplit('"').take(code.matches('"').count() % 2).flat_map(str::chars);
        match outside_strings.chain(unclosed).find_map(lookalike).filter(|_| self.is_error()) {
            Some(found) => self.help(format!("the line has {found}")),
            None => self,
        }
    }

    fn json(&self) -> serde_json::Value {
        let location = self.location.as_ref();
        let column = |end: fn(&Range<usize>) -> usize| {
            location.and_then(|at| Some(at.excerpt()?.get(..end(&at.marked))?.chars().count() + 1))
        };
        serde_json::json!({
            "severity": if self.is_error() { "error" } else { "warning" },
            "message": self.message,
            "file": location.map(Location::file),
            "line": location.map(Location::line),
            "column": column(|marked| marked.start),
            "end_column": column(|marked| marked.end),
            "help": self.help,
        })
    }

    /// Offers `name` as the right spelling, if there is one.
    pub fn suggest(self, name: Option<&str>) -> Diagnostic {
        match name {
            Some(name) => self.help(did_you_mean(name)),
            None => self,
        }
    }
}

/// Every error and warning found while loading a program. `Display` shows each with its file,
/// line and excerpt.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
    /// Advice about the errors as a whole.
    advice: Option<String>,
}

impl Diagnostics {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let count = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        *count += 1;
        if *count <= MAX_KEPT {
            self.kept.push(diagnostic.naming_lookalike());
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Passes on what was loaded, unless warnings are denied and there are some. That is an error.
    pub(crate) fn admit<T>(&mut self, loaded: Option<T>, denies_warnings: bool) -> Option<T> {
        if loaded.is_none() || !denies_warnings || self.warnings == 0 {
            return loaded;
        }
        let (count, plural) = (self.warnings, if self.warnings == 1 { "" } else { "s" });
        self.push(Diagnostic::error(format!(
            "refused for {count} warning{plural} (--deny-warnings)"
        )));
        None
    }

    pub(crate) fn error_count(&self) -> usize {
        self.errors
    }

    /// Whether more errors would only be counted.
    pub(crate) fn is_full(&self) -> bool {
        self.errors >= MAX_KEPT
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    pub(crate) fn advise(&mut self, advice: String) {
        self.advice = Some(advice);
    }

    pub(crate) fn wants_suggestions(&self) -> bool {
        self.errors < MAX_SUGGESTIONS
    }

    /// The phases of loading each sweep the whole program, but a reader works down one file at a
    /// time. Files keep the order in which they were first mentioned.
    fn in_reading_order(&self) -> Vec<&Diagnostic> {
        let mut files: Vec<&str> = Vec::new();
        let mut keyed: Vec<_> = Vec::new();
        for diagnostic in &self.kept {
            let key = diagnostic.location.as_ref().map(|location| {
                let known = files.iter().position(|file| *file == location.file);
                let rank = known.unwrap_or_else(|| {
                    files.push(&location.file);
                    files.len() - 1
                });
                (rank, location.line)
            });
            keyed.push((key, diagnostic));
        }
        keyed.sort_by_key(|(key, _)| *key);
        keyed.into_iter().map(|(_, diagnostic)| diagnostic).collect()
    }

    fn omission(&self) -> Option<String> {
        let omitted = self.errors + self.warnings - self.kept.len();
        (omitted > 0).then(|| format!("{omitted} more messages are not shown"))
    }

    pub(crate) fn json_lines(&self) -> String {
        let omission = self.omission().map(Diagnostic::warning);
        self.in_reading_order()
            .into_iter()
            .chain(&omission)
            .map(|diagnostic| format!("{}\n", diagnostic.json()))
            .collect()
    }

    pub(crate) fn render(&self, palette: Palette) -> String {
        let mut text = String::new();
        for diagnostic in self.in_reading_order() {
            text += &render(diagnostic, palette);
            text += if diagnostic.location.is_some() { "\n\n" } else { "\n" };
        }
        text.extend(self.omission().map(|omission| omission + "\n"));
        if self.errors > 1 {
            text += &format!("{} errors\n", self.errors);
        }
        text.extend(self.advice.as_deref().map(|advice| render_advice(advice, palette) + "\n"));
        text
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Diagnostics {
        let mut diagnostics = Diagnostics::default();
        diagnostics.push(diagnostic);
        diagnostics
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.render(Palette::Plain))
    }
}

impl std::error::Error for Diagnostics {}
