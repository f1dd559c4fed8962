//! The assembler, for both languages: from a source to an object.

mod assembler;
mod expansions;
mod names;
mod statement;
mod tokens;

pub use expansions::{PROLOGUE_SAVE, prologue, start_up};

pub use assembler::assemble;
