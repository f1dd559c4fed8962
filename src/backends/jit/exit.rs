//! What the runtime is told when compiled code calls it or traps.
//!
//! Every compiled function keeps a frame pointer, which points at a pair of words: its caller's
//! frame pointer and its own return address. Following those pairs lists the running functions, so
//! a backtrace or a collection costs nothing until it is wanted.

#![allow(unsafe_code)]

/// A compiled function that is waiting for the host, or for another compiled function.
///
/// It points into the stack, so its callers can be found only until the host answers.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Frame {
    /// The function's own frame pointer. The pair of words there describes its caller.
    frame_pointer: *const Frame,
    /// Where the function will go on.
    return_address: usize,
}

impl Frame {
    /// An address inside the instruction at which the function is waiting, or has trapped.
    pub fn address(self) -> usize {
        self.return_address.wrapping_sub(1)
    }

    /// The frame that called this one.
    ///
    /// # Safety
    ///
    /// This must be the frame of a compiled function that is still waiting.
    pub(super) unsafe fn caller(self) -> Frame {
        // SAFETY: every compiled function starts by pushing its caller's frame pointer below its
        // return address, and this one is still on the stack.
        unsafe { self.frame_pointer.read() }
    }
}

/// Why compiled code has come to the host.
#[derive(Clone, Copy)]
pub enum Request {
    /// It has called the runtime's entry, and wants a result.
    Call,
    /// It has executed a trap instruction, because one of its checks failed.
    Trap,
    /// It could not read or write this host address.
    BadAccess(usize),
}

/// The state of compiled code as it comes to the host. `runtime_entry` pushes this onto the stack.
#[repr(C)]
pub struct Exit {
    arguments: [u64; 6],
    frame: Frame,
}

// The words have only just been pushed, one by one. Volatile reads keep Rust's optimiser from
// reading two at once, for which the processor would have to wait until both stores are done.
impl Exit {
    /// The six argument registers. Those that the call did not set hold anything, as do all of them
    /// after a trap.
    #[inline(always)]
    pub fn arguments(&self) -> [u64; 6] {
        // SAFETY: the pointer comes from a reference.
        self.arguments.each_ref().map(|word| unsafe { std::ptr::read_volatile(word) })
    }

    /// The innermost compiled function, which is the one that called or trapped.
    #[inline(always)]
    pub fn frame(&self) -> Frame {
        // SAFETY: the pointer comes from a reference.
        let return_address = unsafe { std::ptr::read_volatile(&self.frame.return_address) };
        Frame { return_address, ..self.frame }
    }
}

/// The part of a machine's runtime that compiled code calls, and that hears of its traps.
pub trait Host {
    /// Gives the result of a call, or `None` to abandon the code. After a trap the code is
    /// abandoned whatever the answer is.
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64>;
}
