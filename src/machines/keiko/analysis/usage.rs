//! How one procedure uses memory and other procedures.

use super::value::{Interval, Origin, Pointer};
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::Width;
use crate::machines::keiko::program::Code;

/// What is known of the address that an instruction uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Unknown,
    /// Somewhere in the frame or the static data, so the access cannot fault.
    Mapped,
    Frame(i32),
    Absolute(u32),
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

#[derive(Default)]
pub struct Usage {
    /// One for each instruction.
    pub targets: Vec<Target>,
    /// Loads and stores at fixed offsets of the frame.
    pub frame_accesses: Vec<(i64, Width)>,
    /// The parts of the frame that computed addresses may reach.
    pub exposed: Vec<Interval>,
    /// Accesses at fixed addresses, and whether each is a store.
    pub static_accesses: Vec<StaticAccess>,
    /// Addresses in variables or procedures that are put to any other use.
    pub escaped_addresses: Vec<u32>,
    pub inputs: Vec<Input>,
    /// The reach of every argument, whether listed in `inputs` or not.
    pub reach_of_all: Option<Interval>,
    pub passes: Vec<Pass>,
    /// Known callees, each with the number of words that it is given.
    pub calls: Vec<KnownCall>,
    pub calls_indirectly: bool,
    pub allocates: bool,
    /// Whether it addresses its frame's head or its evaluation stack.
    pub reaches_internals: bool,
    /// How many argument words it reads or writes at fixed offsets.
    pub argument_words: u32,
}

impl Usage {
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

    pub fn input_mut(&mut self, input: u32) -> &mut Input {
        let index = input as usize;
        if self.inputs.len() <= index {
            self.inputs.resize(index + 1, Input::default());
        }
        &mut self.inputs[index]
    }

    pub fn input(&self, input: u32) -> Input {
        let own = self.inputs.get(input as usize).copied().unwrap_or_default();
        let shared = self.reach_of_all.filter(|_| input > 0);
        Input { reach: own.reach.into_iter().chain(shared).reduce(Interval::union), ..own }
    }

    /// Notes that the bytes in `reach` of a pointer are used by an address that is not fixed.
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

    /// The collector reads the words that the frame's map marks, so they count as used.
    pub fn note_frame_map(&mut self, code: &Code) {
        if code.frame_map & 1 == 1 {
            let offsets = frame::marked_offsets(code.frame_map).map(|at| at + BITMAP_ORIGIN);
            let own = |&at: &i64| at >= -i64::from(code.frame_bytes) && !frame::is_in_head(at);
            let marked = offsets.map(i64::from).filter(own);
            self.frame_accesses.extend(marked.map(|offset| (offset, Width::WORD)));
            self.count_argument_words();
        }
    }

    pub fn count_argument_words(&mut self) {
        let ends = self.frame_accesses.iter().map(|&(at, width)| at + i64::from(width.bytes()));
        let bytes = ends.max().unwrap_or(0) - i64::from(FIRST_ARGUMENT);
        self.argument_words = u32::try_from(bytes).unwrap_or(0).div_ceil(4);
    }

    /// A callee that is given too few words reads on into its caller's evaluation stack.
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
