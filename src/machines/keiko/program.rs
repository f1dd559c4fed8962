//! A linked program: what the linker makes, an image holds and the engines run.
//!
//! Every address in it is final, and every index is in range. A procedure is known by its index,
//! and the guest knows it by the address of its descriptor.

use std::borrow::Cow;

use super::bytecode::Packed;
pub use super::code::Code;
use super::signature::Signature;

/// The lowest address in use. Small integers and nil plus any plausible offset lie below it, so
/// they fault when used as addresses.
pub const MEMORY_START: u32 = 0x0a00_0000;
/// The room that each procedure takes in memory. The address of that room is the procedure's value.
pub const DESCRIPTOR_BYTES: u32 = 32;
/// The most that procedure descriptors, data and variables may take together.
pub const MAX_STATIC_BYTES: u32 = 1 << 30;
pub const MAX_FRAME_BYTES: u32 = 1 << 30;
pub const DEFAULT_STACK_BYTES: u32 = 1 << 20;
/// The sizes that a program's stack may be given.
pub const STACK_BYTES_RANGE: std::ops::RangeInclusive<u32> = 4096..=1 << 28;

/// A whole program, with the library modules that it uses. From [`MEMORY_START`], memory holds a
/// descriptor for each procedure, the data, and then the variables.
#[derive(Debug, PartialEq)]
pub struct Program {
    pub modules: Vec<Module>,
    pub procedures: Vec<Procedure>,
    pub data: Vec<u8>,
    /// Names for places in the data, in order of address.
    pub data_symbols: Vec<Symbol>,
    /// In order of address, with no gaps.
    pub variables: Vec<Variable>,
    /// The index of `MAIN`.
    pub entry: u32,
    /// The address of the map of all global pointers.
    pub root_map: u32,
    pub settings: Settings,
}

/// What `oblink`'s flags fix for every later run.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub stack_bytes: u32,
    /// Whether reports of errors leave out the names of modules and procedures.
    pub stripped: bool,
    /// Where a guest's `@name` finds its shared library.
    pub library_directory: Option<String>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { stack_bytes: DEFAULT_STACK_BYTES, stripped: false, library_directory: None }
    }
}

/// What is left of a module after linking.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: String,
    /// The name of the file that it was assembled from.
    pub file: String,
    pub checksum: u32,
    /// Whether pentad supplied it. Reports point past such modules, at the user's code.
    pub built_in: bool,
    /// Whether it is from obc 3.0, where every comparison takes a NaN as equal to anything.
    pub nan_is_equal: bool,
}

/// A `PROC` or a `PRIMDEF`.
#[derive(Debug, PartialEq)]
pub struct Procedure {
    pub name: String,
    /// An index into the program's modules.
    pub module: u32,
    /// The line of its heading.
    pub line: u32,
    pub body: Body,
}

/// What runs when a procedure is called.
#[derive(Debug, PartialEq)]
pub enum Body {
    Code(Code),
    /// Code that is still encoded as it was in an image.
    Packed(Packed),
    Primitive(Primitive),
}

impl Body {
    /// The code, which is unpacked and kept if it was packed. A primitive has none.
    #[inline]
    pub fn code(&self) -> Option<&Code> {
        match self {
            Body::Code(code) => Some(code),
            Body::Packed(packed) => Some(packed.code()),
            Body::Primitive(_) => None,
        }
    }

    /// Gives what [`Body::code`] gives, but does not keep code that it has to unpack. A short run
    /// then uses the same memory for each procedure in turn, which saves touching new pages.
    pub fn peek_code(&self) -> Option<Cow<'_, Code>> {
        match self {
            Body::Packed(packed) => Some(packed.peek()),
            _ => self.code().map(Cow::Borrowed),
        }
    }

    /// The declaration, if this is a primitive.
    pub fn primitive(&self) -> Option<&Primitive> {
        if let Body::Primitive(primitive) = self { Some(primitive) } else { None }
    }

    /// The frame's size in bytes, and then its pointer map, without unpacking the code.
    pub fn frame(&self) -> Option<(u32, u32)> {
        match self {
            Body::Code(code) => Some((code.frame_bytes, code.frame_map)),
            Body::Packed(packed) => Some((packed.frame.bytes, packed.frame.map)),
            Body::Primitive(_) => None,
        }
    }
}

/// A procedure that pentad or a C library supplies.
#[derive(Clone, Debug, PartialEq)]
pub struct Primitive {
    pub c_name: String,
    /// `None` for a routine that knows its own parameters.
    pub signature: Option<Signature>,
}

/// A name for an address, with the index of the module that defines it.
#[derive(Debug, PartialEq)]
pub struct Symbol {
    pub name: String,
    pub module: u32,
    pub address: u32,
}

/// A `GLOVAR`, which starts as zeros.
#[derive(Debug, PartialEq)]
pub struct Variable {
    pub symbol: Symbol,
    /// A multiple of 4.
    pub bytes: u32,
    /// Whether a word of data, other than in a pointer map, holds the variable's address.
    pub addressed_by_data: bool,
}

/// The value by which the guest knows the procedure with this index.
pub const fn descriptor_address(procedure: u32) -> u32 {
    MEMORY_START + procedure * DESCRIPTOR_BYTES
}

impl Program {
    /// The address of the data, just past the last descriptor.
    pub fn data_start(&self) -> u32 {
        descriptor_address(self.procedures.len() as u32)
    }

    /// The address just past the last variable, or past the data if there are no variables.
    pub fn static_end(&self) -> u32 {
        match self.variables.last() {
            Some(last) => last.symbol.address + last.bytes,
            None => self.data_start() + self.data.len() as u32,
        }
    }

    /// The procedure whose descriptor starts at this address, if there is one.
    pub fn procedure_at(&self, address: u32) -> Option<u32> {
        // Rotating turns a misaligned address into a huge index, so one comparison does for both.
        let index = address.wrapping_sub(MEMORY_START).rotate_right(DESCRIPTOR_BYTES.ilog2());
        ((index as usize) < self.procedures.len()).then_some(index)
    }

    /// The name of the procedure, datum or variable that starts at an address.
    pub fn name_of(&self, address: u32) -> Option<&str> {
        let datum = self.data_symbols.binary_search_by_key(&address, |symbol| symbol.address);
        let variable = self.variables.binary_search_by_key(&address, |it| it.symbol.address);
        match (variable, datum, self.procedure_at(address)) {
            (Ok(at), ..) => Some(&self.variables[at].symbol.name),
            (_, Ok(at), _) => Some(&self.data_symbols[at].name),
            (.., procedure) => procedure.map(|at| &*self.procedure(at).name),
        }
    }

    /// The procedure with this index. It panics if there is none.
    pub fn procedure(&self, index: u32) -> &Procedure {
        &self.procedures[index as usize]
    }

    /// A procedure's code, unpacked if need be, or `None` for a primitive.
    pub fn code(&self, procedure: u32) -> Option<&Code> {
        self.procedure(procedure).body.code()
    }

    /// The module that defines a procedure.
    pub fn module_of(&self, procedure: u32) -> &Module {
        &self.modules[self.procedure(procedure).module as usize]
    }
}
