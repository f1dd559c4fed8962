//! Executable memory. It is one reservation, so that every call can be relative.

#![allow(unsafe_code)]

use std::io;
use std::ops::Range;
use std::sync::Arc;

use memmap2::{MmapOptions, MmapRaw};
use rustix::mm::{self, MprotectFlags};

use crate::machine::RunOptions;

/// The room for code. With the data before it, every distance still fits a 32-bit displacement.
const CODE_BYTES: usize = 1 << 30;

/// Whether a page may be writable and executable at once.
#[derive(Clone, Copy, PartialEq)]
pub enum Protection {
    /// Never. Adding code takes two system calls, which cost more than a one-pass compiler does.
    Strict,
    /// Yes, if the host allows it.
    Relaxed,
}

impl Protection {
    /// A guest outside the sandbox is trusted, and a Keiko one may call native code anyway.
    pub fn for_run(options: &RunOptions) -> Protection {
        if options.sandbox { Protection::Strict } else { Protection::Relaxed }
    }
}

/// Code that is only ever added to.
pub struct CodeMemory {
    mapping: Arc<MmapRaw>,
    /// The offsets in the mapping of the first code, and of the next.
    used: Range<usize>,
    protection: Protection,
    is_shared: bool,
}

impl CodeMemory {
    /// Reserves room for code, just after `data_bytes` of zeros that it can address relatively.
    pub fn reserve(data_bytes: usize, protection: Protection) -> io::Result<CodeMemory> {
        let start = data_bytes.next_multiple_of(rustix::param::page_size());
        let mapping = MmapOptions::new().len(start + CODE_BYTES).no_reserve_swap().map_anon()?;
        let mut memory = CodeMemory {
            mapping: Arc::new(mapping.into()),
            used: start..start,
            protection,
            is_shared: false,
        };
        let everything = MprotectFlags::READ | MprotectFlags::WRITE | MprotectFlags::EXEC;
        if protection == Protection::Relaxed
            && memory.protect(start..start + CODE_BYTES, everything).is_err()
        {
            memory.protection = Protection::Strict;
        }
        Ok(memory)
    }

    pub fn share_between_threads(&mut self) {
        self.is_shared = true;
    }

    /// The whole reservation, which starts with the data.
    pub fn mapping(&self) -> Arc<MmapRaw> {
        Arc::clone(&self.mapping)
    }

    fn address_of(&self, offset: usize) -> usize {
        self.mapping.as_ptr().expose_provenance() + offset
    }

    /// Every address that code has or will have.
    pub fn addresses(&self) -> Range<usize> {
        self.address_of(self.used.start)..self.address_of(self.mapping.len())
    }

    /// Where the next code will go, if it is to start at a multiple of `alignment`.
    pub fn next_address(&self, alignment: usize) -> usize {
        self.address_of(self.next_offset(alignment))
    }

    fn next_offset(&self, alignment: usize) -> usize {
        // A page that another thread may be running cannot be made writable. Skipping a whole
        // page, and not to the next boundary, spreads the functions over the processor's caches.
        let is_last_page_taken = self.is_shared && self.protection == Protection::Strict;
        let gap = if is_last_page_taken { rustix::param::page_size() } else { 0 };
        (self.used.end + gap).next_multiple_of(alignment)
    }

    /// The size of the code so far, with the gaps in it.
    pub fn used_bytes(&self) -> usize {
        self.used.len()
    }

    fn protect(&self, offsets: Range<usize>, access: MprotectFlags) -> io::Result<()> {
        let first_page = offsets.start - offsets.start % rustix::param::page_size();
        let pages = self.mapping.as_mut_ptr().wrapping_add(first_page);
        // SAFETY: these pages hold only code, which no other thread is running.
        Ok(unsafe { mm::mprotect(pages.cast(), offsets.end - first_page, access) }?)
    }

    /// Adds code at [`CodeMemory::next_address`], and returns that. Fails if there is no room.
    pub fn append(&mut self, code: &[u8], alignment: usize) -> io::Result<usize> {
        let start = self.next_offset(alignment);
        let end = start + code.len();
        if end > self.mapping.len() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if self.protection == Protection::Strict {
            self.protect(start..end, MprotectFlags::READ | MprotectFlags::WRITE)?;
        }
        // SAFETY: these bytes are inside the reservation, writable, and not yet in use.
        unsafe {
            self.mapping
                .as_mut_ptr()
                .add(start)
                .copy_from_nonoverlapping(code.as_ptr(), code.len());
        }
        if self.protection == Protection::Strict {
            self.protect(start..end, MprotectFlags::READ | MprotectFlags::EXEC)?;
        }
        self.used.end = end;
        Ok(self.address_of(start))
    }
}
