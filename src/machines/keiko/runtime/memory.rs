//! The guest's memory: one reservation, of which one run of pages is usable.
//!
//! ```text
//! | guard | unusable | descriptors, data, variables, stack, heap | unusable | guard |
//!         0          MEMORY_START                                top        2^32
//! ```
//!
//! The interpreter compares each address with that run. Compiled code lets the processor do it.
//! The first run in a process asks for the host's own lowest addresses, so that compiled code has
//! nothing to add to the guest's.

#![allow(unsafe_code)]

use std::io;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use crate::host::memory::{Permission, Reservation};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::program::MEMORY_START;

/// Larger than any page, and than any displacement that compiled code adds to an address.
pub const GUARD_BYTES: u32 = 1 << 16;
pub const ADDRESS_SPACE: u64 = 1 << 32;
pub const HUGE_PAGE_BYTES: u32 = 2 << 20;

/// The first byte of an access that is not usable.
#[derive(Clone, Copy, Debug)]
pub struct BadAddress(pub u32);

pub struct Memory {
    /// The host address of the guest's address 0.
    origin: usize,
    reserved: Reservation,
    /// The guest's addresses that are reserved.
    span: u64,
    usable_bytes: u32,
    cells: Arc<Reservation>,
}

impl Memory {
    /// A `span` short of the whole address space serves only the interpreter. `cells` must be zeros.
    pub fn reserve(span: u64, cells: Arc<Reservation>) -> io::Result<Memory> {
        // No process can map its first addresses, nor those below them, so they need no guard.
        let guard = GUARD_BYTES as usize;
        let length = usize::try_from(span).map_err(io::Error::other)? + 2 * guard;
        let reserved = Reservation::near(guard, length, Permission::Nothing)?;
        let start = reserved.addresses().start;
        let origin = if start == guard { 0 } else { start + guard };
        Ok(Memory { origin, reserved, span, usable_bytes: 0, cells })
    }

    #[inline(always)]
    fn in_host(&self, address: u32) -> *mut u8 {
        ptr::with_exposed_provenance_mut(self.origin + address as usize)
    }

    fn make_usable(&self, address: u32, bytes: usize) -> io::Result<()> {
        let start = self.origin + address as usize;
        // SAFETY: nothing runs these pages as code, and every other use is allowed.
        unsafe { self.reserved.protect(start..start + bytes, Permission::ReadWrite) }
    }

    #[inline]
    pub fn top(&self) -> u32 {
        MEMORY_START + self.usable_bytes
    }

    /// Adds zeroed memory at the top, in multiples of the guard's size. Says whether it could.
    pub fn grow(&mut self, bytes: u64) -> bool {
        let bytes = bytes.next_multiple_of(GUARD_BYTES.into());
        // The last addresses stay unusable, so that a displacement cannot wrap round to any.
        let fits = u64::from(self.top()) + bytes + u64::from(GUARD_BYTES) <= self.span;
        let grown = fits && self.make_usable(self.top(), bytes as usize).is_ok();
        self.usable_bytes += if grown { bytes as u32 } else { 0 };
        self.set_cell(Cell::USABLE_BYTES, self.usable_bytes.into());
        grown
    }

    /// Asks for huge pages from an address up to the top. Each costs about as much to touch first
    /// as fifty small ones do, and holds ten times that many.
    pub fn prefer_huge_pages(&self, from: u32) {
        let [start, end] = [from.min(self.top()), self.top()].map(|at| self.origin + at as usize);
        self.reserved.prefer_huge_pages(start..end);
    }

    /// For the interpreter alone, since the pages stay mapped.
    pub fn shrink_to(&mut self, top: u32) {
        self.usable_bytes = self.usable_bytes.min(top - MEMORY_START);
    }

    #[cfg(jit)]
    pub fn origin(&self) -> usize {
        self.origin
    }

    /// The host address of the first cell.
    #[cfg(jit)]
    pub fn cells(&self) -> usize {
        self.cells.as_mut_ptr().expose_provenance()
    }

    #[inline(always)]
    fn locate(&self, address: u32, length: u32) -> Result<NonNull<u8>, BadAddress> {
        let start = address.wrapping_sub(MEMORY_START);
        if u64::from(start) + u64::from(length) > self.usable_bytes.into() {
            return Err(BadAddress(if start < self.usable_bytes { self.top() } else { address }));
        }
        // SAFETY: the address is in the reservation.
        Ok(unsafe { NonNull::new_unchecked(self.in_host(address)) })
    }

    /// An empty block is valid at any address.
    #[inline(always)]
    pub fn bytes(&self, address: u32, length: u32) -> Result<&[u8], BadAddress> {
        let start = if length == 0 { NonNull::dangling() } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and nothing writes to them while `self` is borrowed.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_ref() })
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self, address: u32, length: u32) -> Result<&mut [u8], BadAddress> {
        let start = if length == 0 { NonNull::dangling() } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and `self` is borrowed exclusively.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_mut() })
    }

    /// The two blocks may overlap.
    #[inline]
    pub fn copy(&mut self, to: u32, from: u32, length: u32) -> Result<(), BadAddress> {
        if length > 0 {
            let (from, to) = (self.locate(from, length)?, self.locate(to, length)?);
            // SAFETY: both blocks are usable, and `self` is borrowed exclusively.
            unsafe { from.copy_to(to, length as usize) };
        }
        Ok(())
    }

    #[inline(always)]
    fn locate_cell(&self, cell: Cell) -> *mut u64 {
        assert!(cell.offset() < self.cells.bytes(), "the cell was reserved");
        self.cell_unchecked(cell)
    }

    /// Where a cell is, if it was reserved.
    #[inline(always)]
    pub fn cell_unchecked(&self, cell: Cell) -> *mut u64 {
        self.cells.as_mut_ptr().wrapping_add(cell.offset()).cast()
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
