//! The heap: mark and sweep, with objects that never move.
//!
//! Each size class hands out cells by advancing a cursor through a zeroed run of free ones, which
//! compiled code does for itself. All bookkeeping is outside the guest's memory.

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
/// Collecting at every allocation takes quadratic time, so with more than this to trace it is
/// done only on demand.
const MAX_EAGER_BYTES: u64 = 128 << 10;
/// The cursor of permanent objects, which follows those of the size classes.
const PERMANENT: u8 = CLASS_BYTES.len() as u8;

impl Bump {
    /// `bytes` includes the header. Large objects have no class.
    #[inline]
    pub fn collected(bytes: u32) -> Option<Bump> {
        let class = *CLASS_OF_WORDS.get(bytes.div_ceil(4) as usize)?;
        Some(Bump { class, bytes: CLASS_BYTES[usize::from(class)] })
    }

    pub fn permanent(bytes: u32) -> Option<Bump> {
        let is_small = bytes <= PAGE_BYTES;
        is_small.then(|| Bump { class: PERMANENT, bytes: bytes.max(1).next_multiple_of(4) })
    }

    #[inline]
    fn take(self, memory: &mut Memory) -> Option<u32> {
        let (cursor, end) = Cell::free_run(self.class);
        let (address, next) = (memory.cell(cursor), memory.cell(cursor) + u64::from(self.bytes));
        (next <= memory.cell(end)).then(|| memory.set_cell(cursor, next))?;
        Some(address as u32)
    }
}

fn set_free_run(memory: &mut Memory, class: u8, run: Range<u32>) {
    let (cursor, end) = Cell::free_run(class);
    memory.set_cell(cursor, run.start.into());
    memory.set_cell(end, run.end.into());
}

#[derive(Clone)]
pub struct Heap {
    pages: Pages,
    blocks: Vec<Block>,
    /// For each class, the blocks with free cells, each with the first cell not yet looked at.
    partly_free: Vec<Vec<(usize, u32)>>,
    /// Bytes that may still be handed out before the next collection.
    allowance: i64,
    collections: u64,
    stress: GcStress,
    /// Whether every allocation collects first, for now.
    is_eager: bool,
}

impl Heap {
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

    pub fn start(&self) -> u32 {
        self.pages.address(0)
    }

    pub fn size(&self) -> u32 {
        self.pages.size()
    }

    /// Roughly what the bookkeeping takes.
    pub fn own_bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
    }

    pub fn collections(&self) -> u64 {
        self.collections
    }

    pub fn begin_stress(&mut self, memory: &mut Memory) {
        (self.stress, self.allowance) = (GcStress::Always, 0);
        (0..PERMANENT).for_each(|class| set_free_run(memory, class, 0..0));
    }

    /// The address of a zeroed cell, or `None` if a collection is due or nothing fits.
    #[inline]
    pub fn allocate(&mut self, bytes: u32, memory: &mut Memory) -> Option<u32> {
        let bump = Bump::collected(bytes);
        bump.and_then(|bump| bump.take(memory)).or_else(|| self.refill(bump, bytes, memory))
    }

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

    fn next_free_run(&mut self, class: u8, memory: &mut Memory) -> Option<Range<u32>> {
        let waiting = &mut self.partly_free[usize::from(class)];
        while let Some((index, from)) = waiting.pop() {
            if let Some(cells) = self.blocks[index].free_cells(from) {
                waiting.push((index, cells.end));
                let run = self.blocks[index].addresses(cells);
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

    /// Returns the addresses of all the new block's cells.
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

    pub fn cell_bytes(&self, address: u32) -> Option<u32> {
        Some(self.blocks[self.pages.owner_of(address)?].cell_bytes())
    }

    pub fn begin_marking(&mut self) {
        self.collections += 1;
        self.blocks.iter_mut().for_each(Block::clear_marks);
    }

    /// Marks the object that a word points into, and returns its cell if it was not marked before.
    #[inline(always)]
    pub fn mark(&mut self, pointer: u32) -> Option<Range<u32>> {
        self.blocks[self.pages.owner_of(pointer)?].mark(pointer)
    }

    /// Frees the empty blocks. Free cells in the others are found when they are wanted.
    /// Allocating as much as was just traced keeps the cost of collecting in proportion.
    pub fn sweep(&mut self, root_bytes: u64, memory: &mut Memory) {
        self.blocks.retain(|block| block.live_bytes() > 0);
        self.pages.keep_only(self.blocks.iter().map(|block| block.pages.clone()));
        self.partly_free.iter_mut().for_each(Vec::clear);
        (0..PERMANENT).for_each(|class| set_free_run(memory, class, 0..0));
        let mut traced = root_bytes;
        for (index, block) in self.blocks.iter().enumerate().rev() {
            match block.contents {
                Contents::Permanent => continue,
                Contents::Small { class } if !block.is_full() => {
                    self.partly_free[usize::from(class)].push((index, 0));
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

    /// Under stress, a collection that was asked for does not excuse the next allocation from its own.
    pub fn end_explicit_collection(&mut self) {
        if self.is_eager {
            self.allowance = 0;
        }
    }
}
