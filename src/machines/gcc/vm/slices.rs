//! How often a running machine looks at its limits.
//!
//! A call runs in *slices* of a fixed number of steps. Before each, the stacks get room for a push
//! at every step. After each, the memory limit and the clock are checked. Slices count from the
//! call's start, so every engine finds a lack of memory at the same step. A slice's length is a
//! power of two.

use crate::machines::gcc::isa::{Instruction, Op};

/// The usual length of a slice, which is also the longest.
pub const SLICE_STEPS: u64 = 1 << 16;
const SHORT_SLICE_STEPS: u64 = 1 << 8;
/// An `LD` or `ST` that passes this many frames is slow.
const LONG_WALK: u32 = 1 << 12;

/// The length of a program's slices. They are short if one step may be slow, so that the time limit
/// is still noticed soon.
pub fn slice_steps(code: &[Instruction]) -> u64 {
    let walks_far =
        |&Instruction { op, a, .. }| matches!(op, Op::Load | Op::Store) && a >= LONG_WALK;
    if code.iter().any(walks_far) { SHORT_SLICE_STEPS } else { SLICE_STEPS }
}
