//! The assembler's state, to which the other files of this folder add their methods.

use rustc_hash::{FxHashMap, FxHashSet};

use super::object::Object;
use crate::machines::keiko::isa::{Instruction, Meaning};
use crate::source::{Diagnostic, Diagnostics, Source, Span, Token};

/// The part of a module that is being read. The header runs from `MODULE` to `ENDHDR`.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    BeforeModule,
    Header,
    Body,
}

/// A file that is part of the way through being assembled.
pub struct Assembler<'a, 'd> {
    pub source: &'a Source,
    pub diagnostics: &'d mut Diagnostics,
    /// The earlier modules of the file.
    pub finished: Vec<Object<'a>>,
    /// The module that is being read.
    pub object: Object<'a>,
    pub section: Section,
    /// The open procedure. It is taken out for each instruction, and is boxed to make that quick.
    pub procedure: Option<Box<OpenProcedure<'a>>>,
    /// Whether the last word of data was `GC_BASE` or `GC_POINTER`. An address after one is only
    /// for the collector, and does not make its variable reachable by the program.
    pub after_map_token: bool,
}

impl Assembler<'_, '_> {
    /// Reports an error or a warning with one word underlined.
    #[cold]
    pub fn report(&mut self, at: impl Into<Span>, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.source.locate_span(at.into())));
    }

    /// Reports an error or a warning with a whole line underlined.
    #[cold]
    pub fn report_line(&mut self, line: u32, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.source.locate(line)));
    }
}

/// Where a label is defined.
#[derive(Clone, Copy)]
pub struct Label {
    /// The index of the instruction that follows it.
    pub target: usize,
    pub line: u32,
}

/// An instruction whose operand is a label, which may not have been defined yet.
#[derive(Clone, Copy)]
pub struct Jump<'a> {
    pub instruction: usize,
    pub label: Token<'a>,
}

/// An `LDK` instruction, whose operand is a slot of the constant pool until the procedure ends.
#[derive(Clone, Copy)]
pub struct PoolLoad {
    pub instruction: usize,
    /// Where the slot's number is written.
    pub span: Span,
}

/// A procedure whose `END` has not been reached.
pub struct OpenProcedure<'a> {
    /// Its position among the module's procedures.
    pub index: u32,
    /// The line of its heading.
    pub line: u32,
    pub frame_bytes: u32,
    pub frame_map: u32,
    pub instructions: Vec<Instruction>,
    pub labels: FxHashMap<&'a str, Label>,
    pub jumps: Vec<Jump<'a>>,
    /// In order of instruction.
    pub pool_loads: Vec<PoolLoad>,
    /// How many references the module had before this procedure.
    pub first_reference: usize,
    /// The line of a `JPROC` that awaits its `SLIDE`.
    pub half_call: Option<u32>,
    /// Lines whose errors have been reported, and which the verifier would only echo.
    pub broken_lines: FxHashSet<u32>,
}

impl OpenProcedure<'_> {
    /// Whether it has nothing but labels and markers.
    pub fn is_empty(&self) -> bool {
        let mut meanings = self.instructions.iter().map(Instruction::meaning);
        meanings.all(|meaning| matches!(meaning, Meaning::Line | Meaning::Hook | Meaning::StackMap))
    }

    /// Stands in for a line that could not be assembled. Its effect on the stack is unknown, so
    /// the verifier must not follow a path through it, and `ERROR` ends a path.
    pub fn push_broken(&mut self, line: u32) {
        self.instructions.push(Instruction::new(Meaning::Error, 0, line));
        self.broken_lines.insert(line);
    }
}
