//! The heap: where objects are put, and how their room is used again.
//!
//! Objects never move. Keiko code holds pointers into the middle of them, in registers and in words
//! that no map names, so there would be no way to bring every pointer up to date. The collector is
//! therefore mark and sweep. `collector` decides what is live, and this module does the rest.
//!
//! # Layout
//!
//! The heap is a row of 4 KiB *pages*. A *block* is a run of pages that is divided into *cells* of
//! one size, and a cell holds one object after a header word that points to its descriptor. (These
//! cells have nothing to do with [`Cell`], which is a variable of the runtime's.) A small object is
//! rounded up to a *size class*, and shares a block with others of its class. A large one has a
//! block to itself.
//!
//! ```text
//! pages    | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | ...
//! blocks   | 16-byte cells | free  | one large object  |
//! a cell   | header | object ... |
//! ```
//!
//! So an address gives a page, the page gives a block, and a division gives the cell. That is how a
//! pointer to any part of an object keeps it alive. Which block has each page, and which cells are
//! marked, is all recorded outside the guest's memory. A wild store can spoil the guest's objects,
//! but never the heap's own records.
//!
//! # Allocating
//!
//! Each size class has a *free run*: a range of adjacent free cells that have been zeroed.
//! Allocating takes the first, which is one addition and one comparison. The two ends of the run
//! are kept in [`Cell::free_run`], so that both engines can do this without calling the runtime.
//! When the run is used up, [`Heap::allocate`] finds another: between the live cells of an old
//! block, or else in a new block.
//!
//! # Collecting
//!
//! Each new run is taken out of an *allowance*. When that is spent, allocation fails, and its caller
//! collects: [`Heap::begin_marking`], [`Heap::mark`] for each pointer, and then [`Heap::sweep`].
//! Sweeping is lazy. It frees the blocks that are wholly dead, but touches no cell. The marks stay
//! until the next collection, and the unmarked cells are the free ones. Allocation passes through a
//! block only once between collections, so it need not mark what it hands out.
//!
//! The next allowance is in proportion to what was live, since tracing that is what a collection
//! costs. So the cost for each byte allocated stays the same however large the heap grows.

mod block;
mod pages;

use std::ops::Range;

use super::{Cell, Memory};
use crate::machine::GcStress;
pub use crate::machines::keiko::ir::Bump;
pub use block::HEADER_BYTES;
use block::{Block, CLASS_BYTES, CLASS_OF_WORDS, Contents, PAGE_BYTES, SMALL_BLOCK_PAGES};
use pages::Pages;

/// The least that is allocated between collections. With little live, the heap then stays within
/// the 2 MiB that the reference starts with.
const MIN_ALLOWANCE: u64 = 3 << 19;
/// While memory is cheap, up to this much more is allowed, to collect less often.
const MAX_EXTRA_ALLOWANCE: u64 = 16 << 20;
/// Collecting at every allocation takes quadratic time. So with more than this to trace,
/// `GcStress::On` eases off, and only `GcStress::Always` keeps it up.
const MAX_EAGER_BYTES: u64 = 128 << 10;
/// The cursor of permanent objects, which follows those of the size classes.
const PERMANENT: u8 = CLASS_BYTES.len() as u8;

impl Bump {
    /// How to allocate a cell of at least `bytes`, header included. A large object has no class,
    /// and gives `None`.
    #[inline]
    pub fn collected(bytes: u32) -> Option<Bump> {
        let class = *CLASS_OF_WORDS.get(bytes.div_ceil(4) as usize)?;
        Some(Bump { class, bytes: CLASS_BYTES[usize::from(class)] })
    }

    /// How to allocate a block that is never collected. Those of all small sizes share one free
    /// run, and a large one gives `None`.
    pub fn permanent(bytes: u32) -> Option<Bump> {
        let is_small = bytes <= PAGE_BYTES;
        is_small.then(|| Bump { class: PERMANENT, bytes: bytes.max(1).next_multiple_of(4) })
    }

