//! The text of the files that a [`DebugInfo`] names, for those that can still be found.

use std::path::Path;
use std::sync::Arc;

use super::{DebugInfo, Line};
use crate::source::{Input, Source, Symbols, printable};

const MAX_SHOWN_BYTES: usize = 400;
const TAB_COLUMNS: usize = 8;

/// One for each of the files, in their order.
pub struct SourceTexts(Vec<Option<Arc<Source>>>);

impl SourceTexts {
    /// Takes the text that was loaded where `symbols` has it, and reads the other files now.
    pub fn read(debug_info: &DebugInfo, symbols: &Symbols) -> SourceTexts {
        let read = |name: &String| {
            symbols.source_named(name).cloned().or_else(|| {
                let input = Input::read_regular(Path::new(name), Input::MAX_BYTES).ok()?;
                Some(Arc::new(Source::new(name, &input.bytes)))
            })
        };
        SourceTexts(debug_info.files.iter().map(read).collect())
    }

    /// Fit to show on a terminal.
    pub fn line(&self, line: Line) -> Option<String> {
        let text = self.0.get(line.file as usize)?.as_ref()?.line(line.number)?.trim_end();
        let mut spaced = String::new();
        for piece in text[..text.floor_char_boundary(MAX_SHOWN_BYTES)].split_inclusive('\t') {
            spaced += piece.trim_end_matches('\t');
            if piece.ends_with('\t') {
                spaced += &" ".repeat(TAB_COLUMNS - spaced.chars().count() % TAB_COLUMNS);
            }
        }
        Some(printable(&spaced))
    }

    /// Every line of a file, each as [`SourceTexts::line`] gives it.
    pub fn lines(&self, file: u32) -> impl Iterator<Item = String> {
        (1..).map_while(move |number| self.line(Line { file, number }))
    }
}
