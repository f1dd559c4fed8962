//! The loops that keep globals in registers, as `globals.rs` has chosen them.

use std::ops::RangeInclusive;

use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::ir::Register;
use crate::machines::keiko::isa::Kind;

/// A private global, and the register that holds it within a region.
#[derive(Clone, Copy, PartialEq)]
pub struct Cached {
    pub cell: Cell,
    pub kind: Kind,
    pub register: Register,
}

/// A run of instructions that is made of whole loops, with the globals that it keeps in registers.
pub struct Region {
    pub instructions: RangeInclusive<usize>,
    pub globals: Vec<Cached>,
}

/// Regions that do not overlap, in order.
#[derive(Default)]
pub struct Regions(pub Vec<Region>);

impl Regions {
    /// Whether the procedure has none, so that no edge has globals to move.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn position(&self, instruction: usize) -> Option<usize> {
        let position = self.0.partition_point(|region| *region.instructions.end() < instruction);
        self.0.get(position)?.instructions.contains(&instruction).then_some(position)
    }

    /// The globals of the region that holds an instruction, or none if no region does.
    pub fn globals_at(&self, instruction: usize) -> &[Cached] {
        self.position(instruction).map_or(&[], |position| &self.0[position].globals)
    }

    /// The globals at `instruction`, unless `other` is in the same region.
    pub fn globals_apart(&self, instruction: usize, other: usize) -> &[Cached] {
        let is_apart = self.position(instruction) != self.position(other);
        if is_apart { self.globals_at(instruction) } else { &[] }
    }

    /// The register that stands for a cell at this instruction, if one does.
    pub fn find(&self, instruction: usize, cell: Cell) -> Option<Cached> {
        self.globals_at(instruction).iter().copied().find(|cached| cached.cell == cell)
    }
}
