//! The guest's memory: one reservation, of which one run of pages is usable.
//!
//! ```text
//! | cells | guard | unusable | descriptors, data, variables, stack, heap | unusable | guard |
//!                 0          MEMORY_START                                top        2^32
//! ```
//!
//! The interpreter compares each address with that run. Compiled code lets the processor do it.

#![allow(unsafe_code)]

use std::io;
use std::ptr::NonNull;

use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

use super::cell::Cell;
use crate::keiko::program::MEMORY_START;

/// Larger than any page, and than any displacement that compiled code adds to an address.
pub const GUARD_BYTES: u32 = 1 << 16;
pub const ADDRESS_SPACE: u64 = 1 << 32;

/// The first byte of an access that is not usable.
#[derive(Clone, Copy, Debug)]
pub struct BadAddress(pub u32);

pub struct Memory {
    /// Where the guest's address 0 is.
    origin: NonNull<u8>,
    /// From the start of the reservation to the origin.
    bytes_below: usize,
    /// The addresses that are reserved.
    span: u64,
    usable_bytes: u32,
}

impl Memory {
    /// A `span` short of the whole address space serves only the interpreter.
    pub fn reserve(span: u64, cells: u32) -> io::Result<Memory> {
        let guard = GUARD_BYTES as usize;
        let cell_bytes = (cells as usize * 8).next_multiple_of(guard);
        let bytes_below = cell_bytes + guard;
        let length = usize::try_from(span).map_err(io::Error::other)? + bytes_below + guard;
        let flags = MapFlags::PRIVATE | MapFlags::NORESERVE;
        // SAFETY: a new mapping at an address of the system's choice disturbs nothing, and the
        // origin lies inside it.
        let memory = unsafe {
            let start =
                mm::mmap_anonymous(std::ptr::null_mut(), length, ProtFlags::empty(), flags)?;
            let origin = NonNull::new_unchecked(start.cast::<u8>()).add(bytes_below);
            Memory { origin, bytes_below, span, usable_bytes: 0 }
        };
        memory.make_usable(-(bytes_below as isize), cell_bytes)?;
        Ok(memory)
    }

    fn make_usable(&self, offset: isize, bytes: usize) -> io::Result<()> {
        let access = MprotectFlags::READ | MprotectFlags::WRITE;
        // SAFETY: both callers keep within the reservation, which nothing else owns.
        Ok(unsafe { mm::mprotect(self.origin.offset(offset).as_ptr().cast(), bytes, access) }?)
    }

    pub fn top(&self) -> u32 {
        MEMORY_START + self.usable_bytes
    }

    /// Adds zeroed memory at the top, in multiples of the guard's size. Says whether it could.
    pub fn grow(&mut self, bytes: u64) -> bool {
        let bytes = bytes.next_multiple_of(GUARD_BYTES.into());
        // The last addresses stay unusable, so that a displacement cannot wrap round to any.
        let fits = u64::from(self.top()) + bytes + u64::from(GUARD_BYTES) <= self.span;
        let grown = fits && self.make_usable(self.top() as isize, bytes as usize).is_ok();
        self.usable_bytes += if grown { bytes as u32 } else { 0 };
        grown
    }

    #[cfg(jit)]
    pub fn origin(&self) -> usize {
        self.origin.as_ptr().expose_provenance()
    }

    #[inline(always)]
    fn locate(&self, address: u32, length: u32) -> Result<NonNull<u8>, BadAddress> {
        let start = address.wrapping_sub(MEMORY_START);
        if u64::from(start) + u64::from(length) > self.usable_bytes.into() {
            return Err(BadAddress(if start < self.usable_bytes { self.top() } else { address }));
        }
        // SAFETY: the address is in the usable part of the reservation.
        Ok(unsafe { self.origin.add(address as usize) })
    }

    /// An empty block is valid at any address.
    #[inline(always)]
    pub fn bytes(&self, address: u32, length: u32) -> Result<&[u8], BadAddress> {
        let start = if length == 0 { self.origin } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and nothing writes to them while `self` is borrowed.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_ref() })
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self, address: u32, length: u32) -> Result<&mut [u8], BadAddress> {
        let start = if length == 0 { self.origin } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and `self` is borrowed exclusively.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_mut() })
    }

    /// The two blocks may overlap.
    pub fn copy(&mut self, to: u32, from: u32, length: u32) -> Result<(), BadAddress> {
        if length > 0 {
            let (from, to) = (self.locate(from, length)?, self.locate(to, length)?);
            // SAFETY: both blocks are usable, and `self` is borrowed exclusively.
            unsafe { from.copy_to(to, length as usize) };
        }
        Ok(())
    }

    #[inline(always)]
    fn locate_cell(&self, cell: Cell) -> NonNull<u64> {
        let distance = cell.distance() as usize;
        assert!(distance <= self.bytes_below, "the cell was reserved");
        // SAFETY: cells lie below the guard, and this one is inside the reservation.
        unsafe { self.origin.sub(distance).cast() }
    }

    #[inline(always)]
    pub fn cell(&self, cell: Cell) -> u64 {
        // SAFETY: cells are aligned and usable.
        unsafe { self.locate_cell(cell).read() }
    }

    #[inline(always)]
    pub fn set_cell(&mut self, cell: Cell, value: u64) {
        // SAFETY: cells are aligned and usable, and `self` is borrowed exclusively.
        unsafe { self.locate_cell(cell).write(value) }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let length = self.bytes_below + self.span as usize + GUARD_BYTES as usize;
        // SAFETY: this is the whole reservation, and every borrow of it has ended.
        _ = unsafe { mm::munmap(self.origin.sub(self.bytes_below).as_ptr().cast(), length) };
    }
}
