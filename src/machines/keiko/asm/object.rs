//! An assembled module, before linking.

use super::dialect::Dialect;
use crate::machines::keiko::program::Procedure;
use crate::source::{Location, Source, Span, Token};

/// A module whose code and data still have zeros where the values of symbols will go.
pub struct Object<'a> {
    pub source: &'a Source,
    /// Empty if the header was missing, which has been reported.
    pub name: &'a str,
    pub name_span: Span,
    /// The line of its `MODULE`.
    pub line: u32,
    pub checksum: u32,
    pub dialect: Dialect,
    pub imports: Vec<Import<'a>>,
    pub procedures: Vec<Procedure>,
    pub data: Vec<u8>,
    pub definitions: Vec<Definition<'a>>,
    pub references: Vec<Reference<'a>>,
    /// Whether pentad supplied this module.
    pub built_in: bool,
}

impl<'a> Object<'a> {
    /// An empty module with no name.
    pub fn new(source: &'a Source) -> Object<'a> {
        Object {
            source,
            name: "",
            name_span: Span::default(),
            line: 1,
            checksum: 0,
            dialect: Dialect::default(),
            imports: Vec::new(),
            procedures: Vec::new(),
            data: Vec::new(),
            definitions: Vec::new(),
            references: Vec::new(),
            built_in: false,
        }
    }

    /// A location that underlines a word of this module's source.
    pub fn locate(&self, at: impl Into<Span>) -> Location {
        self.source.locate_span(at.into())
    }
}

/// An `IMPORT`. A checksum of 0 matches any.
pub struct Import<'a> {
    pub name: Token<'a>,
    pub checksum: u32,
}

/// A symbol that a module defines.
pub struct Definition<'a> {
    pub name: Token<'a>,
    pub kind: DefinitionKind,
}

/// What a symbol stands for, relative to its module.
#[derive(Clone, Copy, PartialEq)]
pub enum DefinitionKind {
    Module,
    /// By its position among the module's procedures.
    Procedure(u32),
    Data {
        offset: u32,
    },
    Variable {
        bytes: u32,
    },
}

/// A use of a symbol.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub name: &'a str,
    /// What to underline if the symbol is undefined: its name, or the operand of an `LDK`.
    pub span: Span,
    pub fixup: Fixup,
}

/// Where the linker is to write a symbol's value, relative to the module that uses it.
#[derive(Clone, Copy)]
pub enum Fixup {
    Data { offset: u32, in_pointer_map: bool },
    Operand { procedure: u32, instruction: u32 },
    FrameMap { procedure: u32 },
}
