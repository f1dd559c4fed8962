//! The 64-bit words of the stacks and the heap. The high half says what the low half is.

/// The place of an object in the heap, in words.
pub type Place = u32;

/// An integer, a pair, or a closure. A closure needs no heap: its address is in its tag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct Value(pub u64);

pub const INTEGER_TAG: u32 = 0;
pub const PAIR_TAG: u32 = 1;
/// A closure's tag is this plus its address.
pub const CLOSURE_TAG: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer(i32),
    Pair(Place),
    Closure { address: u32, frame: Place },
}

#[inline(always)]
pub const fn join_halves(high: u32, low: u32) -> u64 {
    (high as u64) << 32 | low as u64
}

#[inline(always)]
pub const fn high_half(word: u64) -> u32 {
    (word >> 32) as u32
}

impl Value {
    #[inline(always)]
    pub const fn integer(number: i32) -> Value {
        Value(number as u32 as u64)
    }

    #[inline(always)]
    pub const fn pair(place: Place) -> Value {
        Value(join_halves(PAIR_TAG, place))
    }

    #[inline(always)]
    pub const fn closure(address: u32, frame: Place) -> Value {
        Value(join_halves(CLOSURE_TAG + address, frame))
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match high_half(self.0) {
            INTEGER_TAG => Kind::Integer(self.0 as i32),
            PAIR_TAG => Kind::Pair(self.0 as Place),
            tag => Kind::Closure { address: tag - CLOSURE_TAG, frame: self.0 as Place },
        }
    }
}

/// An entry of the control stack. The low half is a frame for a return, and otherwise 0.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub struct Control(pub u64);

/// Set in the high half of a join. Without it, the high half is a return address.
pub const JOIN_BIT: u32 = 1 << 31;

impl Control {
    /// No program is long enough to have this address.
    pub const STOP: Control = Control::returning(1 << 30, 0);

    #[inline(always)]
    pub const fn returning(address: u32, frame: Place) -> Control {
        Control(join_halves(address, frame))
    }

    #[inline(always)]
    pub const fn joining(address: u32) -> Control {
        Control(join_halves(JOIN_BIT | address, 0))
    }

    #[inline(always)]
    pub fn is_join(self) -> bool {
        high_half(self.0) & JOIN_BIT != 0
    }

    #[inline(always)]
    pub fn address(self) -> u32 {
        high_half(self.0) & !JOIN_BIT
    }

    #[inline(always)]
    pub fn frame(self) -> Place {
        self.0 as Place
    }
}
