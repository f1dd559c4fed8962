//! The buffer of a guest's standard output.
//!
//! When the process is interrupted, another thread must write out what is waiting here. A lock
//! would make every character that a guest prints slow. So the bytes are atomics: the one thread
//! that adds stores them and then the new length, and a rescuer reads only up to that length.

use std::io::{self, Write};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Mutex, PoisonError};

const CAPACITY: usize = 1 << 15;

/// Bytes that the guest has written and the host has not yet been given.
pub struct Backlog {
    bytes: Box<[AtomicU8]>,
    length: AtomicUsize,
    /// Whoever passes the bytes on holds this, and copies them here.
    outgoing: Mutex<Vec<u8>>,
}

impl Backlog {
    /// An empty one.
    pub fn new() -> Backlog {
        let bytes = (0..CAPACITY).map(|_| AtomicU8::new(0)).collect();
        Backlog { bytes, length: AtomicUsize::new(0), outgoing: Mutex::default() }
    }

    /// Whether nothing is waiting.
    pub fn is_empty(&self) -> bool {
        self.length.load(Relaxed) == 0
    }

    /// Adds as many of the bytes as fit, and gives back the rest. Only one thread may add.
    #[inline]
    pub fn add<'b>(&self, bytes: &'b [u8]) -> &'b [u8] {
        let length = self.length.load(Relaxed);
        let (taken, rest) = bytes.split_at(bytes.len().min(CAPACITY - length));
        self.bytes[length..].iter().zip(taken).for_each(|(cell, &byte)| cell.store(byte, Relaxed));
        self.length.store(length + taken.len(), Release);
        rest
    }

    /// Adds all the bytes or none, and says which.
    #[inline(always)]
    pub fn add_if_room(&self, bytes: &[u8]) -> bool {
        let length = self.length.load(Relaxed);
        let Some(room) = self.bytes.get(length..length + bytes.len()) else { return false };
        room.iter().zip(bytes).for_each(|(cell, &byte)| cell.store(byte, Relaxed));
        self.length.store(length + bytes.len(), Release);
        true
    }

    /// Writes out what is waiting, and empties the buffer even if that fails.
    pub fn pass_on(&self, output: &mut dyn Write) -> io::Result<()> {
        let mut outgoing = self.outgoing.lock().unwrap_or_else(PoisonError::into_inner);
        self.copy_to(&mut outgoing);
        self.length.store(0, Release);
        output.write_all(&outgoing).and_then(|()| output.flush())
    }

    /// Writes out what is waiting, from any thread, when the process is about to end. It keeps the
    /// lock for good, so that the run cannot write the same bytes again.
    pub fn rescue(&self, output: &mut dyn Write) {
        let mut outgoing = self.outgoing.lock().unwrap_or_else(PoisonError::into_inner);
        self.copy_to(&mut outgoing);
        _ = output.write_all(&outgoing);
        std::mem::forget(outgoing);
    }

    fn copy_to(&self, outgoing: &mut Vec<u8>) {
        outgoing.clear();
        outgoing
            .extend(self.bytes[..self.length.load(Acquire)].iter().map(|cell| cell.load(Relaxed)));
    }
}
