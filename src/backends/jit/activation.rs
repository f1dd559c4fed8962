//! Entering compiled code, and its ways of coming back.
//!
//! An *activation* is one call from Rust into compiled code. That code may call the [`Host`], which
//! may enter compiled code again, so activations nest. The stack then looks like this:
//!
//! ```text
//! enter > switch_in > compiled frames > runtime_entry > Host::answer > enter > ...
//! ```
//!
//! An activation ends in one of three ways.
//!
//! - The code returns.
//! - The code calls the host, which answers `None` because the guest must stop. Compiled frames
//!   have nothing to clean up, so *abandoning* them is only a matter of restoring the stack pointer
//!   that [`switch_in`] saved. Compiled code therefore never tests the result of a call for
//!   failure.
//! - The code traps: a check fails, or an access meets a protected page. The trap handler does no
//!   more than make it look as if that instruction had called [`runtime_entry`]. So the host runs
//!   as ordinary code, outside the handler and with every compiled frame still there to be listed.
//!   The code is then abandoned.
//!
//! Abandoning compiled code skips no Rust frame, because it goes back only to the innermost
//! [`enter`], and the host has returned by then. [`survive`] is the exception.
//!
//! The three naked functions here are for x86-64 and the System V calling convention.

#![allow(unsafe_code)]

use std::arch::naked_asm;
use std::cell::Cell;
use std::io;
use std::ops::Range;

use super::exit::{Exit, Host, Request};
use crate::host::traps::{self, Recovery, Trap, TrapKind};

/// The start of a compiled function.
#[derive(Clone, Copy)]
pub struct Entry(pub(super) usize);

impl Entry {
    /// The host address of its first instruction.
    pub fn address(self) -> usize {
        self.0
    }
}

/// One call from Rust into compiled or foreign code, from its start until it returns or is
/// abandoned.
struct Activation {
    /// `None` for foreign code, which is simply abandoned if it crashes.
    host: Option<*mut dyn Host>,
    /// A trap at any other address is not the compiled code's.
    code: Range<usize>,
    /// Why the code next comes to the host. Only a trap changes it, and that ends the activation.
    request: Cell<Request>,
    /// Restoring this and jumping to [`abandon`] returns from [`switch_in`].
    stack_pointer: Cell<usize>,
}

thread_local! {
    /// This thread's newest activation, or null. It has no destructor and needs no setting up, so
    /// the trap handler may read it.
    static INNERMOST: Cell<*const Activation> = const { Cell::new(std::ptr::null()) };
}

/// What [`switch_in`] and [`ask_host`] return, in `rax` and `rdx`.
#[repr(C)]
struct Reply {
    value: u64,
    /// Zero for success. On failure, [`ask_host`] puts here the stack pointer to restore.
    failure: usize,
}

/// Calls compiled code with `pinned` in the pinned register. Gives `None` if the host abandoned it.
///
/// # Safety
///
/// `entry` and `code` must come from one code space, which must outlive the call. If another thread
/// adds to that space meanwhile, it must have been shared between threads. The code must touch only
/// what the host means it to, given this `pinned` and these arguments, and must leave room on the
/// stack for the host.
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

/// Calls foreign code, and says whether it returned rather than crashed.
///
/// # Safety
///
/// A crash abandons `action` at whatever instruction it has reached, and runs no destructors. So it
/// should do no more than call the foreign function. Neither it nor any Rust code that the function
/// calls back may rely on a destructor running, as a scoped thread or a pinned local does. After a
/// crash, the caller must not trust anything that they were changing, nor call the foreign code
/// again.
pub unsafe fn survive(mut action: &mut dyn FnMut()) -> bool {
    extern "C" fn perform(action: &mut &mut dyn FnMut()) {
        action();
    }
    let arguments = [(&raw mut action).expose_provenance() as u64, 0, 0, 0, 0, 0];
    _ = catch_traps();
    // SAFETY: `perform` gets the one argument that it takes, and the caller vouches that the
    // action may be abandoned.
    unsafe { activate(None, 0..0, (perform as *const ()).expose_provenance(), 0, &arguments) }
        .is_some()
}

/// Makes sure that traps in an activation are caught. Fails if the host will not report them.
pub(super) fn catch_traps() -> io::Result<()> {
    // SAFETY: `recover` touches only the innermost activation. The recoveries that it chooses
    // are those that the callers of `enter` and `survive` have allowed for.
    unsafe { traps::install(recover) }
}

/// Decides where a thread goes on after a trap.
fn recover(trap: Trap) -> Recovery {
    // SAFETY: an activation lives for as long as it is innermost.
    let Some(activation) = (unsafe { INNERMOST.get().as_ref() }) else { return Recovery::PassOn };
    if activation.host.is_none() {
        let landing = (abandon as *const ()).expose_provenance();
        return Recovery::Unwind { landing, stack_pointer: activation.stack_pointer.get() };
    }
    if !activation.code.contains(&trap.instruction) {
        return Recovery::PassOn;
    }
    activation.request.set(match trap.kind {
        TrapKind::BadAccess(address) => Request::BadAccess(address),
        TrapKind::BadInstruction => Request::Trap,
        TrapKind::Raised => return Recovery::PassOn,
    });
    Recovery::Call((runtime_entry as *const ()).expose_provenance())
}

/// Calls `function` as the innermost activation. Gives `None` if it was abandoned.
///
/// # Safety
///
/// `function` must be a C function that takes these arguments, and meets the terms of [`enter`] if
/// there is a host, or of [`survive`] if not.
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
    // SAFETY: the caller vouches for the function and its arguments.
    let reply =
        unsafe { switch_in(function, pinned, arguments, activation.stack_pointer.as_ptr()) };
    INNERMOST.set(outer);
    (reply.failure == 0).then_some(reply.value)
}

/// Calls `function`, having noted in `stack_pointer` where [`abandon`] can return from.
///
/// It saves the registers that a callee must keep, since abandoned code restores none of them. The
/// last push only aligns the stack, and `r15` is Cranelift's pinned register.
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

/// Returns from [`switch_in`] with a failure. It is jumped to, with the stack pointer that that
/// saved.
#[unsafe(naked)]
unsafe extern "C" fn abandon() {
    naked_asm!(
        "mov edx, 1", // `Reply::failure`
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
    )
}

/// Where compiled code calls the host, and where [`recover`] sends code that has trapped. The
/// return address and the pushes together make an [`Exit`].
#[unsafe(naked)]
pub(super) unsafe extern "C" fn runtime_entry() {
    naked_asm!(
        "push rbp",
        "push r9; push r8; push rcx; push rdx; push rsi; push rdi",
        "mov rdi, rsp",
        "call {ask_host}",
        "test rdx, rdx",
        "jnz 2f",
        "add rsp, 56",
        "ret",
        "2: mov rsp, rdx",
        "jmp {abandon}",
        ask_host = sym ask_host,
        abandon = sym abandon,
    )
}

/// Puts the innermost activation's request to its host.
///
/// # Safety
///
/// Only [`runtime_entry`] may call this, on behalf of that activation's code.
unsafe extern "C" fn ask_host(exit: &Exit) -> Reply {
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
