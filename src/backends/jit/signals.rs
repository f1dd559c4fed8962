//! Turning the processor's faults in compiled code into requests to the host.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::io;
use std::sync::OnceLock;

use super::activation::{Activation, INNERMOST, Request, abandon, runtime_entry};

/// Compiled code raises only the first two. Foreign code may raise any.
const SIGNALS: [c_int; 5] =
    [libc::SIGSEGV, libc::SIGILL, libc::SIGBUS, libc::SIGFPE, libc::SIGABRT];

/// What each signal did before, which it still does when it is not ours.
static PREVIOUS: OnceLock<Option<[libc::sigaction; SIGNALS.len()]>> = OnceLock::new();

pub fn install() -> io::Result<()> {
    let installed = PREVIOUS.get_or_init(|| {
        // SAFETY: all zeros is a valid `sigaction`, and `handle` has the type that `SA_SIGINFO` needs.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            let mut previous = [action; SIGNALS.len()];
            action.sa_sigaction = (handle as *const ()).expose_provenance();
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            let mut each = SIGNALS.into_iter().zip(&mut previous);
            each.all(|(signal, old)| libc::sigaction(signal, &action, old) == 0).then_some(previous)
        }
    });
    installed.map(|_| ()).ok_or(io::ErrorKind::Unsupported.into())
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid records, and an activation lives as long as it is innermost.
    unsafe {
        let registers = &mut (*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs;
        let address = registers[libc::REG_RIP as usize] as usize;
        // Another process may send one of these signals at any moment, and that is no trap.
        let is_fault = (*info).si_code > 0;
        match INNERMOST.get().as_ref() {
            Some(activation) if activation.host.is_none() => {
                registers[libc::REG_RDX as usize] = activation.stack_pointer.get() as i64;
                registers[libc::REG_RIP as usize] =
                    (abandon as *const ()).expose_provenance() as i64;
            }
            Some(activation) if is_fault && activation.code.contains(&address) => {
                let accessed = (signal == libc::SIGSEGV).then(|| (*info).si_addr().addr());
                call_host(activation, accessed, registers);
            }
            _ => pass_on(signal, info, context),
        }
    }
}

/// Makes it look as if the trapping instruction had called the runtime. The host then runs outside
/// the handler, with every compiled frame still there to be listed.
unsafe fn call_host(activation: &Activation, accessed: Option<usize>, registers: &mut [i64; 23]) {
    const RED_ZONE: i64 = 128;
    activation.request.set(accessed.map_or(Request::Trap, Request::BadAccess));
    let top = ((registers[libc::REG_RSP as usize] - RED_ZONE) & !15) - 8;
    let return_address = registers[libc::REG_RIP as usize] + 1;
    // SAFETY: the compilers keep a reserve free at the end of the stack.
    unsafe { std::ptr::with_exposed_provenance_mut::<i64>(top as usize).write(return_address) };
    registers[libc::REG_RSP as usize] = top;
    registers[libc::REG_RIP as usize] = (runtime_entry as *const ()).expose_provenance() as i64;
}

unsafe fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    let position = SIGNALS.iter().position(|&known| known == signal);
    let previous = PREVIOUS.get().and_then(Option::as_ref).zip(position).map(|(all, at)| &all[at]);
    // SAFETY: a handler with `SA_SIGINFO` has this type. Any other action is put back as it was,
    // and takes effect when the signal is raised again.
    unsafe {
        match previous {
            Some(old)
                if old.sa_flags & libc::SA_SIGINFO != 0 && old.sa_sigaction > libc::SIG_IGN =>
            {
                std::mem::transmute::<usize, Handler>(old.sa_sigaction)(signal, info, context);
            }
            _ => {
                libc::sigaction(
                    signal,
                    previous.unwrap_or(&std::mem::zeroed()),
                    std::ptr::null_mut(),
                );
                libc::raise(signal);
            }
        }
    }
}
