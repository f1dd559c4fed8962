//! How objects lie in the heap's words.
//!
//! ```text
//! pair    | first value | second value |
//! frame   | header      | link         | slot 0 | slot 1 | ...
//! ```
//!
//! A frame's link has its parent in the low half, and its [epoch](super::journal) in the high half.
//! A pair has no header. The high half of an object's first word says what the object is:
//!
//! | high half              | the word is                                               |
//! |------------------------|-----------------------------------------------------------|
//! | up to `0x8000_0001`    | a value, so the object is a pair                          |
//! | `0xa000_0000`          | a forwarding reference, which only the collector sees     |
//! | `0xc000_0000` and over | a [`Header`], so the object is a frame                    |
//!
//! Compiled code reads and writes these words too, so it must change whenever they do.

use crate::machines::gcc::value::{HeapRef, high_half, join_halves};

/// The frame of a machine that has none. It has no slots and is its own parent, so that a walk up
/// the chain needs no test for its end.
pub const NO_FRAME: HeapRef = 0;
/// The size of a pair.
pub const PAIR_WORDS: u32 = 2;
/// The offset of a frame's link.
pub const LINK_WORD: u32 = 1;
/// The offset of a frame's slot 0.
pub const FIRST_SLOT: u32 = 2;
/// The high half of the first word of an object that has moved. The low half says where to.
pub const FORWARDED: u32 = 0xa000_0000;

/// The first word of a frame.
///
/// The high half has a mark, two flags and the frame's size. The low half is how many slots may be
/// used, which for a dummy is none. So `LD` and `ST` need one comparison to rule out a slot that is
/// too high, a dummy frame and [`NO_FRAME`].
#[derive(Clone, Copy)]
pub struct Header(pub u64);

impl Header {
    const MARK: u32 = 0xc000_0000;
    const DUMMY: u32 = 1 << 29;
    /// The flag of an old frame whose next write must first go through the write barrier.
    pub const GUARDED: u32 = 1 << 28;

    /// For a frame whose slots have values. The memory limit keeps `size` clear of the flags.
    pub const fn filled(size: u32) -> Header {
        Header(join_halves(Header::MARK | size, size))
    }

    /// For a frame that `DUM` has made, and `RAP` has not yet filled.
    pub const fn dummy(size: u32) -> Header {
        Header(join_halves(Header::MARK | Header::DUMMY | size, 0))
    }

    /// Whether an object that starts with this word is a frame.
    pub(super) fn is_header(word: u64) -> bool {
        high_half(word) >= Header::MARK
    }

    /// How many slots `LD` and `ST` may use.
    #[inline(always)]
    pub fn usable_slots(self) -> u32 {
        self.0 as u32
    }

    /// How many slots the frame has room for, even if it is a dummy.
    pub fn size(self) -> u32 {
        high_half(self.0) % Header::GUARDED
    }

    /// Whether the frame is still waiting for `RAP` to fill it.
    pub fn is_dummy(self) -> bool {
        high_half(self.0) & Header::DUMMY != 0
    }

    #[inline(always)]
    pub(super) fn is_guarded(self) -> bool {
        high_half(self.0) & Header::GUARDED != 0
    }

    pub(super) fn guarded(self) -> Header {
        Header(self.0 | join_halves(Header::GUARDED, 0))
    }

    pub(super) fn unguarded(self) -> Header {
        Header(self.0 & !join_halves(Header::GUARDED, 0))
    }
}

/// What the contest's rules charge for a frame, in cells. A pair is one cell.
pub fn frame_cells(size: u32) -> u64 {
    1 + u64::from(size / 2)
}

/// The indices of the words that hold a frame's slots.
#[inline(always)]
pub fn slot_words(frame: HeapRef, header: Header) -> std::ops::Range<usize> {
    let first = (frame + FIRST_SLOT) as usize;
    first..first + header.size() as usize
}
