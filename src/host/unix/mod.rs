//! Linux, and other systems like Unix.

pub mod clock;
pub mod interrupt;
