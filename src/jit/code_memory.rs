//! Executable memory. It is one reservation, so that every call can be relative, and no page is
//! ever writable and executable at once.

#![allow(unsafe_code)]

use std::io;
use std::ops::Range;
use std::ptr::NonNull;

use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

const RESERVED_BYTES: usize = 1 << 30;
/// A cache line, so that a function's speed does not depend on what was compiled before it.
const ALIGNMENT: usize = 64;

pub struct CodeMemory {
    start: NonNull<u8>,
    used: usize,
}

impl CodeMemory {
    pub fn reserve() -> io::Result<CodeMemory> {
        let flags = MapFlags::PRIVATE | MapFlags::NORESERVE;
        // SAFETY: a new mapping at an address of the system's choice disturbs nothing.
        let start = unsafe {
            mm::mmap_anonymous(std::ptr::null_mut(), RESERVED_BYTES, ProtFlags::empty(), flags)
        }?;
        Ok(CodeMemory { start: NonNull::new(start.cast()).ok_or(io::ErrorKind::Other)?, used: 0 })
    }

    /// Every address that code has or will have.
    pub fn addresses(&self) -> Range<usize> {
        let start = self.start.as_ptr().expose_provenance();
        start..start + RESERVED_BYTES
    }

    /// Where the next code will go.
    pub fn next_address(&self) -> usize {
        self.addresses().start + self.used
    }

    /// No compiled code may be executing meanwhile, though it may be waiting for a call to return.
    pub fn append(&mut self, code: &[u8]) -> io::Result<()> {
        let end = (self.used + code.len()).next_multiple_of(ALIGNMENT);
        if end > RESERVED_BYTES {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let first_page = self.used - self.used % rustix::param::page_size();
        // SAFETY: these bytes are inside the reservation, and only this thread runs code from it.
        unsafe {
            let (pages, length) = (self.start.add(first_page).as_ptr().cast(), end - first_page);
            mm::mprotect(pages, length, MprotectFlags::READ | MprotectFlags::WRITE)?;
            self.start.add(self.used).as_ptr().copy_from_nonoverlapping(code.as_ptr(), code.len());
            mm::mprotect(pages, length, MprotectFlags::READ | MprotectFlags::EXEC)?;
        }
        self.used = end;
        Ok(())
    }
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        // SAFETY: this is the whole reservation, and its run has ended.
        _ = unsafe { mm::munmap(self.start.as_ptr().cast(), RESERVED_BYTES) };
    }
}
