//! The optimising tier's front end: register code to Cranelift's IR.
//!
//! Translation is one walk over the steps, and leaves nearly all improvement to Cranelift and to
//! `backends/jit/polish`. It does only what they cannot, because it needs to know Keiko or the run:
//!
//! - It inlines small callees, and the likely ones of a computed call (`calls`). An inlined
//!   procedure still has its guest frame and its check for overflow, so the guest cannot tell.
//! - It does the common cases of some primitives and services in line (`runtime_calls`).
//! - It says which accesses cannot overlap, and which cannot fault (`memory`).
//! - It can start a function at a loop (`loop_entry`).
//!
//! Every instruction that can trap or call must have the right point as its source location, or the
//! guest's error will name the wrong line. `Translator::mark` sets the point for all that follows.

mod calls;
mod control;
mod loop_entry;
mod memory;
mod operators;
mod runtime_calls;
mod translate;
mod translator;

pub use translate::translate;
