//! An interpreter for the instructions that pentad emits. It runs the same bytes as the processor.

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
pub use debugging::Processor;
pub use interpreter::Interpreter;
