//! The state of one lowering, to which the other files of this folder add their methods.

use rustc_hash::FxHashMap;

use super::regions::Regions;
use super::symbolic::Stack;
use crate::machines::keiko::analysis::{Analysis, Plan};
use crate::machines::keiko::ir::{Address, Allocator, Label, Op, Register, Step, TEMPORARIES};
use crate::machines::keiko::isa::{Kind, Unary};
use crate::machines::keiko::program::Code;

/// How a routine keeps track of the instructions that it executes.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    /// It does not count them.
    Off,
    /// It charges for them after each straight run.
    Charged,
    /// It pauses before each one. The analysis must be literal.
    Paused,
}

/// What the lowering asks about a known callee. For a procedure that is not a primitive, every
/// answer is `None` or `false`.
pub trait Primitives {
    /// The operator that does all that this primitive does, if there is one.
    fn operator(&self, procedure: u32) -> Option<Unary>;

    /// Whether the primitive may read more argument words than this.
    fn may_read_more_than(&self, procedure: u32, words: u32) -> bool;

    /// How to allocate in place of calling the primitive with `size` as its second argument word.
    fn allocator(&self, procedure: u32, size: u32) -> Option<Allocator>;
}

/// A way to a label that has work to do first. See `edges.rs`.
pub struct Edge {
    /// The label that branches name in place of the real one.
    pub label: Label,
    pub moves: Vec<Op>,
}

/// A procedure that is part of the way through being lowered.
pub struct Lowering<'a> {
    pub primitives: &'a dyn Primitives,
    pub analysis: &'a Analysis,
    pub plan: &'a Plan,
    pub code: &'a Code,
    /// Whether comparisons follow obc 3.0, where a NaN is equal to anything.
    pub nan_is_equal: bool,
    pub counting: Counting,
    /// Whether the procedure loads any 64-bit value, which suggests that its records hold some.
    pub uses_wide_variables: bool,
    pub steps: Vec<Step>,
    /// The index of the instruction being lowered.
    pub at: usize,
    /// Instructions since the last `Charge`.
    pub uncharged: u32,
    /// The type of each register before the temporaries. Its length is the number of the first
    /// temporary.
    pub kinds: Vec<Kind>,
    /// One for each slot of the plan.
    pub slot_registers: Vec<Register>,
    /// How many of the argument registers the prologue has found a use for.
    pub argument_count: u16,
    /// The bottom of the frame, below which the evaluation stack grows. If `FLEXCOPY` can move it,
    /// it has a register of its own.
    pub floor: Address,
    /// Where `RESULT` leaves a value for `RETURN`.
    pub result: Option<Register>,
    pub stack: Stack,
    /// The loops whose loads of private globals come from registers. See `globals.rs`.
    pub reading: Regions,
    /// The loops within those whose stores go only to the registers.
    pub writing: Regions,
    /// For each label, the ways in that have work to do first.
    pub edges: FxHashMap<Label, Vec<Edge>>,
    /// The least label that is still free.
    pub unused_label: Label,
}

impl Lowering<'_> {
    /// Appends an operation, as part of the current instruction.
    pub fn emit(&mut self, op: Op) {
        self.steps.push(Step { op, instruction: self.at as u32 });
    }

    /// Adds a register that lasts for the whole procedure. That renumbers the temporaries, so none
    /// may have been used yet.
    pub fn new_local(&mut self, kind: Kind) -> Register {
        self.kinds.push(kind);
        self.kinds.len() as Register - 1
    }

    /// The register for the settled word at this height of the evaluation stack.
    pub fn carried(&self, height: u32) -> Register {
        self.kinds.len() as Register + TEMPORARIES + height as Register
    }

    /// Counts the instructions since the last charge. It must come before control leaves a straight
    /// run of them, because the runtime relies on that to find the exact step at which a run
    /// stopped.
    pub fn charge(&mut self) {
        let count = std::mem::take(&mut self.uncharged);
        if self.counting == Counting::Charged && count > 0 {
            self.emit(Op::Charge(count));
        }
    }
}