    /// Takes the first cell of the class's free run, if there is one.
    #[inline]
    fn take(self, memory: &mut Memory) -> Option<u32> {
        let (cursor, end) = Cell::free_run(self.class);
        let address = memory.cell(cursor);
        let next = address + u64::from(self.bytes);
        if next > memory.cell(end) {
            return None;
        }
        memory.set_cell(cursor, next);
        Some(address as u32)
    }
}

fn set_free_run(memory: &mut Memory, class: u8, run: Range<u32>) {
    let (cursor, end) = Cell::free_run(class);
    memory.set_cell(cursor, run.start.into());
    memory.set_cell(end, run.end.into());
}

/// Makes the next allocation in every size class come to the runtime.
fn empty_free_runs(memory: &mut Memory) {
    (0..PERMANENT).for_each(|class| set_free_run(memory, class, 0..0));
}

/// A block that had free cells at the last collection.
#[derive(Clone, Copy)]
struct PartlyFree {
    block: usize,
    /// The cells before this one have been handed out since then, or are live.
    next_cell: u32,
}

/// The heap's records. The objects are in the guest's memory, which many methods therefore take.
#[derive(Clone)]
pub struct Heap {
    pages: Pages,
    blocks: Vec<Block>,
    /// For each class, the blocks with free cells, in the order in which they are to be used,
    /// last first.
    partly_free: Vec<Vec<PartlyFree>>,
    /// Bytes that may still be handed out before the next collection.
    allowance: i64,
    collections: u64,
    stress: GcStress,
    /// Whether every allocation collects first, for now.
    is_eager: bool,
}

impl Heap {
    /// Makes an empty heap that starts at `lowest` or a little above, and may grow to `max_bytes`.
    pub fn new(lowest: u32, max_bytes: u64, stress: GcStress) -> Heap {
        Heap {
            pages: Pages::new(lowest, max_bytes),
            blocks: Vec::new(),
            partly_free: vec![Vec::new(); CLASS_BYTES.len()],
            allowance: if stress == GcStress::Off { MIN_ALLOWANCE as i64 } else { 0 },
            collections: 0,
            stress,
            is_eager: false,
        }
    }

    /// The address of the first page.
    pub fn start(&self) -> u32 {
        self.pages.address(0)
    }

    /// The bytes of all the pages that have ever been used.
    pub fn size(&self) -> u32 {
        self.pages.size()
    }

