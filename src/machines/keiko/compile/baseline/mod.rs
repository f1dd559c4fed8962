//! The baseline compiler, which makes fair machine code in a few microseconds a procedure.
//!
//! It gives each variable one home, and then translates each step by itself. Only `x64` knows the
//! processor and its calling convention.

mod allocation;
mod frequency;
mod liveness;
mod variables;
mod x64;

use std::ops::Range;

pub use allocation::Allocation;
pub use x64::{SavedRegisters, Stubs};

use super::callees::Rings;
use super::promotion::Pace;
use super::{Point, Trap};
use crate::backends::jit::{CodeSpace, Entry, HostStack};
use crate::machines::keiko::ir::Routine;
use crate::machines::keiko::runtime::Site;
use crate::machines::keiko::runtime::shortcuts::Shortcut;
use frequency::Frequencies;

/// What a run's code must know, and stays the same throughout it.
pub struct Surroundings {
    /// The host address of the first cell.
    pub cells: usize,
    /// The host address of the guest's address 0.
    pub origin: usize,
    pub stack_limit: u32,
    pub host_stack: HostStack,
    /// The host address of the flag that is raised when time is up.
    pub alarm: Option<usize>,
    pub procedures: u32,
    pub stubs: Stubs,
    pub pace: Pace,
}

/// What a call of a procedure or service may try before it asks the runtime.
#[derive(Default)]
pub struct FirstEntry {
    pub shortcut: Option<Shortcut>,
    pub compares_strings: bool,
}

/// All that is decided about a procedure before any code is written. A routine always gets the
/// same plan, so one can be made again if it is ever wanted.
pub struct Plan {
    procedure: u32,
    pub routine: Routine,
    frequencies: Frequencies,
    pub allocation: Allocation,
}

impl Plan {
    pub fn new(procedure: u32, mut routine: Routine) -> Plan {
        let frequencies = Frequencies::new(&routine);
        let allocation = Allocation::new(&mut routine, &frequencies.of_steps, &x64::PROCESSOR);
        Plan { procedure, routine, frequencies, allocation }
    }
}

/// What a stretch of code belongs to, from an offset in its procedure up to the next mark.
#[derive(Clone, Copy)]
struct Mark {
    offset: u32,
    /// The index of the Keiko instruction plus 1, or 0 on the way into the procedure.
    instruction: u32,
    trap: Trap,
}

impl Mark {
    fn new(offset: u32, instruction: Option<u32>, trap: Trap) -> Mark {
        Mark { offset, instruction: instruction.map_or(0, |index| index + 1), trap }
    }
}

struct Assembled {
    addresses: Range<usize>,
    procedure: u32,
    marks: Box<[Mark]>,
}

/// The procedures that this compiler has made, in order of address.
#[derive(Default)]
pub struct Baseline(Vec<Assembled>);

impl Baseline {
    /// `None` if there is no room for the code.
    pub fn compile(
        &mut self,
        plan: &Plan,
        surroundings: &Surroundings,
        rings: &mut Rings,
        space: &mut CodeSpace,
    ) -> Option<Entry> {
        let (code, marks) = x64::emit(plan, surroundings, rings, space.next_address());
        let entry = space.append(&code)?;
        let addresses = entry.address()..entry.address() + code.len();
        self.0.push(Assembled { addresses, procedure: plan.procedure, marks: marks.into() });
        Some(entry)
    }

    pub fn procedures(&self) -> usize {
        self.0.len()
    }

    /// What the code at a host address belongs to, if this compiler made it.
    pub fn point(&self, address: usize) -> Option<Point> {
        let first_after = self.0.partition_point(|it| it.addresses.end <= address);
        let code = self.0.get(first_after).filter(|it| it.addresses.contains(&address))?;
        let offset = (address - code.addresses.start) as u32;
        let marks_so_far = code.marks.partition_point(|mark| mark.offset <= offset);
        let Mark { instruction, trap, .. } = code.marks[marks_so_far.checked_sub(1)?];
        let site = Site { procedure: code.procedure, instruction: instruction.checked_sub(1) };
        Some(Point { site, trap, inlined_at: None })
    }
}
