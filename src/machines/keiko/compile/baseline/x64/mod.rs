//! Register code to x86-64, one step at a time, by the System V calling convention.
//!
//! `assembler` and `instructions` encode instructions, and know nothing of Keiko. `emitter` walks a
//! routine, and `values` moves operands about for it. `stubs` writes the code that procedures
//! share. A port to another processor is a folder like this one, with the same exports.

mod assembler;
mod calls;
mod control;
mod convention;
mod emitter;
mod frames;
mod instructions;
mod memory;
mod operators;
mod stubs;
#[cfg(test)]
mod tests;
mod values;

pub use convention::PROCESSOR;
pub use emitter::emit;
pub use stubs::{FirstEntry, SavedRegisters, install_stubs};
