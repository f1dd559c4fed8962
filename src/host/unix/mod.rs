//! Linux, and other systems like Unix.

pub mod clock;
pub mod environment;
pub mod files;
pub mod interrupt;
pub(super) mod pages;
