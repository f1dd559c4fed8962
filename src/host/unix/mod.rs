//! Linux, and other systems like Unix.

pub mod interrupt;
pub mod timer;
