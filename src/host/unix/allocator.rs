//! What the command's allocator needs of the host. Its parent module is `host/allocator.rs`.

/// Writes `message` to standard error and ends the process at once. It takes no lock, and runs no
/// exit handler, because one might allocate.
#[cold]
pub fn exit_without_allocating(message: &[u8], status: u8) -> ! {
    _ = rustix::io::write(rustix::stdio::stderr(), message);
    // SAFETY: `_exit` takes no pointer, and may be called in any state.
    unsafe { libc::_exit(status.into()) }
}
