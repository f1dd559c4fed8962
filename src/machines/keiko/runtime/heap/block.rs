//! A block: a run of pages that is divided into cells of one size, with a mark bit for each.

use std::ops::Range;

/// The unit in which the heap is shared out among blocks. It need not be the host's page size.
pub const PAGE_BYTES: u32 = 1 << 12;
/// The size of every block that holds a size class.
pub const SMALL_BLOCK_PAGES: u32 = 4;
/// The size of the word before an object, which holds the address of its descriptor.
pub const HEADER_BYTES: u32 = 4;

/// The size of a cell in each class. The larger sizes are those that divide a block with little
/// left over.
pub const CLASS_BYTES: [u32; 34] = [
    8, 12, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 160, 192, 224, 256, 320,
    384, 448, 520, 648, 776, 904, 1088, 1360, 1632, 2040, 2728, 4088,
];

/// For each number of words, the smallest class that has room for them.
pub static CLASS_OF_WORDS: [u8; CLASS_BYTES[CLASS_BYTES.len() - 1] as usize / 4 + 1] = {
    let mut classes = [0; _];
    let mut words = 0;
    let mut class = 0;
    while class < CLASS_BYTES.len() {
        classes[words] = class as u8;
        words += 1;
        if 4 * words as u32 > CLASS_BYTES[class] {
            class += 1;
        }
    }
    classes
};

/// Enough for a block of the smallest cells.
const MARK_WORDS: usize = (SMALL_BLOCK_PAGES * PAGE_BYTES / CLASS_BYTES[0] / 64) as usize;

/// What a block holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// Objects of one size class.
    Small { class: u8 },
    /// One object.
    Large,
    /// Objects that are never collected, and never scanned. The block counts as one cell.
    Permanent,
}

/// The record of one block. Its cells are numbered from 0.
#[derive(Clone)]
pub struct Block {
    pub contents: Contents,
    pub pages: Range<u32>,
    /// The address of cell 0. It is one word into the block, so that the object after the header is
    /// aligned for doubles.
    first_cell: u32,
    cell_bytes: u32,
    cells: u32,
    /// Multiplying by this and dropping 32 bits divides by the size of a cell, faster than a
    /// division would. In a block with one cell it is 0.
    reciprocal: u32,
    /// Set for the cells that were live at the last collection.
    marks: [u64; MARK_WORDS],
}

impl Block {
    /// Describes a block whose first page is at `address`, with nothing marked.
    pub fn new(contents: Contents, pages: Range<u32>, address: u32) -> Block {
        let room = pages.len() as u32 * PAGE_BYTES - HEADER_BYTES;
        let (cell_bytes, reciprocal) = match contents {
            Contents::Small { class } => {
                let bytes = CLASS_BYTES[usize::from(class)];
                (bytes, u32::MAX / bytes + 1)
            }
            Contents::Large | Contents::Permanent => (room, 0),
        };
        let first_cell = address + HEADER_BYTES;
        let cells = room / cell_bytes;
        Block { contents, pages, first_cell, cell_bytes, cells, reciprocal, marks: [0; MARK_WORDS] }
    }

    /// The number of the cell that contains an address in this block's pages.
    #[inline]
    fn cell_number(&self, address: u32) -> Option<u32> {
        let offset = address.checked_sub(self.first_cell)?;
        let number = ((u64::from(offset) * u64::from(self.reciprocal)) >> 32) as u32;
        (number < self.cells).then_some(number)
    }

    /// The addresses that a run of cells covers.
    pub fn addresses(&self, cells: Range<u32>) -> Range<u32> {
        let address = |cell| self.first_cell + cell * self.cell_bytes;
        address(cells.start)..address(cells.end)
    }

    /// The size of each cell, header included.
    pub fn cell_bytes(&self) -> u32 {
        self.cell_bytes
    }

    /// Marks the cell that contains an address. Gives its addresses if it needs scanning, which is
    /// if it was not marked before and is not permanent.
    #[inline(always)]
    pub fn mark(&mut self, address: u32) -> Option<Range<u32>> {
        let number = self.cell_number(address)?;
        let word = &mut self.marks[number as usize / 64];
        let bit = 1 << (number % 64);
        let is_new = *word & bit == 0 && self.contents != Contents::Permanent;
        *word |= bit;
        let start = self.first_cell + number * self.cell_bytes;
        is_new.then_some(start..start + self.cell_bytes)
    }

    /// Makes every cell count as dead, until it is marked again.
    pub fn clear_marks(&mut self) {
        self.marks = [0; MARK_WORDS];
    }

    /// The total size of the marked cells. A permanent block is always wholly live.
    pub fn live_bytes(&self) -> u32 {
        match self.contents {
            Contents::Permanent => self.cell_bytes,
            _ => self.marks.iter().map(|word| word.count_ones()).sum::<u32>() * self.cell_bytes,
        }
    }

    /// Whether every cell is live.
    pub fn is_full(&self) -> bool {
        self.live_bytes() == self.cells * self.cell_bytes
    }

    /// The first run of unmarked cells from `from` on.
    pub fn free_cells(&self, from: u32) -> Option<Range<u32>> {
        let start = self.first_cell_among(from, |marks| !marks);
        (start < self.cells).then(|| start..self.first_cell_among(start, |marks| marks))
    }

    /// The first cell from `cell` on whose bit is set in what `select` makes of each word of marks,
    /// or else the number of cells.
    fn first_cell_among(&self, mut cell: u32, select: impl Fn(u64) -> u64) -> u32 {
        while cell < self.cells {
            let wanted = select(self.marks[cell as usize / 64]) >> (cell % 64);
            if wanted != 0 {
                return (cell + wanted.trailing_zeros()).min(self.cells);
            }
            cell = (cell | 63) + 1;
        }
        self.cells
    }
}
