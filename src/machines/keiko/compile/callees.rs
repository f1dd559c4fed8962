//! Learning where computed calls go, so that the optimiser can inline their likely callees.
//!
//! Baseline code notes each call's last few callees in a *ring* buffer of cells: a count of the
//! calls so far, and then the callees' numbers, two to a cell. The optimiser treats what it finds
//! there only as a guess, and tests it at run time.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::machines::keiko::runtime::{Cell, Memory, Site};

/// How many callees a ring remembers. It is a power of two, so that a mask wraps the count.
pub const RING_ENTRIES: u32 = 32;
const RING_CELLS: u32 = 1 + RING_ENTRIES / 2;
/// Calls beyond this many get no ring. A ring that is never used costs only address space.
const MAX_RINGS: u32 = 1 << 14;
/// How many cells a run must reserve for rings, after its entries.
pub const CELLS_FOR_RINGS: u32 = MAX_RINGS * RING_CELLS;

/// A call that goes to more procedures than this is not worth testing for each.
const MAX_LIKELY_CALLEES: usize = 6;

/// Which ring belongs to which computed call.
pub struct Rings {
    /// The numbers of the cells that no ring has yet.
    free: Range<u32>,
    by_site: FxHashMap<Site, Cell>,
}

impl Rings {
    /// Starts with no rings, and with `CELLS_FOR_RINGS` cells for them from `first` on.
    pub fn new(first: Cell) -> Rings {
        let free = first.number()..first.number() + CELLS_FOR_RINGS;
        Rings { free, by_site: FxHashMap::default() }
    }

    /// Gives a call a new ring, and returns its first cell. `None` if there is no room.
    pub fn add(&mut self, call: Site) -> Option<Cell> {
        let ring = Cell::from_number(self.free.next()?);
        self.free.start += RING_CELLS - 1;
        self.by_site.insert(call, ring);
        Some(ring)
    }

    /// The procedures that a computed call has lately gone to, likeliest first. There are none if
    /// it has not run, has no ring, or goes to too many.
    pub fn likely_callees(&self, call: Site, memory: &Memory) -> Vec<u32> {
        let Some(ring) = self.by_site.get(&call) else { return Vec::new() };
        let cell = |offset| memory.cell(Cell::from_number(ring.number() + offset));
        let noted = cell(0).min(RING_ENTRIES.into()) as u32;
        let mut recent: Vec<u32> =
            (0..noted).map(|entry| (cell(1 + entry / 2) >> (entry % 2 * 32)) as u32).collect();
        recent.sort_unstable();
        let mut groups: Vec<&[u32]> = recent.chunk_by(|one, next| one == next).collect();
        if groups.len() > MAX_LIKELY_CALLEES {
            return Vec::new();
        }
        groups.sort_by_key(|group| Reverse(group.len()));
        groups.iter().map(|group| group[0]).collect()
    }
}
