//! A checked program: all that pass 1 hands to pass 2.
//!
//! Its data is already in the builder, and its code is still [`Step`]s.

use super::steps::{Step, Storage, WORD};
use super::vocabulary::DebugVocabulary;
use crate::backends::ia32::{Builder, Label, OriginId, Register, SourceMap};

/// A function or a test. A generic function gives one of these for each set of types.
pub struct Function {
    pub label: Label,
    /// The line of its header.
    pub origin: OriginId,
    pub locals_bytes: u32,
    /// The registers that it writes, other than its outputs. It saves and restores them.
    pub saved: Vec<Register>,
    /// Each step, with the statement that it is from.
    pub steps: Vec<(OriginId, Step)>,
    /// The line of its closing bracket.
    pub end: OriginId,
}

impl Function {
    /// The distance from the locals up to the return address.
    pub fn frame_bytes(&self) -> u32 {
        self.locals_bytes + WORD * self.saved.len() as u32
    }
}

/// A routine that gives the arrays inside a zeroed value their sizes.
///
/// A fresh value is all zeros, but for the first word of each array in it. So each type that is or
/// holds an array has a sizer, which calls those of its parts.
pub struct Sizer {
    pub label: Label,
    /// If the value is itself an array, the bytes of all its elements.
    pub size: Option<u32>,
    pub parts: Vec<SizedParts>,
}

/// A row of values of one type, inside a larger value, that each need their sizer called.
pub struct SizedParts {
    /// Where the first is, from the start of the larger value.
    pub offset: u32,
    pub count: u32,
    /// The distance from each to the next.
    pub stride: u32,
    pub sizer: Label,
}

/// The function `main`.
#[derive(Clone, Copy)]
pub struct Main {
    pub label: Label,
    /// Where it leaves the exit status, if it has an output.
    pub status: Option<Storage>,
}

/// A global variable, which the debugger is told of once linking has given it an address.
pub struct Global {
    pub label: Label,
    pub name: String,
    /// The index of its type in the vocabulary.
    pub kind: u32,
}

/// A program in which pass 1 has found no error.
pub struct Program {
    /// It has made every label, and holds the data of the globals and the literals.
    pub builder: Builder,
    pub map: SourceMap,
    pub functions: Vec<Function>,
    pub sizers: Vec<Sizer>,
    pub main: Option<Main>,
    /// The names of the tests, in order.
    pub tests: Vec<String>,
    /// The types and the local variables.
    pub vocabulary: DebugVocabulary,
    pub globals: Vec<Global>,
}

/// What a test is called in the image. No function can have that name, since it holds a dot.
pub fn test_symbol(name: &str) -> String {
    format!("test.{name}")
}
