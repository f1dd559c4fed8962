//! How one procedure uses memory and other procedures.
//!
//! `scan` fills in a [`Usage`] from the procedure's own code, and `reach` adds what its callees do
//! with the addresses that it gives them. Every set here may be too large, but never too small.

use super::value::{Interval, Origin, Pointer};
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::Width;
use crate::machines::keiko::program::Code;

/// What is known of the address that an instruction uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// Nothing is known, so an access must be checked.
    Unknown,
    /// Somewhere in the frame or the static data, so the access cannot fault.
    Mapped,
    /// Exactly this offset from the frame's base.
    Frame(i32),
    /// Exactly this address, among the descriptors, data and variables.
    Absolute(u32),
    /// The instruction is a call of this procedure.
    Procedure(u32),
}

/// All that the analysis needs to know of a primitive, whose code it cannot read.
#[derive(Clone, Copy, Default)]
pub struct PrimitiveFacts {
    /// A built-in touches nothing below an address that it is given. A C function may.
    pub is_built_in: bool,
    /// Whether calling it can start a garbage collection.
    pub may_collect: bool,
    /// How many argument words its signature has.
    pub argument_words: u32,
}

/// What a procedure does with its static link or with an argument word, taken as an address.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Input {
    /// The bytes that it may touch, counted from that address.
    pub reach: Option<Interval>,
    /// Whether it would be looking at the head, if the address were a frame's base.
    pub reads_head: bool,
}

/// An address that is handed to a known procedure.
#[derive(Clone, Copy)]
pub struct Pass {
    pub pointer: Pointer,
    pub callee: u32,
    /// Which of the callee's inputs it becomes: 0 is the static link, and the argument words
    /// follow.
    pub input: u32,
}

/// Whether an access reads memory or writes it.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Load,
    Store,
}

/// A load or a store at a fixed address.
#[derive(Clone, Copy)]
pub struct StaticAccess {
    pub address: u32,
    pub width: Width,
    pub direction: Direction,
}

/// A call whose callee is a constant.
#[derive(Clone, Copy)]
pub struct KnownCall {
    pub callee: u32,
    pub argument_words: u32,
}

/// A summary of one procedure.
#[derive(Default)]
pub struct Usage {
    /// One for each instruction.
    pub targets: Vec<Target>,
    /// The offset and width of each load or store at a fixed offset of the frame.
    pub frame_accesses: Vec<(i64, Width)>,
    /// The parts of the frame that computed addresses may reach.
    pub exposed: Vec<Interval>,
    /// The loads and stores at fixed addresses.
    pub static_accesses: Vec<StaticAccess>,
    /// Constant addresses that are put to any use but a fixed access or a direct call.
    pub escaped_addresses: Vec<u32>,
    /// By number. Those past the end are never used as addresses.
    pub inputs: Vec<Input>,
    /// A reach that every argument word has as well as its own. The static link does not share it.
    pub reach_of_all: Option<Interval>,
    pub passes: Vec<Pass>,
    /// The direct calls. Any other sets `calls_indirectly`.
    pub calls: Vec<KnownCall>,
    pub calls_indirectly: bool,
    /// Whether it is a primitive that can start a garbage collection.
    pub allocates: bool,
    /// Whether it addresses its frame's head or its evaluation stack.
    pub reaches_internals: bool,
    /// How many argument words it reads or writes at fixed offsets.
    pub argument_words: u32,
}

impl Usage {
    /// The usage of a primitive, which may use any of its arguments as an address.
    pub fn of_primitive(facts: PrimitiveFacts) -> Usage {
        Usage {
            reach_of_all: Some(if facts.is_built_in {
                Interval::UPWARD
            } else {
                Interval::EVERYWHERE
            }),
            allocates: facts.may_collect,
            argument_words: facts.argument_words,
            ..Usage::default()
        }
    }

    /// The record of an input, which is added if it was not there.
    pub fn input_mut(&mut self, input: u32) -> &mut Input {
        let index = input as usize;
        if self.inputs.len() <= index {
            self.inputs.resize(index + 1, Input::default());
        }
        &mut self.inputs[index]
    }

    /// All that is known of an input, including the reach that every argument has.
    pub fn input(&self, input: u32) -> Input {
        let own = self.inputs.get(input as usize).copied().unwrap_or_default();
        let shared = self.reach_of_all.filter(|_| input > 0);
        Input { reach: own.reach.into_iter().chain(shared).reduce(Interval::union), ..own }
    }

    /// Notes that the bytes within `reach` of a pointer may be accessed in some way that cannot be
    /// rewritten, and so must stay in memory.
    pub fn touch(&mut self, pointer: Pointer, reach: Interval) {
        match pointer.origin {
            Origin::Frame => self.exposed.push(pointer.offsets.reaching_in_frame(reach)),
            Origin::Input(input) => {
                let touched = pointer.offsets.plus(reach);
                let known = &mut self.input_mut(input).reach;
                *known = Some(known.map_or(touched, |known| known.union(touched)));
            }
            Origin::Static(base) => {
                let first = base.wrapping_add_signed(pointer.offsets.low as i32);
                self.escaped_addresses.extend([base, first]);
            }
        }
    }

    /// Counts the words that a frame's bitmap marks as accessed, since the collector reads them.
    pub fn note_frame_map(&mut self, code: &Code) {
        if code.frame_map & 1 == 1 {
            let offsets = frame::marked_offsets(code.frame_map).map(|at| at + BITMAP_ORIGIN);
            let own = |&at: &i64| at >= -i64::from(code.frame_bytes) && !frame::is_in_head(at);
            let marked = offsets.map(i64::from).filter(own);
            self.frame_accesses.extend(marked.map(|offset| (offset, Width::WORD)));
            self.count_argument_words();
        }
    }

    /// Sets `argument_words` from the highest of the frame accesses.
    pub fn count_argument_words(&mut self) {
        let ends = self.frame_accesses.iter().map(|&(at, width)| at + i64::from(width.bytes()));
        let bytes = ends.max().unwrap_or(0) - i64::from(FIRST_ARGUMENT);
        self.argument_words = u32::try_from(bytes).unwrap_or(0).div_ceil(4);
    }

    /// Whether this procedure, or a callee on its behalf, may look at the head of a frame or at an
    /// evaluation stack. Only a literal analysis keeps those in memory. A callee that is given too
    /// few words counts, because it reads on into its caller's evaluation stack.
    pub fn needs_literal_frames(&self, all: &[Usage]) -> bool {
        let passes_base = |pass: &&Pass| {
            pass.pointer == Pointer { origin: Origin::Frame, offsets: Interval::at(0) }
        };
        let callee_reads_head =
            |pass: &Pass| all[pass.callee as usize].input(pass.input).reads_head;
        let reaches_down_from_argument = |&Pass { pointer, callee, input }: &Pass| {
            let start = pointer.offsets.exact().filter(|&at| at >= FIRST_ARGUMENT.into());
            let reach = all[callee as usize].input(input).reach;
            pointer.origin == Origin::Frame
                && start.zip(reach).is_some_and(|(at, reach)| frame::is_in_head(at + reach.low))
        };
        let passes_too_few =
            |call: &KnownCall| call.argument_words < all[call.callee as usize].argument_words;
        self.reaches_internals
            || self.passes.iter().any(reaches_down_from_argument)
            || self.calls.iter().any(passes_too_few)
            || self.passes.iter().filter(passes_base).any(callee_reads_head)
    }
}
