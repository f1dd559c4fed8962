//! Finding where in the sources a slice of them is, and reporting problems there.

use std::sync::Arc;

use crate::source::slices::Problem;
use crate::source::{Diagnostic, Diagnostics, Location, Source, nearest, printable};

pub struct Reporter<'a, 'd> {
    pub sources: &'a [Arc<Source>],
    diagnostics: &'d mut Diagnostics,
    errors_before: usize,
}

impl<'a, 'd> Reporter<'a, 'd> {
    pub fn new(sources: &'a [Arc<Source>], diagnostics: &'d mut Diagnostics) -> Self {
        Reporter { sources, errors_before: diagnostics.error_count(), diagnostics }
    }

    pub fn is_clean(&self) -> bool {
        self.diagnostics.error_count() == self.errors_before
    }

    pub fn is_full(&self) -> bool {
        self.diagnostics.is_full()
    }

    /// Text from elsewhere is put at the start of the first file.
    pub fn file_and_line(&self, part: &str) -> (u32, u32) {
        (0..)
            .zip(self.sources)
            .find_map(|(file, source)| Some((file, source.line_of(part)?)))
            .unwrap_or((0, 1))
    }

    fn locate(&self, part: &str) -> Location {
        let (file, line) = self.file_and_line(part);
        self.sources[file as usize].locate_part(line, part)
    }

    /// As `file:line`.
    pub fn position(&self, part: &str) -> String {
        printable(&self.locate(part).to_string())
    }

    pub fn nearest<'n>(
        &self,
        name: &str,
        names: impl IntoIterator<Item = &'n str>,
    ) -> Option<&'n str> {
        self.diagnostics.wants_suggestions().then(|| nearest(name, names)).flatten()
    }

    /// A problem with no message follows from one that has been reported.
    pub fn report(&mut self, Problem { part, message, help, .. }: Problem) {
        if !message.is_empty() {
            let error = Diagnostic::error(message).at(self.locate(part));
            self.diagnostics.push(help.into_iter().fold(error, Diagnostic::help));
        }
    }

    pub fn warn(&mut self, part: &str, message: &str) {
        self.diagnostics.push(Diagnostic::warning(message).at(self.locate(part)));
    }
}
