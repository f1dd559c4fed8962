//! Linux, and other systems like Unix.

pub mod clock;
pub mod environment;
pub mod files;
pub mod interrupt;
pub(super) mod pages;

// Only the command needs these.
#[cfg(feature = "cli")]
pub mod children;
#[cfg(feature = "cli")]
pub mod terminal;