    /// Roughly how much of the host's memory these records take.
    pub fn own_bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
    }

    /// How many collections there have been.
    pub fn collections(&self) -> u64 {
        self.collections
    }

    /// Makes every allocation from now on collect first, as `GcStress::Always` does.
    pub fn begin_stress(&mut self, memory: &mut Memory) {
        self.stress = GcStress::Always;
        self.allowance = 0;
        empty_free_runs(memory);
    }

    /// Gives the address of a zeroed cell of at least `bytes`. Gives `None` if a collection is due
    /// or nothing fits, and the caller should then collect and try once more.
    #[inline]
    pub fn allocate(&mut self, bytes: u32, memory: &mut Memory) -> Option<u32> {
        let bump = Bump::collected(bytes);
        bump.and_then(|bump| bump.take(memory)).or_else(|| self.refill(bump, bytes, memory))
    }

    /// Finds a new free run and takes its first cell. The rest becomes the class's run, unless the
    /// next allocation is to collect too.
    fn refill(&mut self, bump: Option<Bump>, bytes: u32, memory: &mut Memory) -> Option<u32> {
        if self.allowance <= 0 {
            return None;
        }
        let run = match bump {
            Some(bump) => self.next_free_run(bump.class, memory)?,
            None => self.add_large_block(Contents::Large, bytes, memory)?,
        };
        self.allowance -= run.len() as i64;
        if let Some(bump) = bump.filter(|_| !self.is_eager) {
            set_free_run(memory, bump.class, run.start + bump.bytes..run.end);
        }
        Some(run.start)
    }

    /// Gives the address of a zeroed block that has no header and is never collected, or `None` if
    /// the heap is full.
    pub fn allocate_permanent(&mut self, bytes: u32, memory: &mut Memory) -> Option<u32> {
        let Some(bump) = Bump::permanent(bytes) else {
            return self.add_large_block(Contents::Permanent, bytes, memory).map(|run| run.start);
        };
        bump.take(memory).or_else(|| {
            let block_bytes = SMALL_BLOCK_PAGES * PAGE_BYTES - HEADER_BYTES;
            let run = self.add_large_block(Contents::Permanent, block_bytes, memory)?;
            set_free_run(memory, PERMANENT, run);
            bump.take(memory)
        })
    }

    /// Gives the addresses of some adjacent free cells of a class, which it has zeroed.
    fn next_free_run(&mut self, class: u8, memory: &mut Memory) -> Option<Range<u32>> {
        let waiting = &mut self.partly_free[usize::from(class)];
        while let Some(PartlyFree { block, next_cell }) = waiting.pop() {
            if let Some(cells) = self.blocks[block].free_cells(next_cell) {
                waiting.push(PartlyFree { block, next_cell: cells.end });
                let run = self.blocks[block].addresses(cells);
                memory.clear(run.start, run.len() as u32).ok()?;
                return Some(run);
            }
        }
        self.add_block(Contents::Small { class }, SMALL_BLOCK_PAGES, memory)
    }

    fn add_large_block(
        &mut self,
        contents: Contents,
        bytes: u32,
        memory: &mut Memory,
    ) -> Option<Range<u32>> {
        self.add_block(contents, bytes.checked_add(HEADER_BYTES)?.div_ceil(PAGE_BYTES), memory)
    }

    /// Makes a block of zeroed pages, and gives the addresses of all its cells.
    fn add_block(
        &mut self,
        contents: Contents,
        pages: u32,
        memory: &mut Memory,
    ) -> Option<Range<u32>> {
        let pages = self.pages.take(pages, self.blocks.len(), memory)?;
        let address = self.pages.address(pages.start);
        let block = self.blocks.push_mut(Block::new(contents, pages, address));
        Some(block.addresses(block.free_cells(0)?))
    }

    /// The size of the cells in the block that has this address, if any block does.
    pub fn cell_bytes(&self, address: u32) -> Option<u32> {
        Some(self.blocks[self.pages.owner_of(address)?].cell_bytes())
    }

    /// Starts a collection, with nothing marked. Nothing may be allocated until it has been swept.
    pub fn begin_marking(&mut self) {
        self.collections += 1;
        self.blocks.iter_mut().for_each(Block::clear_marks);
    }

    /// Marks the object that a word points into, and gives its cell's addresses if it was not
    /// marked before. A word that points to no cell is ignored.
    #[inline(always)]
    pub fn mark(&mut self, pointer: u32) -> Option<Range<u32>> {
        self.blocks[self.pages.owner_of(pointer)?].mark(pointer)
    }

    /// Ends a collection: frees the blocks with nothing marked, and sets the next allowance.
    /// `root_bytes` is how much was traced outside the heap, which counts towards that.
    pub fn sweep(&mut self, root_bytes: u64, memory: &mut Memory) {
        self.blocks.retain(|block| block.live_bytes() > 0);
        self.pages.keep_only(self.blocks.iter().map(|block| block.pages.clone()));
        self.partly_free.iter_mut().for_each(Vec::clear);
        empty_free_runs(memory);
        let mut traced = root_bytes;
        for (index, block) in self.blocks.iter().enumerate().rev() {
            match block.contents {
                Contents::Permanent => continue,
                Contents::Small { class } if !block.is_full() => {
                    self.partly_free[usize::from(class)]
                        .push(PartlyFree { block: index, next_cell: 0 });
                }
                _ => {}
            }
            traced += u64::from(block.live_bytes());
        }
        self.is_eager = match self.stress {
            GcStress::Off => false,
            GcStress::On => traced <= MAX_EAGER_BYTES,
            GcStress::Always => true,
        };
        self.allowance = match self.stress {
            _ if self.is_eager => 1,
            GcStress::Off => {
                (traced + (traced / 2).min(MAX_EXTRA_ALLOWANCE)).max(MIN_ALLOWANCE) as i64
            }
            _ => (traced / 16) as i64,
        };
    }

    /// Follows a collection that the guest asked for. Under stress, that does not excuse the next
    /// allocation from making its own.
    pub fn end_explicit_collection(&mut self) {
        if self.is_eager {
            self.allowance = 0;
        }
    }
}
