//! The assembler, for both dialects: from a source to an object.
//!
//! It makes one pass. `tokens` cuts a line into words, `statement` parses them, and `assembler` adds the
//! statement to the object, with `expansions` for those that stand for several words and `scopes` for
//! names. No address is chosen here: that is the linker's job.
//!
//! A wrong line is reported, and still stands in for what it most likely meant. So one mistake gives
//! one error, and the names in a broken file are still known.

mod assembler;
mod expansions;
mod scopes;
mod statement;
mod tokens;

pub use expansions::{PROLOGUE_SAVE, prologue, start_up};

pub use assembler::assemble;
pub use statement::parse;
pub use tokens::before_comment;
