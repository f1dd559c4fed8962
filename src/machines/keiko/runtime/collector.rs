//! Finding the live objects.
//!
//! The roots are exactly those that the program's maps name. Register code keeps every such word
//! in memory too, so a collection does the same on both engines and needs nothing from either but
//! a backtrace.

use std::ops::Range;

use super::heap::{HEADER_BYTES, Heap};
use super::maps::{BadMap, MapReader, Visitor};
use super::{Cause, Cell, Limit, Memory, Site, Vm};
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::Width;
use crate::machines::keiko::program::{Code, MEMORY_START};

/// No honest map needs this many items for each byte that it describes.
const FUEL_PER_BYTE: u64 = 8;
const LEAST_FUEL: u64 = 1 << 12;

fn bad_map(of: String) -> Cause {
    Cause::Fatal(format!("the garbage collector cannot use the pointer map of {of}"))
}

/// Marks what it is shown, and keeps the newly marked cells for scanning.
struct Marker<'m> {
    heap: &'m mut Heap,
    pending: &'m mut Vec<Range<u32>>,
}

impl Visitor for Marker<'_> {
    #[inline(always)]
    fn visit(&mut self, pointer: u32) {
        if let Some(cell) = self.heap.mark(pointer) {
            self.pending.push(cell);
        }
    }
}

struct RootMarker<'m> {
    marker: Marker<'m>,
    /// How many it has been shown.
    words: u64,
}

impl Visitor for RootMarker<'_> {
    #[inline(always)]
    fn visit(&mut self, pointer: u32) {
        self.words += 1;
        self.marker.visit(pointer);
    }
}

impl Vm<'_, '_> {
    /// A zeroed cell of at least `bytes`, for the primitive whose frame has this base.
    pub(super) fn allocate(&mut self, bytes: u64, base: u32) -> Result<u32, Cause> {
        let bytes = u32::try_from(bytes).map_err(|_| Cause::Limit(Limit::Memory))?;
        if let Some(cell) = self.heap.allocate(bytes, &mut self.memory) {
            return Ok(cell);
        }
        self.collect(base)?;
        self.heap.allocate(bytes, &mut self.memory).ok_or(Cause::Limit(Limit::Memory))
    }

    /// Collects on behalf of the primitive whose frame has this base.
    pub(super) fn collect(&mut self, base: u32) -> Result<(), Cause> {
        let trace = self.trace();
        self.heap.begin_marking();
        let mut pending = Vec::new();
        let root_words = self.mark_roots(&trace[1..], base, &mut pending)?;
        while let Some(cell) = pending.pop() {
            let object = cell.start + HEADER_BYTES;
            scan(&self.memory, &mut self.heap, cell, &mut pending)
                .map_err(|BadMap| bad_map(format!("the object at {object:#010x}")))?;
        }
        self.heap.sweep(4 * (root_words + 4 * trace.len() as u64), &mut self.memory);
        Ok(())
    }

    /// Returns how many words were looked at.
    fn mark_roots(
        &mut self,
        callers: &[Site],
        mut base: u32,
        pending: &mut Vec<Range<u32>>,
    ) -> Result<u64, Cause> {
        let (program, memory) = (&self.executable.program, &self.memory);
        let mut visitor = RootMarker { marker: Marker { heap: &mut self.heap, pending }, words: 0 };
        // No map can name a variable that has left memory, so each may be a pointer.
        let private = self.analysis.private_globals.values();
        for global in private.filter(|global| global.width == Width::WORD) {
            visitor.visit(memory.cell(Cell::global(global.index)) as u32);
        }
        let fuel = LEAST_FUEL + FUEL_PER_BYTE * u64::from(self.stack.end - MEMORY_START);
        let mut reader = MapReader { memory, fuel, visitor };
        reader.apply(program.root_map, 0).map_err(|BadMap| bad_map("the globals".to_owned()))?;
        for site in callers {
            if let Some((code, call)) = program.code(site.procedure).zip(site.instruction) {
                let grows = self.analysis.plan(program, site.procedure).frame_grows;
                base = mark_frame(&mut reader, code, call as usize, base, grows)
                    .map_err(|BadMap| bad_map(program.procedure(site.procedure).name.clone()))?;
            }
        }
        Ok(reader.visitor.words)
    }
}

/// Takes the base of the callee's frame, and returns the base of this one.
fn mark_frame(
    reader: &mut MapReader<RootMarker>,
    code: &Code,
    call: usize,
    callee: u32,
    grows: bool,
) -> Result<u32, BadMap> {
    reader.apply(code.stack_map(call), callee.wrapping_add_signed(FIRST_ARGUMENT))?;
    let base = match grows {
        true => reader.memory.word(callee.wrapping_add_signed(frame::DYNAMIC_LINK))?,
        false => callee.wrapping_add(code.frame_bytes + frame::callee_distance(code, call)),
    };
    let origin = if code.frame_map & 1 == 1 { BITMAP_ORIGIN } else { 0 };
    reader.apply(code.frame_map, base.wrapping_add_signed(origin))?;
    Ok(base)
}

#[inline(always)]
fn scan(
    memory: &Memory,
    heap: &mut Heap,
    cell: Range<u32>,
    pending: &mut Vec<Range<u32>>,
) -> Result<(), BadMap> {
    let descriptor = memory.word(cell.start)?;
    if descriptor == 0 {
        return Ok(());
    }
    let fuel = LEAST_FUEL + FUEL_PER_BYTE * cell.len() as u64;
    let mut reader = MapReader { memory, fuel, visitor: Marker { heap, pending } };
    reader.apply(memory.word(descriptor)?, cell.start + HEADER_BYTES)
}
