//! The host stack that compiled code runs on, and why it cannot overflow.
//!
//! A guest's call uses two stacks: the guest's own, which must be checked for overflow, and the
//! host's, which holds the return address and spilled registers. Checking both would slow every
//! call. So the host's stack is made large enough that the first check nearly always implies the
//! second.
//!
//! The stack has two equal halves, and `limit` is the address between them. Each half holds `ratio`
//! times the guest's stack, and a reserve. A compiled frame that is at most `ratio` times the size
//! of its guest frame needs no check, because all such frames together fit in one half. Every other
//! frame first compares the stack pointer with `limit`, as does the runtime before it calls a
//! procedure for compiled code. Those can fill only the upper half, which leaves the lower for the
//! unchecked ones.

use crate::host::stack::run_on_new_stack;

/// Room for the runtime and the compiler, beneath the deepest guest frame.
const RESERVE_BYTES: usize = 32 << 20;
/// The ratio is chosen to make each half about this size.
const PREFERRED_HALF_BYTES: usize = 1 << 29;

/// What compiled code must know of the stack that it runs on.
#[derive(Clone, Copy)]
pub struct HostStack {
    /// How many bytes of the host's stack there are in each half for one of the guest's.
    ratio: usize,
    /// A checked frame must not start below this address.
    pub limit: usize,
}

/// An address in the current frame, which is near enough.
fn stack_pointer() -> usize {
    let marker = 0_u8;
    std::hint::black_box(&raw const marker).addr()
}

impl HostStack {
    /// Whether a function must compare the stack pointer with the limit, given how much a call of
    /// it takes from each stack.
    pub fn needs_check(&self, host_bytes: usize, guest_bytes: usize) -> bool {
        host_bytes > self.ratio * guest_bytes
    }

    /// Whether the caller is below the limit, and so must not enter another guest procedure.
    pub fn is_exhausted(&self) -> bool {
        stack_pointer() < self.limit
    }
}

/// Runs `action` on a stack with room for a guest stack of this size. Gives `None` if the host
/// has no room. Untouched stack costs only address space, and staying on this thread saves the
/// tenth of a millisecond that starting another would take.
pub fn on_large_stack<T>(guest_bytes: u32, action: impl FnOnce(HostStack) -> T) -> Option<T> {
    let ratio = (PREFERRED_HALF_BYTES / guest_bytes as usize).clamp(8, 256);
    let half = ratio * guest_bytes as usize + RESERVE_BYTES;
    let run = || action(HostStack { ratio, limit: stack_pointer() - half });
    run_on_new_stack(2 * half, run).ok()
}
