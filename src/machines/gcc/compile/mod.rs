//! The tracing JIT.
//!
//! # Why it traces
//!
//! GCC has no procedures to compile. Any address can be entered, a callee may take its caller's
//! values, and the stacks need not balance. So the unit is a *region*: a tree of the likely *paths*
//! from one hot address, which runs on through calls, returns and joins. Nothing is recorded while
//! the program runs but counts, in the [`Profile`](super::profile::Profile). The paths are found by
//! executing the instructions symbolically, and the counts say which forks are worth following.
//! Paths never merge, so all that a path has learnt stays true to its end.
//!
//! # Where the speed comes from
//!
//! Along a path, the tops of both stacks exist only in the compiler, and so do the pairs and frames
//! that the path makes. Such an object is *virtual*. It is *materialised*, or written to the
//! nursery, only if it is stored in a real frame or is still reachable where the path ends. So a
//! call that returns within the path costs no frame, no push and no jump. A path also remembers the
//! tags that it has checked and the words that it has loaded, and does neither twice.
//!
//! # How control flows
//!
//! The interpreter calls the *entry stub*, which calls the region for an address. Where a path
//! ends, it *flushes*: it makes the stacks and the heap just what the interpreter would have made
//! them, less the garbage. Then it jumps back to its region's start, or tail-calls the region for
//! the next address, with the machine's [`Registers`] as arguments. A table in
//! [`Shared`](shared::Shared) has the code for every address. For one with no region, that is the
//! *exit stub*, which stores the registers and returns to the interpreter. Code is never patched or
//! thrown away.
//!
//! # What must stay true
//!
//! - **Steps are counted exactly.** A region starts by checking that there is *fuel* for its
//!   longest path, and each path subtracts its own length. With too little, the interpreter takes
//!   the rest.
//! - **Compiled code never collects.** A region starts by checking that the nursery is not full,
//!   and no path makes more than the nursery's slack holds. So references stay good in the
//!   processor's registers, and no stack maps are needed.
//! - **A push needs no check.** Before compiled code is entered, both stacks get room for one push
//!   for each step of fuel.
//! - **A fault is a bare trap.** A failed check *gives up*, with no flush, and leaves the machine
//!   in no state that can be read. The call is then undone by the heap's journal, and run again
//!   with that slice interpreted. So code may give up only where a fault is certain, it must call
//!   the write barrier before it writes a guarded frame, and it may do no I/O. Until it gives up it
//!   may compute nonsense, but must not follow a reference whose tag it has not checked.
//! - **What is rare is left to the interpreter**, by an ordinary exit. See [`is_compilable`].
//!
//! # The files
//!
//! [`jit`] is what a machine holds, and decides on which thread the [`compiler`] runs. That has
//! [`region`] translate, and puts the result in the [`cache`]. [`path`] is the symbolic state.
//! [`access`], [`calls`], [`operators`] and [`exits`] add to `Region` the code for each kind of
//! instruction. [`shared`] is what compiled code and the machine agree on. The machine's side of
//! entering and leaving is in `vm/compiled.rs`.

mod access;
mod cache;
mod calls;
mod compiler;
mod exits;
mod jit;
mod operators;
mod path;
mod region;
mod shared;

pub use jit::Jit;
pub use region::is_compilable;
pub use shared::{Registers, WORD_BYTES};
