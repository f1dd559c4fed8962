//! All that touches the operating system.

pub mod interrupt;
