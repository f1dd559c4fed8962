//! The lines that a program's code came from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::source::{Location, Source, printable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct OriginId(u32);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Origin {
    file: u32,
    line: u32,
    /// For a line of a macro, the line that called it. That is always an earlier origin.
    expanded_at: Option<OriginId>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct SourceMap {
    files: Vec<String>,
    origins: Vec<Origin>,
    /// The text of each file. An executable has none.
    #[serde(skip)]
    sources: Vec<Arc<Source>>,
}

impl SourceMap {
    /// Files are numbered in this order.
    pub fn new(sources: &[Arc<Source>]) -> SourceMap {
        let files = sources.iter().map(|source| source.name.clone()).collect();
        SourceMap { files, origins: Vec::new(), sources: sources.to_vec() }
    }

    pub fn add(&mut self, file: u32, line: u32, expanded_at: Option<OriginId>) -> OriginId {
        self.origins.push(Origin { file, line, expanded_at });
        OriginId(self.origins.len() as u32 - 1)
    }

    pub(super) fn file_and_line(&self, id: OriginId) -> (&str, u32) {
        let Origin { file, line, .. } = self.origins[id.0 as usize];
        (&self.files[file as usize], line)
    }

    pub fn locate(&self, id: OriginId) -> Location {
        let Origin { file, line, .. } = self.origins[id.0 as usize];
        let without_text = || Location::new(&self.files[file as usize], line, None);
        self.sources.get(file as usize).map_or_else(without_text, |source| source.locate(line))
    }

    /// Underlines `part`, if it is a slice of that line.
    pub fn locate_part(&self, id: OriginId, part: &str) -> Location {
        let Origin { file, line, .. } = self.origins[id.0 as usize];
        self.sources
            .get(file as usize)
            .map_or_else(|| self.locate(id), |source| source.locate_part(line, part))
    }

    pub fn describe(&self, id: OriginId) -> String {
        let (file, line) = self.file_and_line(id);
        format!("{}:{line}", printable(file))
    }

    /// The calls of macros that led to an origin, innermost first.
    pub fn expansions(&self, id: OriginId) -> Vec<OriginId> {
        std::iter::successors(Some(id), |id| self.origins[id.0 as usize].expanded_at)
            .skip(1)
            .collect()
    }

    pub(super) fn has(&self, id: OriginId) -> bool {
        (id.0 as usize) < self.origins.len()
    }

    pub(super) fn is_consistent(&self) -> bool {
        let is_sound = |(index, origin): (u32, &Origin)| {
            (origin.file as usize) < self.files.len()
                && origin.expanded_at.is_none_or(|call| call.0 < index)
        };
        (0..).zip(&self.origins).all(is_sound)
    }
}
