//! The interpreter, which runs register code on any host.
//!
//! # Threaded code
//!
//! A loop round one big `match` decodes every operation each time it runs, and sends them all
//! through one indirect jump, which the processor predicts badly. So when a procedure is first
//! called, `encode` packs its register code into *slots* of one size. Each slot holds its operands
//! and the address of its *handler*, a function that does the slot's work and then calls the next
//! slot's handler. That call is the last thing it does, so an optimised build makes it a jump, and
//! a run of slots becomes a *chain* of jumps. This is known as direct threading.
//!
//! What a code does is written once, in `perform`. `handlers` has the compiler make a function of
//! it for each code, and for each pair of common codes, which saves the jump between the two.
//!
//! A handler is fast only while it needs no stack frame, and so only while it calls nothing else.
//! Anything long or rare is therefore a *detour*: a separate function that the handler jumps to,
//! and that returns to the loop in `dispatch`, which starts a new chain. Rust does not promise to
//! turn a call into a jump, so every chain also returns there after a few of the guest's jumps.
//!
//! # Registers and calls
//!
//! All running procedures keep their registers in one vector, in *windows* that overlap. A caller
//! puts the arguments in its own first free registers, and the callee's window starts there, so a
//! call copies nothing.
//!
//! ```text
//! caller  | arguments, BASE, ZERO, locals, temporaries | free ...
//! callee                                               | arguments, BASE, ZERO, locals ...
//! ```
//!
//! A call from one interpreted procedure to another pushes the calling slot on `Vm::frames` and
//! carries on with the same chain. The guest's recursion therefore takes none of the host's stack.
//!
//! # Why it is safe
//!
//! Guest addresses are checked on every access. Register numbers, cell numbers and jump targets
//! are checked once, by `validate`, and then trusted. So every handler is an `unsafe fn` with the
//! one condition that its cursor is *valid*, which `cursor` defines.
//!
//! # Adding a code
//!
//! Describe it in `codes`, emit it in `encode`, and give it an arm in `perform`. If it sets a
//! register or keeps the latest value, say so in `Encoder::emit`. If it jumps, or reaches further
//! than the registers that it names, say so in `validate`.

mod codes;
mod cursor;
mod detours;
mod dispatch;
mod encode;
mod handlers;
mod pausing;
mod perform;
mod slot;
mod state;
mod validate;

pub use dispatch::interpret;
pub use encode::LimitChecks;
pub use pausing::{Checkpoint, resume, start};
pub use slot::Suspended;
pub use state::Interpreter;
