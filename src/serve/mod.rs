//! The fronts to the tools, other than the command line itself.
//!
//! Each is thin: it turns its user's requests into calls of a tool, and the tool's typed answers
//! into words or JSON. None executes an instruction.

pub mod commands;
#[cfg(target_family = "wasm")]
pub mod embedded;
#[cfg(feature = "cli")]
pub mod page;
pub mod state;
