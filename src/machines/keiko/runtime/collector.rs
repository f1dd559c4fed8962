//! The collector's marking phase, which finds the live objects. `heap` explains the rest.
//!
//! # Roots
//!
//! The collector is *precise*: it follows only words that a pointer map names, and does not guess
//! from their values. The program's compiler supplies the maps, and `maps` reads them. The roots are:
//!
//! - the global variables, by the program's root map;
//! - each waiting procedure's frame, by the map in its `PROC` line;
//! - the evaluation stack under each call, by the `STKMAP` before that call;
//! - every global of one word that the analysis has moved out of memory and into a [`Cell`].
//!
//! An object's header points to its descriptor, whose first word is the map of the object's own
//! pointers. Cells that have been marked wait in a list to be scanned, so a long chain of objects
//! takes none of the host's stack.
//!
//! # What it needs from the engines
//!
//! A collection starts only inside a primitive that is marked as one that `collects`. Both engines
//! keep variables in registers, where the collector cannot see them. But the register code of any
//! procedure that can reach such a primitive also stores each mapped word in memory, and since
//! objects never move, the copy in the register stays good. So a collection does just the same on
//! every engine, and needs nothing from them but a backtrace.
//!
//! Even the frames' addresses come from that. The size of a frame, and the depth of its evaluation
//! stack at a call, are known from the code, so each base follows from the callee's. Only a frame
//! that has grown to hold an open array is found by the link that its callee keeps.
//!
//! # Wrong maps
//!
//! Maps and headers are in the guest's memory, so they may be anything. A map that cannot be read is
//! a fatal error, and *fuel* bounds the work that one can cause. A map that leaves out a pointer
//! gets the guest's object freed, which harms only the guest. `--gc-stress` brings that to light.

use std::ops::Range;

use super::heap::{HEADER_BYTES, Heap};
use super::maps::{BadMap, MapReader, Visitor};
use super::{Cause, Cell, Limit, Memory, Site, Vm};
use crate::machines::keiko::frame::{self, BITMAP_ORIGIN, FIRST_ARGUMENT};
use crate::machines::keiko::isa::Width;
use crate::machines::keiko::program::{Code, MEMORY_START};

/// A map may take this many items for each byte that it describes, and `LEAST_FUEL` more. One from
/// a compiler needs far fewer.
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

/// A marker that also counts the roots, since tracing them is part of a collection's cost.
struct RootMarker<'m> {
    marker: Marker<'m>,
    /// How many words it has been shown.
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
    /// Gives a zeroed cell of at least `bytes` to the primitive whose frame has this base, and
    /// collects first if need be. Fails at the memory limit, or on a bad map.
    pub(super) fn allocate(&mut self, bytes: u64, base: u32) -> Result<u32, Cause> {
        let bytes = u32::try_from(bytes).map_err(|_| Cause::Limit(Limit::Memory))?;
        if let Some(cell) = self.heap.allocate(bytes, &mut self.memory) {
            return Ok(cell);
        }
        self.collect(base)?;
        self.heap.allocate(bytes, &mut self.memory).ok_or(Cause::Limit(Limit::Memory))
    }

    /// Collects on behalf of the primitive whose frame has this base, which must be the last of
    /// `frames`. Fails on a bad map.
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
        // Finding a frame costs about as much as tracing four words.
        let traced_words = root_words + 4 * trace.len() as u64;
        self.heap.sweep(4 * traced_words, &mut self.memory);
        Ok(())
    }

    /// Marks what the globals and the frames point to, and says how many words that looked at.
    /// `callers` are innermost first, and `base` is that of the first one's callee.
    fn mark_roots(
        &mut self,
        callers: &[Site],
        mut base: u32,
        pending: &mut Vec<Range<u32>>,
    ) -> Result<u64, Cause> {
        let program = &self.executable.program;
        let memory = &self.memory;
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

/// Marks from the frame and the evaluation stack of a procedure that is waiting at the instruction
/// `call`. It takes the base of the callee's frame, and gives the base of this one.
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

/// Marks what the object in a cell points to. One with no descriptor has no pointers.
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
