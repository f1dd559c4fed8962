//! The interpreter's place: a slot, and the registers of its procedure.
//!
//! Guest addresses are checked on every access. Registers, cells and jump targets are not: the
//! encoder takes them from verified code, and `ENTER` makes room for every register that a
//! procedure names.

#![allow(unsafe_code)]

use super::Slot;
use crate::machines::keiko::ir::Register;
use crate::machines::keiko::runtime::{Cell, Memory};

/// It is two words, so that it is passed and returned in the processor's registers.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub slot: *const Slot,
    /// Good until the register file next grows, which only a detour can make it do.
    pub registers: *mut u64,
}

#[inline(always)]
pub fn slot_at<'a>(slot: *const Slot) -> &'a Slot {
    // SAFETY: every path through a routine ends in a jump, trap or return, every target is one of
    // its slots, and the slots outlive the run.
    unsafe { &*slot }
}

#[inline(always)]
pub fn read_cell(memory: &Memory, cell: Cell) -> u64 {
    // SAFETY: see the module's comment.
    unsafe { memory.cell_unchecked(cell).read() }
}

#[inline(always)]
pub fn write_cell(memory: &mut Memory, cell: Cell, value: u64) {
    // SAFETY: see the module's comment.
    unsafe { memory.cell_unchecked(cell).write(value) }
}

/// Pushes without ever calling the allocator, so that a handler needs no stack frame. Says whether
/// there was room.
#[inline(always)]
pub fn push_if_room<T>(items: &mut Vec<T>, item: T) -> bool {
    let Some(place) = items.spare_capacity_mut().first_mut() else { return false };
    place.write(item);
    // SAFETY: the next item has just been written.
    unsafe { items.set_len(items.len() + 1) };
    true
}

impl Cursor {
    pub const FINISHED: Cursor = Cursor { slot: std::ptr::null(), registers: std::ptr::null_mut() };

    pub fn is_finished(self) -> bool {
        self.slot.is_null()
    }

    #[inline(always)]
    pub fn slot<'a>(self) -> &'a Slot {
        slot_at(self.slot)
    }

    #[inline(always)]
    pub fn next(self) -> Cursor {
        Cursor { slot: self.slot.wrapping_add(1), ..self }
    }

    /// Where this slot jumps to.
    #[inline(always)]
    pub fn target(self) -> Cursor {
        Cursor { slot: self.slot.wrapping_byte_offset(self.slot().y as i32 as isize), ..self }
    }

    #[inline(always)]
    pub fn get(self, register: Register) -> u64 {
        // SAFETY: see the module's comment.
        unsafe { self.registers.add(register.into()).read() }
    }

    #[inline(always)]
    pub fn set(self, register: Register, value: u64) {
        // SAFETY: see the module's comment.
        unsafe { self.registers.add(register.into()).write(value) }
    }

    /// It is volatile so that a short loop of these does not become a call of `memset`.
    #[inline(always)]
    pub fn zero_four(self, first: usize) {
        // SAFETY: see the module's comment.
        (first..first + 4).for_each(|at| unsafe { self.registers.add(at).write_volatile(0) });
    }

    #[inline(always)]
    pub fn word(self, register: Register) -> u32 {
        self.get(register) as u32
    }

    #[inline(always)]
    pub fn words<const N: usize>(self, first: Register) -> [u32; N] {
        std::array::from_fn(|index| self.word(first + index as Register))
    }
}
