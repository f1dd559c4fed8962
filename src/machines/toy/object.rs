//! An assembled source, before linking.
//!
//! These records are also version 1 of the object file: never change them, but add a version.

use serde::{Deserialize, Serialize};

use crate::machine::{Container, FormatError};
use crate::source::Location;

/// Holds a list of objects.
pub const FILE: Container =
    Container { name: "a TOY object file of pentad's", magic: b"\x89TOYob\r\n", version: 1 };

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Dialect {
    Classical,
    Extended,
}

impl Dialect {
    pub fn chosen(classic: bool) -> Dialect {
        if classic { Dialect::Classical } else { Dialect::Extended }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    pub file: String,
    pub dialect: Dialect,
    pub data: Vec<Datum>,
    /// The instructions outside every procedure.
    pub exposed: Vec<Instruction>,
    /// The instructions of all the procedures.
    pub procedures: Vec<Instruction>,
    pub symbols: Vec<Symbol>,
}

/// A line of the source, kept so that errors and listings can show it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub number: u32,
    pub text: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Datum {
    pub line: Line,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Value(u16),
    Unset { words: u32 },
}

impl Content {
    pub fn words(self) -> u64 {
        match self {
            Content::Value(_) => 1,
            Content::Unset { words } => words.into(),
        }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Instruction {
    pub line: Line,
    pub bits: u16,
    /// The name whose address goes in the low byte.
    pub relocation: Option<Relocation>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Relocation {
    pub name: String,
    /// The index of the object's own symbol of that name. Without one, it is an import.
    pub symbol: Option<u32>,
    pub is_call: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Symbol {
    pub name: String,
    pub line: Line,
    pub offset: SectionOffset,
    pub scope: Scope,
    pub is_procedure: bool,
}

/// An index into one of the object's three lists. A label may stand just past its instructions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum SectionOffset {
    Data(u32),
    Exposed(u32),
    Procedures(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Scope {
    Procedure,
    File,
    /// Every name of a classical source is.
    Exported,
}

impl Object {
    pub fn locate(&self, line: &Line) -> Location {
        Location::new(&self.file, line.number, Some(&line.text))
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.exposed.iter().chain(&self.procedures)
    }

    fn check(&self) -> Result<(), FormatError> {
        let is_placed = |symbol: &Symbol| match symbol.offset {
            SectionOffset::Data(index) => (index as usize) < self.data.len(),
            SectionOffset::Exposed(index) => index as usize <= self.exposed.len(),
            SectionOffset::Procedures(index) => (index as usize) < self.procedures.len(),
        };
        FormatError::unless(self.symbols.iter().all(is_placed), "a symbol names nothing")?;
        let mut used = self.instructions().filter_map(|word| word.relocation.as_ref()?.symbol);
        FormatError::unless(
            used.all(|at| (at as usize) < self.symbols.len()),
            "a symbol is missing",
        )?;
        FormatError::unless(
            self.data.iter().all(|datum| datum.content.words() > 0),
            "an array is empty",
        )
    }
}

pub fn read(bytes: &[u8]) -> Result<Vec<Object>, FormatError> {
    let objects: Vec<Object> = FILE.read(bytes)?;
    FormatError::unless(!objects.is_empty(), "it holds no object")?;
    objects.iter().try_for_each(Object::check)?;
    Ok(objects)
}
