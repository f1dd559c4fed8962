//! Tables that are worked out from the instruction table as pentad is compiled.
//!
//! Loading a program looks at each instruction many times. A `match` on its meaning is a jump that
//! the processor seldom foresees, and costs ten times as much as reading the answer here.

use super::meaning::{Meaning, Mode, Shape};
use super::table::TABLE;

/// The answers to the common questions about one opcode.
#[derive(Clone, Copy)]
pub struct Facts {
    pub meaning: Meaning,
    /// Whether its operand is a label.
    pub jumps: bool,
    /// Whether its operand is an offset in the frame, which it reads or writes.
    pub reaches_into_frame: bool,
    /// Whether the next instruction follows it, and no other.
    pub goes_straight_on: bool,
    /// Its stack effect if its operand is 0.
    pub pops: u8,
    pub pushes: u8,
    /// How much each of those grows when the operand grows by 1, as it does for `CALL` and `DUP`.
    pub pops_per_count: u8,
    pub pushes_per_count: u8,
}

impl Facts {
    const fn of(meaning: Meaning) -> Facts {
        use Meaning::{AddToLocal, Load, Store};
        let jumps = matches!(meaning.shape(), Shape::Label | Shape::ValueAndLabel);
        let none = meaning.stack_effect(0);
        let one = meaning.stack_effect(1);
        Facts {
            meaning,
            jumps,
            reaches_into_frame: matches!(
                meaning,
                AddToLocal(_) | Load(_, Mode::Frame) | Store(_, Mode::Frame)
            ),
            goes_straight_on: meaning.continues() && !jumps && meaning.table_entry().is_none(),
            pops: none.pops as u8,
            pushes: none.pushes as u8,
            pops_per_count: (one.pops - none.pops) as u8,
            pushes_per_count: (one.pushes - none.pushes) as u8,
        }
    }
}

/// The facts of each row of the table.
pub static FACTS: [Facts; TABLE.len()] = {
    let mut all = [Facts::of(Meaning::Line); _];
    let mut row = 0;
    while row < all.len() {
        all[row] = Facts::of(TABLE[row].1);
        row += 1;
    }
    all
};

const BUCKETS: usize = 1024;
const NO_ROW: u16 = u16::MAX;

/// A hash table of rows by mnemonic. A row whose bucket is taken goes in the next free one.
static ROWS: [u16; BUCKETS] = {
    let mut buckets = [NO_ROW; _];
    let mut row = 0;
    while row < TABLE.len() {
        let mut bucket = first_bucket(TABLE[row].0);
        while buckets[bucket] != NO_ROW {
            bucket = (bucket + 1) % BUCKETS;
        }
        buckets[bucket] = row as u16;
        row += 1;
    }
    buckets
};

const fn first_bucket(mnemonic: &str) -> usize {
    let mut hash = 0_u32;
    let mut rest = mnemonic.as_bytes();
    while let [byte, others @ ..] = rest {
        hash = (hash ^ *byte as u32).wrapping_mul(0x9e37_79b1);
        rest = others;
    }
    (hash >> (u32::BITS - BUCKETS.ilog2())) as usize
}

/// The row of the table that has this mnemonic, if one does.
pub fn row_of(mnemonic: &str) -> Option<u16> {
    let rows = (first_bucket(mnemonic)..).map(|bucket| ROWS[bucket % BUCKETS]);
    rows.take_while(|&row| row != NO_ROW).find(|&row| TABLE[usize::from(row)].0 == mnemonic)
}
