//! Threads that work in the background, and that nothing waits for.

use std::io;
use std::thread;

/// Starts `work` on a new thread with a stack of this size. The process may end before the thread
/// does. Fails if the host allows no more threads.
pub fn spawn(stack_bytes: usize, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().stack_size(stack_bytes).spawn(work).map(drop)
}
