//! What every run of a program shares: the program, and all that is worked out from it beforehand.
//!
//! `keiko::executable` makes one of these and offers it to the tools. That takes the whole runtime,
//! so the type itself is here, where the runtime can import it.

use std::sync::{Arc, OnceLock};

use super::primitives::Binding;
use crate::machines::keiko::analysis::Analysis;
use crate::machines::keiko::program::Program;
use crate::source::{Location, Source};

/// A program that is ready to run, any number of times and on any thread.
pub struct Executable {
    pub program: Program,
    pub analysis: Analysis,
    /// Made when the program is first stepped.
    pub(in crate::machines::keiko) literal_analysis: OnceLock<Analysis>,
    /// By procedure, a binding for each that is a primitive.
    pub(in crate::machines::keiko) bindings: Vec<Option<Box<Binding>>>,
    /// The text of the modules. It is empty when the program came from an image.
    pub(in crate::machines::keiko) sources: Vec<Arc<Source>>,
}

impl Executable {
    /// How a primitive is called. A procedure that has code has no binding.
    pub fn binding(&self, procedure: u32) -> Option<&Binding> {
        self.bindings[procedure as usize].as_deref()
    }

    /// Points at a line of a file, and quotes it if the program has that file's text.
    pub fn locate(&self, file: &str, line: u32) -> Location {
        match self.sources.iter().find(|source| source.name == file) {
            Some(source) => source.locate(line),
            None => Location::new(file, line, None),
        }
    }
}
