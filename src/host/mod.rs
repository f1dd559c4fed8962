//! All that touches the operating system.

mod unix;

pub use unix::{interrupt, timer};
