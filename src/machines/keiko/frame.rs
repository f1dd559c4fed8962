//! The layout of a frame, as offsets from its base.

use super::code::Code;

/// The caller's base.
pub const DYNAMIC_LINK: i32 = 0;
pub const RETURN_ADDRESS: i32 = 4;
pub const DESCRIPTOR: i32 = 8;
pub const FIRST_ARGUMENT: i32 = 12;
pub const STATIC_LINK: i32 = -4;

/// A bitmap's tag is bit 0, and for a frame its bit 1 marks this offset.
pub const BITMAP_ORIGIN: i32 = -64;

pub const fn argument(word: u32) -> i32 {
    FIRST_ARGUMENT + 4 * word as i32
}

pub const fn is_in_head(offset: i64) -> bool {
    0 <= offset && offset < FIRST_ARGUMENT as i64
}

/// How far the base of the callee lies below the top of the evaluation stack, whose last word,
/// the procedure's address, becomes part of the callee's head.
pub fn callee_distance(code: &Code, call: usize) -> u32 {
    4 * u32::from(code.depths[call].unwrap_or(0)) + DESCRIPTOR as u32
}

/// The offsets that a bitmap marks, counted from its origin.
pub fn marked_offsets(bitmap: u32) -> impl Iterator<Item = i32> {
    let mut bits = bitmap >> 1;
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(4 * lowest as i32)
    })
}
