//! Register code: the form in which both engines take a procedure.
//!
//! Everything that a guest can observe is decided on the way here. An engine only has to carry out
//! the operations in order and, when one traps, say which.

mod checks;
mod loops;
mod service;
#[cfg(jit)]
mod sources;

use arrayvec::ArrayVec;

pub use checks::drop_repeated_checks;
pub use loops::shape_loops;
pub use service::Service;

use super::cell::Cell;
use super::isa::{Binary, Kind, Relation, Unary, Width};

pub type Register = u16;
/// The index of a Keiko instruction, or a higher number for a label that has been added.
pub type Label = u32;

/// The first argument words arrive in registers 0 and up. Any others are in the frame.
pub const ARGUMENT_REGISTERS: u16 = 5;
/// The base of the frame.
pub const BASE: Register = 5;
/// Always holds 0.
pub const ZERO: Register = 6;
/// Locals start as zero. The temporaries follow them, and then the words of the evaluation stack
/// that are carried across labels.
pub const FIRST_LOCAL: Register = 7;
/// No temporary is live at a label.
pub const TEMPORARIES: u16 = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Constant(u64),
}

impl Operand {
    pub fn word(value: i32) -> Operand {
        Operand::Constant(u64::from(value as u32))
    }
}

/// `base + (index << shift) + offset`, modulo 2^32.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub base: Option<Register>,
    pub index: Option<(Register, u8)>,
    pub offset: i32,
}

impl Address {
    pub fn absolute(offset: i32) -> Address {
        Address { base: None, index: None, offset }
    }

    pub fn relative(base: Register, offset: i32) -> Address {
        Address { base: Some(base), index: None, offset }
    }

    pub fn plus(self, offset: i32) -> Address {
        Address { offset: self.offset.wrapping_add(offset), ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub address: Address,
    pub width: Width,
    /// Whether the address is known to be valid, with none of its terms wrapping.
    pub mapped: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub kind: Kind,
    pub relation: Relation,
    pub left: Operand,
    pub right: Operand,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Known(u32),
    /// Traps unless the word is a procedure's address.
    Computed(Operand),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    /// At least as many words as the callee reads.
    pub arguments: ArrayVec<Operand, { ARGUMENT_REGISTERS as usize }>,
    /// The base of the callee's frame.
    pub frame: Address,
    pub result: Option<(Register, Kind)>,
    /// The registers from this one up are free for the callee.
    pub first_free: Register,
    /// Set if the callee only allocates, which an engine may usually do for itself.
    pub allocator: Option<Allocator>,
}

/// How a call of an allocating primitive, with a constant size, can be done without the runtime.
/// An engine makes the call after all when the free run is used up.
#[derive(Clone, Copy, Debug)]
pub struct Allocator {
    pub bump: Bump,
    /// Whether the first argument goes in the object's header, and the result points past it.
    pub has_descriptor: bool,
}

/// An allocation that only advances a cursor through a run of free memory.
#[derive(Clone, Copy, Debug)]
pub struct Bump {
    /// The size class, whose cursor and limit are the cells of [`Cell::free_run`].
    pub class: u8,
    /// How far the cursor moves.
    pub bytes: u32,
}

#[derive(Clone, Debug)]
pub enum Op {
    Move {
        to: Register,
        from: Operand,
        kind: Kind,
    },
    Unary {
        to: Register,
        operator: Unary,
        operand: Operand,
    },
    Binary {
        to: Register,
        operator: Binary,
        left: Operand,
        right: Operand,
    },
    Compare {
        to: Register,
        condition: Condition,
    },
    Sum {
        to: Register,
        address: Address,
    },
    Load {
        to: Register,
        access: Access,
    },
    Store {
        from: Operand,
        access: Access,
    },
    /// Zeroes whole words of the frame.
    Clear {
        offset: i32,
        bytes: u32,
    },
    ReadCell {
        to: Register,
        cell: Cell,
        kind: Kind,
    },
    WriteCell {
        from: Operand,
        cell: Cell,
        kind: Kind,
    },
    Label(Label),
    /// Follows the label of a loop. An engine may look at the clock here, or change tiers.
    Loop(Label),
    Jump(Label),
    Branch {
        condition: Condition,
        target: Label,
    },
    /// Jumps to the target at the index. The last target is for every index from its own up.
    Table {
        index: Operand,
        targets: Box<[Label]>,
    },
    /// Traps unless the index is below the limit, unsigned.
    CheckBound {
        index: Operand,
        limit: Operand,
    },
    TrapIf(Condition),
    Trap,
    /// Counts the instructions just executed, and traps if they were more than the limit allows.
    Charge(u32),
    /// Hands control to a debugger, and tells it where the evaluation stack starts.
    Pause {
        floor: Address,
    },
    Call(Box<Call>),
    Service {
        to: Register,
        service: Service,
        arguments: Box<[Operand; 4]>,
    },
    /// A caller that wants a wider result than this one gets it extended with zeros.
    Return(Operand, Kind),
}

impl Op {
    pub fn destination_mut(&mut self) -> Option<&mut Register> {
        match self {
            Op::Move { to, .. }
            | Op::Unary { to, .. }
            | Op::Binary { to, .. }
            | Op::Compare { to, .. }
            | Op::Sum { to, .. }
            | Op::Load { to, .. }
            | Op::ReadCell { to, .. }
            | Op::Service { to, .. } => Some(to),
            Op::Call(call) => call.result.as_mut().map(|(to, _)| to),
            _ => None,
        }
    }

    pub fn targets(&self) -> &[Label] {
        match self {
            Op::Jump(target) | Op::Branch { target, .. } => std::slice::from_ref(target),
            Op::Table { targets, .. } => targets,
            _ => &[],
        }
    }

    pub fn continues(&self) -> bool {
        !matches!(self, Op::Jump(_) | Op::Table { .. } | Op::Trap | Op::Return(..))
    }
}

/// An operation, and the index of the Keiko instruction that it is part of.
#[derive(Clone, Debug)]
pub struct Step {
    pub op: Op,
    pub instruction: u32,
}

pub struct Routine {
    pub steps: Vec<Step>,
    /// The type in which each register before the temporaries is best kept.
    pub kinds: Vec<Kind>,
    pub register_count: u16,
    /// Every label is below this.
    pub label_count: Label,
    /// How many of the argument registers it reads.
    pub argument_count: u16,
    pub frame_bytes: u32,
}

impl Routine {
    pub fn temporaries(&self) -> std::ops::Range<Register> {
        self.kinds.len() as Register..self.kinds.len() as Register + TEMPORARIES
    }
}
