//! From a host address in baseline code back to the point in the guest's program.
//!
//! Only code that can trap or call is marked, so the answer for any other address means nothing.

use std::ops::Range;

use crate::machines::keiko::compile::point::{Point, Trap};
use crate::machines::keiko::runtime::Site;

/// Says which instruction a stretch of code belongs to, from an offset in its procedure up to the
/// next mark.
#[derive(Clone, Copy)]
pub struct Mark {
    offset: u32,
    /// The index of the Keiko instruction plus 1, or 0 on the way into the procedure. There are
    /// many marks, and this is smaller than an `Option`.
    instruction: u32,
    trap: Trap,
}

impl Mark {
    /// A mark for the code at `offset`. There is no instruction on the way into a procedure.
    pub fn new(offset: u32, instruction: Option<u32>, trap: Trap) -> Mark {
        Mark { offset, instruction: instruction.map_or(0, |index| index + 1), trap }
    }
}

/// The code of one procedure, and its marks in order of offset.
struct Assembled {
    addresses: Range<usize>,
    procedure: u32,
    marks: Box<[Mark]>,
}

/// The procedures that this compiler has made, in order of address.
#[derive(Default)]
pub struct CodeMap(Vec<Assembled>);

impl CodeMap {
    /// Adds a procedure, whose code must come after that of all the others.
    pub fn add(&mut self, procedure: u32, addresses: Range<usize>, marks: Vec<Mark>) {
        self.0.push(Assembled { addresses, procedure, marks: marks.into() });
    }

    /// How many procedures have been given baseline code.
    pub fn procedures(&self) -> usize {
        self.0.len()
    }

    /// The point that the code at a host address stands for. `None` if it is not baseline code.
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
