//! An assembled module, before linking.

use super::dialect::Dialect;
use crate::machines::keiko::program::Procedure;
use crate::source::{Location, Source, Span, Token};

pub struct Object<'a> {
    pub source: &'a Source,
    /// Empty if the header was missing, which has been reported.
    pub name: &'a str,
    pub name_span: Span,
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

pub struct Import<'a> {
    pub name: Token<'a>,
    pub checksum: u32,
}

pub struct Definition<'a> {
    pub name: Token<'a>,
    pub kind: DefinitionKind,
}

/// What a symbol stands for, relative to its module.
#[derive(Clone, Copy, PartialEq)]
pub enum DefinitionKind {
    Module,
    Procedure(u32),
    Data { offset: u32 },
    Variable { bytes: u32 },
}

#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub name: &'a str,
    pub span: Span,
    pub fixup: Fixup,
}

/// Where a symbol's value is to be written, relative to the module that mentions it.
#[derive(Clone, Copy)]
pub enum Fixup {
    Data { offset: u32, in_pointer_map: bool },
    Operand { procedure: u32, instruction: u32 },
    FrameMap { procedure: u32 },
}
