//! The JIT. It compiles *regions*: trees of the likely paths from one hot address.
//!
//! Along a path, the stacks' tops and any new pairs and frames are only the compiler's notes. They
//! are written to memory where the path leaves the region, and only if they are still in use. One
//! region goes to the next by a tail call, with the machine's registers as its arguments.

mod access;
#[path = "../vm/compiled.rs"]
mod bridge;
mod calls;
mod compiler;
mod exits;
mod jit;
mod operators;
mod path;
mod region;

pub use bridge::{Jit, run};
