//! WebAssembly with no operating system, as in a browser.
//!
//! It has one thread and no signals. Its files live in its own memory. All that it asks of
//! whoever embeds it is the time.

pub mod clock;
pub mod environment;
pub mod files;
pub mod interrupt;
pub(super) mod pages;
