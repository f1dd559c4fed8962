//! The guest's memory: one reservation, of which one run of pages is usable.
//!
//! ```text
//! | guard | unusable | descriptors, data, variables, stack, heap | unusable | guard |
//!         0          MEMORY_START                                top        2^32
//! ```
//!
//! The interpreter compares each address with the usable range. Compiled code makes no check: all
//! 2^32 addresses are reserved, so the processor faults on any that is unusable. Each reservation
//! asks for the host's own lowest addresses. The one that gets them has an origin of 0, and its
//! compiled code has nothing to add to a guest's address.
//!
//! The [`Cell`]s are here too, in a reservation of their own that no guest address can reach.

#![allow(unsafe_code)]

use std::io;
use std::ptr::{self, NonNull};
use std::sync::Arc;

#[cfg(jit)]
use crate::backends::jit::CodeSpace;
use crate::host::memory::{Permission, Reservation};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::program::MEMORY_START;

/// Larger than any page, and than any displacement that compiled code adds to an address.
pub const GUARD_BYTES: u32 = 1 << 16;
const ADDRESS_SPACE: u64 = 1 << 32;
/// The size of a huge page on the hosts that have them.
pub const HUGE_PAGE_BYTES: u32 = 2 << 20;
const LEAST_CELL_BYTES: usize = Cell::from_number(Cell::WITHOUT_JIT).offset();

/// The first byte of an access that is not usable.
#[derive(Clone, Copy, Debug)]
pub struct BadAddress(pub u32);

/// The guest's address space, and the run's cells.
pub struct Memory {
    /// The host address of the guest's address 0.
    origin: usize,
    reserved: Reservation,
    /// How many of the guest's addresses are reserved, from 0 up.
    span: u64,
    /// How many bytes can be read and written, from `MEMORY_START` up.
    usable_bytes: u32,
    /// It starts with at least `Cell::WITHOUT_JIT` cells that can be read and written.
    cells: Arc<Reservation>,
}

impl Memory {
    /// Reserves as much of the guest's address space as the host will give, less some for pentad's
    /// own stacks and heap. Gives `None` if not even a sixteenth of it is to be had.
    pub fn for_interpreter() -> Option<Memory> {
        let leaving = |spare_bytes: usize| {
            let _spare = Reservation::new(spare_bytes, Permission::ReadWrite).ok()?;
            let cells = Arc::new(Reservation::new(LEAST_CELL_BYTES, Permission::ReadWrite).ok()?);
            let mut spans = (1..=16).rev().map(|sixteenths| ADDRESS_SPACE / 16 * sixteenths);
            spans.find_map(|span| Memory::reserve(span, Arc::clone(&cells)).ok())
        };
        [512 << 20, 128 << 20, 1].into_iter().find_map(leaving)
    }

    /// Reserves the whole of the guest's address space, or gives `None` if the host cannot. The
    /// cells are the data of `space`, where its code can reach them.
    ///
    /// # Safety
    ///
    /// `space` must have been made with data for every cell that the run will use, which is at least
    /// `Cell::WITHOUT_JIT`, and no other memory may have been given them.
    #[cfg(jit)]
    pub unsafe fn for_compiled_code(space: &CodeSpace) -> Option<Memory> {
        Memory::reserve(ADDRESS_SPACE, space.data()).ok()
    }

    fn reserve(span: u64, cells: Arc<Reservation>) -> io::Result<Memory> {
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

    /// The first address above the usable ones.
    #[inline]
    pub fn top(&self) -> u32 {
        MEMORY_START + self.usable_bytes
    }

    /// Adds zeroed memory at the top, in multiples of the guard's size. Says whether it could.
    pub fn grow(&mut self, bytes: u64) -> bool {
        let bytes = bytes.min(ADDRESS_SPACE).next_multiple_of(GUARD_BYTES.into());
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

    /// Lowers the top. The pages stay mapped, so only the interpreter will see them as unusable.
    pub fn shrink_to(&mut self, top: u32) {
        self.usable_bytes = self.usable_bytes.min(top - MEMORY_START);
    }

    /// The host address of the guest's address 0.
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
        // SAFETY: the address is at least `MEMORY_START` above the origin, so it is not null.
        Ok(unsafe { NonNull::new_unchecked(self.in_host(address)) })
    }

    /// Borrows a block. Fails unless all of it is usable, but an empty one is valid at any address.
    #[inline(always)]
    pub fn bytes(&self, address: u32, length: u32) -> Result<&[u8], BadAddress> {
        let start = if length == 0 { NonNull::dangling() } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and nothing writes to them while `self` is borrowed.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_ref() })
    }

    /// Like [`Memory::bytes`], for writing.
    #[inline(always)]
    pub fn bytes_mut(&mut self, address: u32, length: u32) -> Result<&mut [u8], BadAddress> {
        let start = if length == 0 { NonNull::dangling() } else { self.locate(address, length)? };
        // SAFETY: the bytes are usable, and `self` is borrowed exclusively.
        Ok(unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_mut() })
    }

    /// Copies a block, which may overlap its copy. Fails, with nothing copied, if either is unusable.
    #[inline]
    pub fn copy(&mut self, to: u32, from: u32, length: u32) -> Result<(), BadAddress> {
        if length > 0 {
            let from = self.locate(from, length)?;
            let to = self.locate(to, length)?;
            // SAFETY: both blocks are usable, and `self` is borrowed exclusively.
            unsafe { from.copy_to(to, length as usize) };
        }
        Ok(())
    }

    #[inline(always)]
    fn cell_pointer(&self, cell: Cell) -> *mut u64 {
        self.cells.as_mut_ptr().cast::<u64>().wrapping_add(cell.number() as usize)
    }

    #[inline(always)]
    fn check_cell(&self, cell: Cell) {
        let count = self.cells.bytes() / size_of::<u64>();
        assert!((cell.number() as usize) < count, "the cell was reserved");
    }

    /// Reads a cell. Panics if it lies beyond the cells' reservation.
    #[inline(always)]
    pub fn cell(&self, cell: Cell) -> u64 {
        self.check_cell(cell);
        // SAFETY: the cell has just been checked.
        unsafe { self.cell_unchecked(cell) }
    }

    /// Writes a cell. Panics if it lies beyond the cells' reservation.
    #[inline(always)]
    pub fn set_cell(&mut self, cell: Cell, value: u64) {
        self.check_cell(cell);
        // SAFETY: the cell has just been checked.
        unsafe { self.set_cell_unchecked(cell, value) }
    }

    /// Reads a cell with no check, for the interpreter's handlers.
    ///
    /// # Safety
    ///
    /// The cell must have been reserved, as all those below `Cell::WITHOUT_JIT` are.
    #[inline(always)]
    pub unsafe fn cell_unchecked(&self, cell: Cell) -> u64 {
        // SAFETY: a reserved cell is aligned and usable.
        unsafe { self.cell_pointer(cell).read() }
    }

    /// Writes a cell with no check.
    ///
    /// # Safety
    ///
    /// As for [`Memory::cell_unchecked`].
    #[inline(always)]
    pub unsafe fn set_cell_unchecked(&mut self, cell: Cell, value: u64) {
        // SAFETY: a reserved cell is aligned and usable, and `self` is borrowed exclusively.
        unsafe { self.cell_pointer(cell).write(value) }
    }
}
