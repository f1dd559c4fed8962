//! Entering compiled code, and its ways of coming back.
//!
//! Compiled frames have nothing to clean up, so abandoning them is only a matter of restoring the
//! stack pointer. Rust frames are never skipped: the host always returns first.

#![allow(unsafe_code)]

use std::arch::naked_asm;
use std::cell::Cell;
use std::ops::Range;

use super::code_space::Entry;

/// A compiled function that is waiting for the host. It is good only until the host answers.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Frame {
    frame_pointer: *const Frame,
    return_address: usize,
}

impl Frame {
    /// An address inside the instruction at which the function is waiting, or has trapped.
    pub fn address(self) -> usize {
        self.return_address.wrapping_sub(1)
    }

    pub(super) fn caller(self) -> Frame {
        // SAFETY: every compiled function starts by pushing its caller's frame pointer below its
        // return address, and this one has not yet returned.
        unsafe { self.frame_pointer.read() }
    }
}

#[derive(Clone, Copy)]
pub enum Request {
    Call,
    Trap,
    /// The host address that could not be read or written.
    BadAccess(usize),
}

/// What [`runtime_entry`] leaves on the stack.
#[repr(C)]
pub struct Exit {
    arguments: [u64; 6],
    frame: Frame,
}

/// The words have only just been pushed, one by one. Volatile reads keep the optimiser from
/// reading two at once, for which the processor would have to wait.
impl Exit {
    #[inline(always)]
    pub fn arguments(&self) -> [u64; 6] {
        // SAFETY: each is a reference.
        self.arguments.each_ref().map(|word| unsafe { std::ptr::read_volatile(word) })
    }

    #[inline(always)]
    pub fn frame(&self) -> Frame {
        // SAFETY: it is a reference.
        let return_address = unsafe { std::ptr::read_volatile(&self.frame.return_address) };
        Frame { return_address, ..self.frame }
    }
}

pub trait Host {
    /// Gives the result of a call, or `None` to abandon the code. A trap cannot be resumed.
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64>;
}

/// One stay in compiled or foreign code.
pub(super) struct Activation {
    /// `None` for foreign code, which is simply abandoned if it crashes.
    pub host: Option<*mut dyn Host>,
    pub code: Range<usize>,
    pub request: Cell<Request>,
    /// Restoring this and jumping to [`abandon`] returns from [`switch_in`].
    pub stack_pointer: Cell<usize>,
}

thread_local! {
    pub(super) static INNERMOST: Cell<*const Activation> = const { Cell::new(std::ptr::null()) };
}

/// Returned in two registers.
#[repr(C)]
struct Reply {
    value: u64,
    /// Zero for success. To [`runtime_entry`], anything else is the stack pointer to restore.
    failure: usize,
}

/// Calls compiled code with `pinned` in the pinned register. Gives `None` if the host abandoned it.
///
/// # Safety
///
/// `entry` and `code` must come from one live code space. The code must touch only what the host
/// means it to, given this `pinned` and these arguments.
pub unsafe fn enter(
    host: &mut dyn Host,
    code: Range<usize>,
    entry: Entry,
    pinned: usize,
    arguments: &[u64; 6],
) -> Option<u64> {
    // SAFETY: only the lifetime changes, and the pointer is not used after this function returns.
    let host = unsafe { std::mem::transmute::<*mut (dyn Host + '_), *mut dyn Host>(host) };
    // SAFETY: the caller vouches for the code.
    unsafe { activate(Some(host), code, entry.0, pinned, arguments) }
}

/// Calls foreign code, and says whether it returned rather than crashed. After a crash, whatever
/// `action` owned is leaked, and the foreign code must not be called again.
pub fn survive(mut action: &mut dyn FnMut()) -> bool {
    extern "C" fn perform(action: &mut &mut dyn FnMut()) {
        action();
    }
    let arguments = [(&raw mut action).expose_provenance() as u64, 0, 0, 0, 0, 0];
    _ = super::signals::install();
    // SAFETY: `perform` gets the one argument that it takes.
    unsafe { activate(None, 0..0, (perform as *const ()).expose_provenance(), 0, &arguments) }
        .is_some()
}

unsafe fn activate(
    host: Option<*mut dyn Host>,
    code: Range<usize>,
    function: usize,
    pinned: usize,
    arguments: &[u64; 6],
) -> Option<u64> {
    let activation =
        Activation { host, code, request: Cell::new(Request::Call), stack_pointer: Cell::new(0) };
    let outer = INNERMOST.replace(&activation);
    // SAFETY: both callers vouch for the function and its arguments.
    let reply =
        unsafe { switch_in(function, pinned, arguments, activation.stack_pointer.as_ptr()) };
    INNERMOST.set(outer);
    (reply.failure == 0).then_some(reply.value)
}

/// Saves the registers that a callee must keep, since abandoned code restores none of them.
#[unsafe(naked)]
unsafe extern "C" fn switch_in(
    function: usize,
    pinned: usize,
    arguments: &[u64; 6],
    stack_pointer: *mut usize,
) -> Reply {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15; push rax",
        "mov [rcx], rsp",
        "mov rax, rdi; mov r15, rsi; mov r10, rdx",
        "mov rdi, [r10]; mov rsi, [r10 + 8]; mov rdx, [r10 + 16]",
        "mov rcx, [r10 + 24]; mov r8, [r10 + 32]; mov r9, [r10 + 40]",
        "call rax",
        "xor edx, edx",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
    )
}

/// Returns from [`switch_in`] with a failure. `rdx` must hold the stack pointer that it saved.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn abandon() {
    naked_asm!(
        "mov rsp, rdx",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
    )
}

/// Where compiled code calls the host, and where the signal handler sends code that has trapped.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn runtime_entry() {
    naked_asm!(
        "push rbp",
        "push r9; push r8; push rcx; push rdx; push rsi; push rdi",
        "mov rdi, rsp",
        "call {ask_host}",
        "test rdx, rdx",
        "jnz {abandon}",
        "add rsp, 56",
        "ret",
        ask_host = sym ask_host,
        abandon = sym abandon,
    )
}

extern "C" fn ask_host(exit: &Exit) -> Reply {
    // SAFETY: compiled code runs only inside `enter`, which keeps the activation alive and has lent
    // it the host.
    let (activation, host) = unsafe {
        let activation = &*INNERMOST.get();
        (activation, activation.host.map(|host| &mut *host))
    };
    let request = activation.request.get();
    let answer = host.and_then(|host| host.answer(request, exit));
    match answer.filter(|_| matches!(request, Request::Call)) {
        Some(value) => Reply { value, failure: 0 },
        None => Reply { value: 0, failure: activation.stack_pointer.get() },
    }
}
