//! Keiko's JIT: register code to machine code, in two tiers.
//!
//! Most runs end before an optimising compiler could pay for itself. So `baseline` compiles each
//! procedure when it is first called, in a few microseconds. Its code counts its own work (`heat`),
//! and notes where its computed calls go (`callees`). A procedure that stays hot is chosen by
//! `promotion`, translated for Cranelift by `optimising`, and compiled on another thread while the
//! guest runs on (`optimiser`, `jobs`).
//!
//! The tiers can call each other because they agree on these things:
//!
//! - A procedure is a C function. It takes its frame's base and its argument words, and returns 64
//!   bits.
//! - Every procedure and service has a cell that holds the address of its best code so far, its
//!   *entry*. Calls go through that cell, so new code takes over at the next call. Only optimised
//!   code, which is never replaced, may be called directly.
//! - At first an entry is a stub that asks the runtime (`bridge`), which compiles the procedure or
//!   performs the primitive.
//! - Code never tests a result for failure. A failed check or a bad address traps, the runtime
//!   finds the `point` of the guest's program from the host address, and the code is abandoned.
//!   `backends/jit/activation.rs` explains how.
//!
//! Neither tier decides anything that a guest can observe. That was done in making the register
//! code, so a new instruction needs nothing here unless it adds an operation or an operator to
//! that.
//!
//! The run's `Vm` owns a [`Jit`], so `state.rs` and all that it imports must not know `Vm`. The
//! runtime reaches the rest through [`start()`], and through the methods that `bridge` and
//! `promotion` add to `Vm`.

mod baseline;
mod bridge;
mod callees;
mod heat;
mod jobs;
mod optimiser;
mod optimising;
mod point;
mod promotion;
mod start;
mod state;

pub use callees::CELLS_FOR_RINGS;
pub use heat::Progress;
pub use start::start;
pub use state::Jit;
