//! An assembled source, before linking.
//!
//! An object has three sections: its data, its exposed instructions and its procedures. It holds no
//! addresses, only offsets into those, and every index in it is in range.
//!
//! These records are also version 1 of the object file: never change them, but add a version. The file
//! holds fields by their order alone, so they may be renamed, and it leaves out those marked `skip`.

use serde::{Deserialize, Serialize};

use crate::machine::{Container, FormatError};
use crate::source::{Location, Span, Token};

/// The object file, which holds a list of objects.
pub const FILE: Container =
    Container { name: "a TOY object file of pentad's", magic: b"\x89TOYob\r\n", version: 1 };

/// A language of assembly for TOY.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Dialect {
    /// NTU's: instructions, labels and data.
    Classical,
    /// JK-extended, which adds a stack, procedures and private names.
    Extended,
}

impl Dialect {
    /// The dialect that is meant when `--classic` is given, or is not.
    pub fn chosen(classic: bool) -> Dialect {
        if classic { Dialect::Classical } else { Dialect::Extended }
    }
}

/// What one source assembles to.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    /// The name of the source.
    pub file: String,
    pub dialect: Dialect,
    pub data: Vec<Datum>,
    /// The instructions outside every procedure.
    pub exposed: Vec<Instruction>,
    /// The instructions of all the procedures.
    pub procedures: Vec<Instruction>,
    pub symbols: Vec<Symbol>,
    /// Where each of `symbols` is written. Empty unless a source was read for its table of symbols.
    #[serde(skip)]
    pub definitions: Vec<Mention>,
    /// Where names are used, even on lines with errors. Empty whenever `definitions` must be.
    #[serde(skip)]
    pub uses: Vec<Mention>,
}

/// A name where it stands in a source.
#[derive(Debug, PartialEq)]
pub struct Mention {
    /// In lower case.
    pub name: String,
    pub span: Span,
    /// The index of the object's own symbol that the name means there. Without one, it is an import.
    pub symbol: Option<u32>,
}

impl Mention {
    /// Notes a token that is a name.
    pub fn new(name: Token, symbol: Option<u32>) -> Mention {
        Mention { name: name.text.to_ascii_lowercase(), span: name.span(), symbol }
    }
}

/// A line of the source, kept so that errors and listings can show it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub number: u32,
    /// The start of a long line, and all of any other.
    pub text: String,
}

impl Line {
    /// The text as a token. Its offsets count from the start of the line, and not of the source.
    pub fn token(&self) -> Token<'_> {
        Token::new(&self.text, Span::default())
    }
}

/// One `DW` or `DUP`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Datum {
    pub line: Line,
    pub content: Content,
}

/// What a datum puts in memory.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Value(u16),
    Unset { words: u32 },
}

impl Content {
    /// How many words of memory it takes.
    pub fn words(self) -> u64 {
        match self {
            Content::Value(_) => 1,
            Content::Unset { words } => words.into(),
        }
    }
}

/// One word of code. A statement that expands gives several with the same line.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Instruction {
    pub line: Line,
    pub bits: u16,
    /// The name whose address goes in the low byte.
    pub relocation: Option<Relocation>,
}

/// A use of a name, for the linker to replace with its address.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Relocation {
    pub name: String,
    /// The index of the object's own symbol of that name. Without one, it is an import.
    pub symbol: Option<u32>,
    /// Whether the name must be that of a procedure.
    pub is_call: bool,
}

/// A name that the object defines.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Symbol {
    pub name: String,
    pub line: Line,
    pub offset: SectionOffset,
    pub scope: Scope,
    pub is_procedure: bool,
}

/// An index into one of the object's sections. A label may stand just past the exposed
/// instructions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum SectionOffset {
    Data(u32),
    Exposed(u32),
    Procedures(u32),
}

/// Where a symbol can be used.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Scope {
    Procedure,
    File,
    /// In every file. All the names of a classical source have this scope.
    Exported,
}

impl Object {
    /// An object for the source called `file`, with nothing in it yet.
    pub fn empty(file: &str, dialect: Dialect) -> Object {
        Object {
            file: file.to_owned(),
            dialect,
            data: Vec::new(),
            exposed: Vec::new(),
            procedures: Vec::new(),
            symbols: Vec::new(),
            definitions: Vec::new(),
            uses: Vec::new(),
        }
    }

    /// Shows one of the object's lines, for a diagnostic or a listing.
    pub fn locate(&self, line: &Line) -> Location {
        Location::new(&self.file, line.number, Some(&line.text))
    }

    /// The exposed instructions, and then those of the procedures.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.exposed.iter().chain(&self.procedures)
    }

    /// For each instruction that uses one of the object's own symbols, the index of that symbol.
    pub fn used_symbols(&self) -> impl Iterator<Item = u32> {
        self.instructions().filter_map(|word| word.relocation.as_ref()?.symbol)
    }

    /// Checks what the linker relies on, since a file may not have come from the assembler.
    fn check(&self) -> Result<(), FormatError> {
        let is_placed = |symbol: &Symbol| match symbol.offset {
            SectionOffset::Data(index) => (index as usize) < self.data.len(),
            SectionOffset::Exposed(index) => index as usize <= self.exposed.len(),
            SectionOffset::Procedures(index) => (index as usize) < self.procedures.len(),
        };
        FormatError::unless(self.symbols.iter().all(is_placed), "a symbol names nothing")?;
        let is_known = |index: u32| (index as usize) < self.symbols.len();
        FormatError::unless(self.used_symbols().all(is_known), "a symbol is missing")?;
        FormatError::unless(
            self.data.iter().all(|datum| datum.content.words() > 0),
            "an array is empty",
        )
    }
}

/// Reads the objects in a file. Fails if it is not an object file of a known version, is damaged,
/// or has no object, an empty array or an index out of range.
pub fn read(bytes: &[u8]) -> Result<Vec<Object>, FormatError> {
    let objects: Vec<Object> = FILE.read(bytes)?;
    FormatError::unless(!objects.is_empty(), "it holds no object")?;
    objects.iter().try_for_each(Object::check)?;
    Ok(objects)
}
