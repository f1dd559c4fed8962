//! What more than one machine is built on. A back end knows no machine, and no other back end.
//!
//! `ia32` encodes, links and runs the code of the machines that are translated to IA-32. `jit` is
//! what the compilers of Keiko, GCC and TOY share, and exists only on hosts that can run their
//! code.

pub mod ia32;
#[cfg(jit)]
pub mod jit;

/// Runs `action` so that a fault in compiled code is caught, whatever signals the thread has
/// blocked. Whoever takes over a thread from other code calls this once, around all its runs.
pub fn catching_faults<T>(action: impl FnOnce() -> T) -> T {
    cfg_select! {
        jit => crate::host::traps::while_unblocked(action),
        _ => action(),
    }
}
