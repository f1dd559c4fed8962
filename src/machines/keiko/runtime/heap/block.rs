//! A run of pages that is divided into cells of one size.

use std::ops::Range;

pub const PAGE_BYTES: u32 = 1 << 12;
pub const SMALL_BLOCK_PAGES: u32 = 4;
/// The descriptor's address, which comes before an object.
pub const HEADER_BYTES: u32 = 4;

/// The larger sizes are those that divide a block with little left over.
pub const CLASS_BYTES: [u32; 34] = [
    8, 12, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 160, 192, 224, 256, 320,
    384, 448, 520, 648, 776, 904, 1088, 1360, 1632, 2040, 2728, 4088,
];

/// For each number of words, the smallest class that has room for them.
pub static CLASS_OF_WORDS: [u8; CLASS_BYTES[CLASS_BYTES.len() - 1] as usize / 4 + 1] = {
    let (mut classes, mut words, mut class) = ([0; _], 0, 0);
    while class < CLASS_BYTES.len() {
        classes[words] = class as u8;
        words += 1;
        class += (4 * words as u32 > CLASS_BYTES[class]) as usize;
    }
    classes
};

const MARK_WORDS: usize = (SMALL_BLOCK_PAGES * PAGE_BYTES / CLASS_BYTES[0] / 64) as usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Small {
        class: u8,
    },
    /// One object.
    Large,
    /// Objects that are never collected, and never scanned.
    Permanent,
}

#[derive(Clone)]
pub struct Block {
    pub contents: Contents,
    pub pages: Range<u32>,
    /// Placed so that the object after the header is aligned for doubles.
    first_cell: u32,
    cell_bytes: u32,
    cells: u32,
    /// Multiplying by this and dropping 32 bits divides by the size of a cell.
    reciprocal: u32,
    /// Set for the cells that were live at the last collection.
    marks: [u64; MARK_WORDS],
}

impl Block {
    pub fn new(contents: Contents, pages: Range<u32>, address: u32) -> Block {
        let room = pages.len() as u32 * PAGE_BYTES - HEADER_BYTES;
        let (cell_bytes, reciprocal) = match contents {
            Contents::Small { class } => {
                let bytes = CLASS_BYTES[usize::from(class)];
                (bytes, u32::MAX / bytes + 1)
            }
            Contents::Large | Contents::Permanent => (room, 0),
        };
        let (first_cell, cells) = (address + HEADER_BYTES, room / cell_bytes);
        Block { contents, pages, first_cell, cell_bytes, cells, reciprocal, marks: [0; MARK_WORDS] }
    }

    /// The number of the cell that contains an address in this block's pages.
    #[inline]
    fn cell_number(&self, address: u32) -> Option<u32> {
        let offset = address.checked_sub(self.first_cell)?;
        let number = ((u64::from(offset) * u64::from(self.reciprocal)) >> 32) as u32;
        (number < self.cells).then_some(number)
    }

    pub fn addresses(&self, cells: Range<u32>) -> Range<u32> {
        let address = |cell| self.first_cell + cell * self.cell_bytes;
        address(cells.start)..address(cells.end)
    }

    pub fn cell_bytes(&self) -> u32 {
        self.cell_bytes
    }

    /// Marks the cell that contains an address, and returns it if it was not marked before.
    #[inline(always)]
    pub fn mark(&mut self, address: u32) -> Option<Range<u32>> {
        let number = self.cell_number(address)?;
        let (word, bit) = (&mut self.marks[number as usize / 64], 1 << (number % 64));
        let is_new = *word & bit == 0 && self.contents != Contents::Permanent;
        *word |= bit;
        let start = self.first_cell + number * self.cell_bytes;
        is_new.then_some(start..start + self.cell_bytes)
    }

    pub fn clear_marks(&mut self) {
        self.marks = [0; MARK_WORDS];
    }

    pub fn live_bytes(&self) -> u32 {
        match self.contents {
            Contents::Permanent => self.cell_bytes,
            _ => self.marks.iter().map(|word| word.count_ones()).sum::<u32>() * self.cell_bytes,
        }
    }

    pub fn is_full(&self) -> bool {
        self.live_bytes() == self.cells * self.cell_bytes
    }

    /// The first run of unmarked cells from `from` on.
    pub fn free_cells(&self, from: u32) -> Option<Range<u32>> {
        let start = self.next_cell(from, false);
        (start < self.cells).then(|| start..self.next_cell(start, true))
    }

    fn next_cell(&self, mut cell: u32, marked: bool) -> u32 {
        while cell < self.cells {
            let word = self.marks[cell as usize / 64];
            let wanted = if marked { word } else { !word } >> (cell % 64);
            if wanted != 0 {
                return (cell + wanted.trailing_zeros()).min(self.cells);
            }
            cell = (cell | 63) + 1;
        }
        self.cells
    }
}
