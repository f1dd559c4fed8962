//! The host stack that compiled code runs on, and why it cannot overflow.
//!
//! Every guest call takes some of the guest's stack, which is checked. A compiled frame that is at
//! most `ratio` times as large needs no check of its own, since half of the host's stack is kept
//! for such frames. Everything else compares the stack pointer with `limit`.

use crate::host::stack::run_on_new_stack;

/// For the runtime and the compiler, beneath the deepest guest frame.
const RESERVE_BYTES: usize = 32 << 20;
const PREFERRED_HALF_BYTES: usize = 1 << 29;

#[derive(Clone, Copy)]
pub struct HostStack {
    pub ratio: usize,
    pub limit: usize,
}

fn stack_pointer() -> usize {
    let marker = 0_u8;
    std::hint::black_box(&raw const marker).addr()
}

impl HostStack {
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
