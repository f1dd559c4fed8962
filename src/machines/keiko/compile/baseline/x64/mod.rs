//! Register code to x86-64, one step at a time, by the System V calling convention.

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
