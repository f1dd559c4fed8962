//! Errors and warnings, gathered so that one run reports them all.

use std::fmt;

use super::diagnostic::{Diagnostic, Severity};
use super::render::{Palette, render, render_advice};

/// Past this many, messages are only counted: nobody reads more, and each one costs memory.
const MAX_KEPT: usize = 1000;
/// Finding the nearest name reads every name, so only this many messages get one.
const MAX_SUGGESTIONS: usize = 100;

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
        let count = self.warnings;
        let plural = if count == 1 { "" } else { "s" };
        self.push(Diagnostic::error(format!(
            "refused for {count} warning{plural} (--deny-warnings)"
        )));
        None
    }

    /// The first error on one line, after its file and line if it has them.
    pub(crate) fn first_error(&self) -> Option<String> {
        let Diagnostic { message, location, .. } = self.kept.iter().find(|it| it.is_error())?;
        Some(match location {
            Some(location) => format!("{}:{}: {message}", location.file, location.line),
            None => message.clone(),
        })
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
