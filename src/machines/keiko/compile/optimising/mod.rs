//! The optimiser's first half: register code to Cranelift's IR.

mod calls;
mod control;
mod loop_entry;
mod memory;
mod operators;
mod runtime_calls;
mod translate;
mod translator;

pub use translate::translate;
