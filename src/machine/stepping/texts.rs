//! The text of the files that a [`DebugInfo`] names, for those that can still be found.

use std::path::Path;

use super::{DebugInfo, Line};
use crate::source::{Input, Source, printable};

const MAX_SHOWN_BYTES: usize = 400;
const TAB_COLUMNS: usize = 8;

pub struct SourceTexts(Vec<Option<Source>>);

impl SourceTexts {
    pub fn read(debug_info: &DebugInfo) -> SourceTexts {
        let read = |name: &String| {
            let input = Input::read_regular(Path::new(name), Input::MAX_BYTES).ok()?;
            Some(Source::new(name, &input.bytes))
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

    pub fn lines(&self, file: u32) -> impl Iterator<Item = String> {
        (1..).map_while(move |number| self.line(Line { file, number }))
    }
}
