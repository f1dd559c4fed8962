//! Register code: the form in which the interpreter and both compilers take a procedure.
//!
//! Everything that a guest can observe is decided on the way here, by `lower`. An engine only has
//! to carry out the operations in order and, when one traps, say which. The runtime works out the
//! message from the Keiko instruction that the step belongs to.
//!
//! Registers hold 64 bits, may be assigned many times, and belong to one call. In order, they are:
//!
//! | registers | hold |
//! |---|---|
//! | 0 to 4 | the first argument words |
//! | [`BASE`], [`ZERO`] | the frame's base, and 0 |
//! | from [`FIRST_LOCAL`] | promoted variables and cached globals |
//! | the next [`TEMPORARIES`] | values within straight code |
//! | the rest | words of the evaluation stack that are carried across labels |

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

/// The number of a register.
pub type Register = u16;
/// The index of a Keiko instruction, or a higher number for a label that has been added.
pub type Label = u32;

/// This many argument words arrive in registers 0 and up. Any others are in the frame.
pub const ARGUMENT_REGISTERS: u16 = 5;
/// The base of the frame.
pub const BASE: Register = 5;
/// Always holds 0.
pub const ZERO: Register = 6;
/// The first register of the locals, which all start as zero.
pub const FIRST_LOCAL: Register = 7;
/// How many temporaries every routine has. None is live at a label.
pub const TEMPORARIES: u16 = 48;

/// What an operation reads. A real constant is given by its bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Constant(u64),
}

impl Operand {
    /// A constant of one word, with zeros above it.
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
    /// A constant address.
    pub fn absolute(offset: i32) -> Address {
        Address { base: None, index: None, offset }
    }

    /// An address at a constant distance from a register.
    pub fn relative(base: Register, offset: i32) -> Address {
        Address { base: Some(base), index: None, offset }
    }

    /// The same address with more added to its offset, modulo 2^32.
    pub fn plus(self, offset: i32) -> Address {
        Address { offset: self.offset.wrapping_add(offset), ..self }
    }
}

/// The address and the width of a load or a store.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub address: Address,
    pub width: Width,
    /// Whether the address is known to be valid, with none of its terms wrapping. An engine may
    /// then leave out its check.
    pub mapped: bool,
}

/// A comparison of two operands of one type.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub kind: Kind,
    pub relation: Relation,
    pub left: Operand,
    pub right: Operand,
}

/// The procedure that a call goes to.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Known(u32),
    /// Traps unless the word is a procedure's address.
    Computed(Operand),
}

/// A call of a procedure or a primitive.
#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    /// The words that go in registers: at least as many of those as the callee reads.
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

/// One operation. Those that compute a value put it in the register `to`.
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
    /// Computes an address without accessing it.
    Sum {
        to: Register,
        address: Address,
    },
    /// Traps if the address is not usable, as `Store` does.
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
    /// Stops the run with the error that its Keiko instruction stands for.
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
    /// The register that the operation writes, if it writes one.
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

    /// The labels that the operation may jump to.
    pub fn targets(&self) -> &[Label] {
        match self {
            Op::Jump(target) | Op::Branch { target, .. } => std::slice::from_ref(target),
            Op::Table { targets, .. } => targets,
            _ => &[],
        }
    }

    /// Whether control can go on to the next step.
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

/// The register code of one procedure.
pub struct Routine {
    pub steps: Vec<Step>,
    /// The type in which each register before the temporaries is best kept.
    pub kinds: Vec<Kind>,
    pub register_count: u16,
    /// Every label is below this.
    pub label_count: Label,
    /// How many of the argument registers it reads.
    pub argument_count: u16,
    /// The size of its frame in the guest's stack, whether or not its locals are there.
    pub frame_bytes: u32,
}

impl Routine {
    /// The registers that are temporaries.
    pub fn temporaries(&self) -> std::ops::Range<Register> {
        self.kinds.len() as Register..self.kinds.len() as Register + TEMPORARIES
    }
}
