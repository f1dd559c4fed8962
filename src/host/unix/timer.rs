//! Doing something later, unless it is called off.

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// Dropping it calls the action off, and ends its thread.
pub struct Timer {
    _cancel: Sender<()>,
}

impl Timer {
    pub fn after(delay: Duration, action: impl FnOnce() + Send + 'static) -> io::Result<Timer> {
        let (cancel, cancelled) = mpsc::channel();
        thread::Builder::new().stack_size(1 << 16).spawn(move || {
            if cancelled.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
                action();
            }
        })?;
        Ok(Timer { _cancel: cancel })
    }
}
