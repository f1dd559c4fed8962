//! The layout of a frame, as offsets from its base. The guest's stack grows downwards.
//!
//! ```text
//!  12 and up   the arguments, which the caller pushed
//!   8          the procedure's descriptor  \
//!   4          the return address           | the head
//!   0          the caller's base           /
//!  -4 and down the locals, of which the first may be the static link
//!              the evaluation stack
//! ```

use super::code::Code;

/// The caller's base.
pub const DYNAMIC_LINK: i32 = 0;
pub const RETURN_ADDRESS: i32 = 4;
pub const DESCRIPTOR: i32 = 8;
pub const FIRST_ARGUMENT: i32 = 12;
/// Where `SAVELINK` puts the base of the enclosing procedure's frame.
pub const STATIC_LINK: i32 = -4;

/// The offset that bit 1 of a frame's bitmap marks. Bit 0 is the tag that makes it a bitmap.
pub const BITMAP_ORIGIN: i32 = -64;

/// The offset of an argument word, counted from 0.
pub const fn argument(word: u32) -> i32 {
    FIRST_ARGUMENT + 4 * word as i32
}

/// Whether an offset lies in the three words between the locals and the arguments.
pub const fn is_in_head(offset: i64) -> bool {
    0 <= offset && offset < FIRST_ARGUMENT as i64
}

/// How far the callee's base lies below the caller's locals, at the call with this index. The last
/// word on the stack, the procedure's address, becomes the descriptor in the callee's head.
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
