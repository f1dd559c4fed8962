//! A linked program: what the linker makes, an image holds and the engines run.

use std::borrow::Cow;

use super::bytecode::Packed;
pub use super::code::Code;
use super::signature::Signature;

/// The lowest address in use. Small integers and nil plus any plausible offset lie below it, so
/// they fault when used as addresses.
pub const MEMORY_START: u32 = 0x0a00_0000;
pub const DESCRIPTOR_BYTES: u32 = 32;
/// Procedure descriptors, data and variables together.
pub const MAX_STATIC_BYTES: u32 = 1 << 30;
pub const MAX_FRAME_BYTES: u32 = 1 << 30;
pub const DEFAULT_STACK_BYTES: u32 = 1 << 20;
pub const STACK_BYTES_RANGE: std::ops::RangeInclusive<u32> = 4096..=1 << 28;

/// From [`MEMORY_START`], memory holds a descriptor for each procedure, the data, and then the
/// variables.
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
    /// Reports name no module or procedure.
    pub stripped: bool,
    /// Where a guest's `@name` finds its shared library.
    pub library_directory: Option<String>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { stack_bytes: DEFAULT_STACK_BYTES, stripped: false, library_directory: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: String,
    pub file: String,
    pub checksum: u32,
    /// Whether pentad supplied it. Reports point past such modules, at the user's code.
    pub built_in: bool,
    /// In obc 3.0, every comparison takes a NaN as equal to anything.
    pub nan_is_equal: bool,
}

#[derive(Debug, PartialEq)]
pub struct Procedure {
    pub name: String,
    pub module: u32,
    pub line: u32,
    pub body: Body,
}

#[derive(Debug, PartialEq)]
pub enum Body {
    Code(Code),
    /// Code that is still as an image had it.
    Packed(Packed),
    Primitive(Primitive),
}

impl Body {
    #[inline]
    pub fn code(&self) -> Option<&Code> {
        match self {
            Body::Code(code) => Some(code),
            Body::Packed(packed) => Some(packed.code()),
            Body::Primitive(_) => None,
        }
    }

    /// For code that is wanted only once. Memory that is soon freed can be used again, which saves
    /// asking the host for more.
    pub fn peek_code(&self) -> Option<Cow<'_, Code>> {
        match self {
            Body::Packed(packed) => Some(packed.peek()),
            _ => self.code().map(Cow::Borrowed),
        }
    }

    pub fn primitive(&self) -> Option<&Primitive> {
        if let Body::Primitive(primitive) = self { Some(primitive) } else { None }
    }

    /// The frame's size and its pointer map. This unpacks nothing.
    pub fn frame(&self) -> Option<(u32, u32)> {
        match self {
            Body::Code(code) => Some((code.frame_bytes, code.frame_map)),
            Body::Packed(packed) => Some((packed.frame.bytes, packed.frame.map)),
            Body::Primitive(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Primitive {
    pub c_name: String,
    /// `None` for a routine that knows its own parameters.
    pub signature: Option<Signature>,
}

#[derive(Debug, PartialEq)]
pub struct Symbol {
    pub name: String,
    pub module: u32,
    pub address: u32,
}

#[derive(Debug, PartialEq)]
pub struct Variable {
    pub symbol: Symbol,
    /// A multiple of 4.
    pub bytes: u32,
    /// Whether a word of data, other than in a pointer map, holds the variable's address.
    pub addressed_by_data: bool,
}

pub const fn descriptor_address(procedure: u32) -> u32 {
    MEMORY_START + procedure * DESCRIPTOR_BYTES
}

impl Program {
    pub fn data_start(&self) -> u32 {
        descriptor_address(self.procedures.len() as u32)
    }

    pub fn static_end(&self) -> u32 {
        match self.variables.last() {
            Some(last) => last.symbol.address + last.bytes,
            None => self.data_start() + self.data.len() as u32,
        }
    }

    /// The procedure whose value this is. Rotating turns a misaligned address into a huge index.
    pub fn procedure_at(&self, address: u32) -> Option<u32> {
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

    pub fn procedure(&self, index: u32) -> &Procedure {
        &self.procedures[index as usize]
    }

    pub fn code(&self, procedure: u32) -> Option<&Code> {
        self.procedure(procedure).body.code()
    }

    pub fn module_of(&self, procedure: u32) -> &Module {
        &self.modules[self.procedure(procedure).module as usize]
    }
}
