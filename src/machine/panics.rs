//! Carrying a panic in a caller's stream past compiled code, which cannot be unwound.
//!
//! The panic is caught where the stream is called, and the guest sees a stream that has failed. That
//! ends the run in the usual way, and the panic then goes on from there.

use std::any::Any;
use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

/// The first panic of a run's streams.
#[derive(Default)]
pub struct HeldPanic(Mutex<Option<Box<dyn Any + Send>>>);

impl HeldPanic {
    /// Wraps a stream. Once any wrapped stream has panicked, none is called again.
    pub fn guard<S>(&self, stream: S) -> Guarded<'_, S> {
        Guarded { stream, held: self }
    }

    /// Goes on with the panic, if there was one.
    pub fn resume(self) {
        if let Some(payload) = self.0.into_inner().unwrap_or_else(PoisonError::into_inner) {
            panic::resume_unwind(payload);
        }
    }

    fn call<T>(&self, action: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        let mut held = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if held.is_none() {
            // Nothing sees the stream again before the panic reaches its owner.
            match panic::catch_unwind(AssertUnwindSafe(action)) {
                Ok(result) => return result,
                Err(payload) => *held = Some(payload),
            }
        }
        Err(io::ErrorKind::Other.into())
    }
}

/// A stream that fails instead of panicking.
pub struct Guarded<'h, S> {
    stream: S,
    held: &'h HeldPanic,
}

impl<S: Read> Read for Guarded<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.held.call(|| self.stream.read(buffer))
    }
}

impl<S: Write> Write for Guarded<'_, S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.held.call(|| self.stream.write(bytes))
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.held.call(|| self.stream.write_all(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.held.call(|| self.stream.flush())
    }
}
