//! What pass 1 hands to pass 2. Types are gone: only places, sizes and checks are left.

use super::vocabulary::DebugVocabulary;
use crate::backends::ia32::{Builder, Immediate, Label, Mnemonic, OriginId, Register, SourceMap};

pub const WORD: u32 = 4;
/// A ref is its allocation id, and then the address of its object. The word before the object has
/// the id for as long as the object lives.
pub const REF_BYTES: u32 = 2 * WORD;
/// The id of everything that cannot be freed.
pub const PERMANENT_ID: i32 = 1;
/// A block up to this size is copied or cleared by plain moves, which keep the flags.
pub const SMALL_BYTES: u32 = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Locals,
    /// What the caller pushed: the inputs, and then the in-outs.
    Operands,
    Global(Label),
    Register(Register),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub base: Base,
    pub offset: i32,
    /// It is an element of an array of chars.
    pub is_byte: bool,
}

impl Slot {
    pub fn at(base: Base) -> Slot {
        Slot { base, offset: 0, is_byte: false }
    }

    pub fn plus(self, bytes: u32) -> Slot {
        Slot { offset: self.offset.wrapping_add_unsigned(bytes), ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Literal(Immediate),
    Register(Register),
    Memory(Slot),
}

impl Storage {
    pub fn number(number: u32) -> Storage {
        Storage::Literal((number as i32).into())
    }

    pub fn uses(self, register: Register) -> bool {
        self == Storage::Register(register)
            || matches!(self, Storage::Memory(slot) if slot.base == Base::Register(register))
    }
}

#[derive(Clone, Copy)]
pub enum Argument {
    /// With its size in bytes.
    Value(Storage, u32),
    /// For the runtime alone.
    AddressOf(Slot),
}

/// A panic, unless something holds.
#[derive(Clone, Copy)]
pub enum Check {
    /// The ref is neither null nor stale. This overwrites the register.
    Alive {
        reference: Slot,
        spare: Register,
    },
    Bounds {
        size: Slot,
        offset: Storage,
    },
    Tag {
        tag: Slot,
        expected: u32,
    },
    NoOverflow,
}

#[derive(Clone)]
pub enum Step {
    /// One instruction on words: `mov`, `add`, `sub`, `and`, `or`, `xor`, `imul`, `cmp` or a shift.
    Binary(Mnemonic, Storage, Storage),
    Unary(Mnemonic, Storage),
    Divide(Storage),
    Scale {
        to: Register,
        from: Storage,
        factor: i32,
    },
    Address {
        to: Register,
        of: Slot,
        plus: Option<Register>,
    },
    CopyBlock {
        to: Slot,
        from: Slot,
        bytes: u32,
    },
    /// Zeros, and then calls the [`Sizer`] if there is one.
    Clear {
        at: Slot,
        bytes: u32,
        sizer: Option<Label>,
    },
    Check(Check),
    Label(Label),
    Jump(Mnemonic, Label),
    /// Each in-out is what to push, where to pop it, and its size.
    Call {
        callee: Label,
        inputs: Vec<Argument>,
        in_outs: Vec<(Storage, Storage, u32)>,
        cleared: Vec<Register>,
    },
}

impl Step {
    pub fn copy(to: Storage, from: Storage) -> Step {
        Step::Binary(Mnemonic::Mov, to, from)
    }

    /// Whether what a `compare` found is still there afterwards.
    pub fn keeps_flags(&self) -> bool {
        match *self {
            Step::Binary(Mnemonic::Mov, ..)
            | Step::Unary(Mnemonic::Not, _)
            | Step::Address { .. }
            | Step::Label(_)
            | Step::Jump(..) => true,
            Step::CopyBlock { bytes, .. } | Step::Clear { bytes, sizer: None, .. } => {
                bytes <= SMALL_BYTES
            }
            _ => false,
        }
    }
}

pub struct Function {
    pub label: Label,
    /// Of its header.
    pub origin: OriginId,
    pub locals_bytes: u32,
    /// The registers that it writes, other than its outputs.
    pub saved: Vec<Register>,
    pub steps: Vec<(OriginId, Step)>,
    /// Of its closing bracket.
    pub end: OriginId,
}

impl Function {
    /// From the locals up to the return address.
    pub fn frame_bytes(&self) -> u32 {
        self.locals_bytes + WORD * self.saved.len() as u32
    }
}

/// A routine that gives the arrays inside a zeroed value their sizes.
pub struct Sizer {
    pub label: Label,
    /// For an array, the bytes of its elements.
    pub size: Option<u32>,
    pub parts: Vec<SizedParts>,
}

/// So many values in a row that each have a sizer of their own.
pub struct SizedParts {
    pub offset: u32,
    pub count: u32,
    pub stride: u32,
    pub sizer: Label,
}

pub struct Program {
    /// It has the labels, and the globals' data.
    pub builder: Builder,
    pub map: SourceMap,
    pub functions: Vec<Function>,
    pub sizers: Vec<Sizer>,
    /// With the place of its output, if it has one.
    pub main: Option<(Label, Option<Storage>)>,
    pub tests: Vec<String>,
    pub vocabulary: DebugVocabulary,
    /// Each with its name and type. They join the symbols once they have addresses.
    pub globals: Vec<(Label, String, u32)>,
}

pub fn test_symbol(name: &str) -> String {
    format!("test.{name}")
}
