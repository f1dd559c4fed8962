//! Output that has not been passed on yet. Another thread can rescue it when the process is
//! interrupted, and yet adding to it takes no lock.

use std::io::{self, Write};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Mutex, PoisonError};

const CAPACITY: usize = 1 << 15;

pub struct Backlog {
    bytes: Box<[AtomicU8]>,
    length: AtomicUsize,
    /// Whoever passes the bytes on holds this, and copies them here.
    outgoing: Mutex<Vec<u8>>,
}

impl Backlog {
    pub fn new() -> Backlog {
        let bytes = (0..CAPACITY).map(|_| AtomicU8::new(0)).collect();
        Backlog { bytes, length: AtomicUsize::new(0), outgoing: Mutex::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.length.load(Relaxed) == 0
    }

    /// Gives back what there was no room for. Only one thread may add.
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

    pub fn pass_on(&self, output: &mut dyn Write) -> io::Result<()> {
        let mut outgoing = self.outgoing.lock().unwrap_or_else(PoisonError::into_inner);
        self.copy_to(&mut outgoing);
        self.length.store(0, Release);
        output.write_all(&outgoing).and_then(|()| output.flush())
    }

    /// Nothing can be passed on after this.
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
