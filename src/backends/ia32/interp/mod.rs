//! An interpreter for the instructions that pentad emits. It runs the same bytes as the processor.
//!
//! `decode` turns bytes into a [`Decoded`](decode::Decoded) instruction, `handlers` chooses a
//! function for it, and `traces` keeps straight runs of those pairs, so that the loop in
//! `interpreter` does little but call them. What an instruction does is written once, in `cpu`.
//!
//! An instruction that pentad never emits is reported as illegal. Nothing here depends on the
//! host's processor or on the width of its `usize`.

mod cpu;
mod debugging;
mod decode;
mod flags;
mod handlers;
mod interpreter;
mod memory;
mod reals;
#[cfg(test)]
pub mod shadow;
mod traces;

pub use cpu::EAX;
pub use debugging::SavedProcessor;
pub use interpreter::Interpreter;
