//! The 64-bit words of the stacks and the heap. The high half, the *tag*, says what the low half
//! is.
//!
//! | tag           | value     | low half            |
//! |---------------|-----------|---------------------|
//! | 0             | integer   | its 32 bits         |
//! | 1             | pair      | a [`HeapRef`] to it |
//! | 2 + `address` | closure   | its frame           |

/// A reference to a pair or a frame: the index of its first word in the heap.
pub type HeapRef = u32;

/// An integer, a pair, or a closure. A closure needs no allocation, since its address is in its
/// tag.
///
/// One that is not an integer is good only until the next collection, unless it is in a root.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct Value(pub(super) u64);

/// The tag of an integer is 0, so that a word of zeros is a valid value.
pub const INTEGER_TAG: u32 = 0;
/// The tag of every pair.
pub const PAIR_TAG: u32 = 1;
/// A closure's tag is this plus its address.
pub const CLOSURE_TAG: u32 = 2;

/// A value taken apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer(i32),
    Pair(HeapRef),
    Closure { address: u32, frame: HeapRef },
}

/// The word with these upper and lower 32 bits.
#[inline(always)]
pub const fn join_halves(high: u32, low: u32) -> u64 {
    (high as u64) << 32 | low as u64
}

/// The upper 32 bits of a word.
#[inline(always)]
pub const fn high_half(word: u64) -> u32 {
    (word >> 32) as u32
}

impl Value {
    /// The value of a number.
    #[inline(always)]
    pub const fn integer(number: i32) -> Value {
        Value(number as u32 as u64)
    }

    /// The value that refers to a pair in the heap.
    #[inline(always)]
    pub(super) const fn pair(pair: HeapRef) -> Value {
        Value(join_halves(PAIR_TAG, pair))
    }

    /// The closure of the code at `address`, which need not be inside the program, over a frame.
    #[inline(always)]
    pub(super) const fn closure(address: u32, frame: HeapRef) -> Value {
        Value(join_halves(CLOSURE_TAG + address, frame))
    }

    /// Takes the value apart by its tag.
    #[inline(always)]
    pub fn kind(self) -> Kind {
        match high_half(self.0) {
            INTEGER_TAG => Kind::Integer(self.0 as i32),
            PAIR_TAG => Kind::Pair(self.0 as HeapRef),
            tag => Kind::Closure { address: tag - CLOSURE_TAG, frame: self.0 as HeapRef },
        }
    }
}

/// An entry of the control stack: a return, a join, or the stop. The low half is a return's frame,
/// and otherwise 0, so the collector can treat it as a reference in every entry.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub struct Control(pub(super) u64);

/// Set in the high half of a join. Without it, the high half is a return address.
pub const JOIN_BIT: u32 = 1 << 31;

impl Control {
    /// The bottom entry, at which `RTN` stops the machine. It is a return to an address that no
    /// program is long enough to have.
    pub const STOP: Control = Control::returning(1 << 30, 0);

    /// The entry that a call pushes, for `RTN` to go on at `address` in `frame`.
    #[inline(always)]
    pub const fn returning(address: u32, frame: HeapRef) -> Control {
        Control(join_halves(address, frame))
    }

    /// The entry that `SEL` pushes, for `JOIN` to go on at `address`.
    #[inline(always)]
    pub const fn joining(address: u32) -> Control {
        Control(join_halves(JOIN_BIT | address, 0))
    }

    /// Whether `JOIN` may take this entry. Otherwise only `RTN` may.
    #[inline(always)]
    pub fn is_join(self) -> bool {
        high_half(self.0) & JOIN_BIT != 0
    }

    /// Where control goes on: just after the instruction that pushed the entry.
    #[inline(always)]
    pub fn address(self) -> u32 {
        high_half(self.0) & !JOIN_BIT
    }

    /// The frame that a return goes back to.
    #[inline(always)]
    pub fn frame(self) -> HeapRef {
        self.0 as HeapRef
    }
}
