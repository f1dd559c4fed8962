//! The interpreter's position: a slot, and the register window of its procedure.
//!
//! A cursor is two raw pointers, so anything that follows either is `unsafe`. It is *valid* for a
//! `Vm` when all of these hold:
//!
//! - `slot` points to a slot that the `Vm`'s interpreter keeps.
//! - `registers` points into that interpreter's registers, and they have not moved since. Only a
//!   detour can make them move.
//! - The window has room for every register of the procedure. At the `ENTER` slot, which makes that
//!   room, it need only reach `BASE`.
//! - The interpreted frames on top of `Vm::frames` are the calls that led here, so that a return
//!   can find the caller's window from the calling slot.
//!
//! `validate` has checked each slot's registers and targets. So if a cursor is valid, every
//! register that its slot names is in the window, and the cursor that the slot leads to is valid.

#![allow(unsafe_code)]

use std::{mem, ptr};

use super::slot::Slot;
use crate::machines::keiko::ir::{BASE, Register};
use crate::machines::keiko::runtime::Vm;

/// Runs a chain of slots from a cursor, which must be valid for the `Vm`. It returns a valid cursor
/// at which to start the next chain, or [`Cursor::FINISHED`].
///
/// The number is the value that the previous slot put in a register. See `codes::FRESH`.
pub type Handler = unsafe fn(Cursor, u64, &mut Vm) -> Cursor;

/// Stores a handler in a slot, from which [`Cursor::run`] will call it.
pub fn set_handler(slot: &mut Slot, handler: Handler) {
    // SAFETY: both are function pointers, and it is called only after being converted back.
    slot.handler = unsafe { mem::transmute::<Handler, unsafe fn()>(handler) };
}

/// A position in a running procedure. It is two words, so that it is passed and returned in the
/// processor's registers.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub slot: *const Slot,
    /// The start of the procedure's window.
    pub registers: *mut u64,
}

impl Cursor {
    /// What a chain returns when the interpreter is to stop. It is not valid.
    pub const FINISHED: Cursor = Cursor { slot: ptr::null(), registers: ptr::null_mut() };

    /// Whether this is [`Cursor::FINISHED`].
    pub fn is_finished(self) -> bool {
        self.slot.is_null()
    }

    /// Moves to the following slot, which exists unless this one always jumps, traps or returns.
    #[inline(always)]
    pub fn next(self) -> Cursor {
        self.skip(1)
    }

    /// Moves this many slots forward.
    #[inline(always)]
    pub fn skip(self, slots: usize) -> Cursor {
        Cursor { slot: self.slot.wrapping_add(slots), ..self }
    }

    /// The slot that the cursor is at.
    ///
    /// # Safety
    ///
    /// The cursor must be valid, and the reference must not outlive the interpreter.
    #[inline(always)]
    pub unsafe fn slot<'a>(self) -> &'a Slot {
        // SAFETY: an interpreter never moves, changes or drops a slot that it keeps.
        unsafe { &*self.slot }
    }

    /// Calls the slot's handler.
    ///
    /// # Safety
    ///
    /// The cursor must be valid for `vm`.
    #[inline(always)]
    pub unsafe fn run(self, latest: u64, vm: &mut Vm) -> Cursor {
        // SAFETY: every slot that an interpreter keeps has been through `set_handler`, and a
        // handler asks only for a valid cursor.
        unsafe { mem::transmute::<unsafe fn(), Handler>(self.slot().handler)(self, latest, vm) }
    }

    /// Moves to the target of a slot that jumps.
    ///
    /// # Safety
    ///
    /// The cursor must be valid.
    #[inline(always)]
    pub unsafe fn target(self) -> Cursor {
        // SAFETY: the caller has promised it.
        let distance = unsafe { self.slot() }.y as i32;
        Cursor { slot: self.slot.wrapping_byte_offset(distance as isize), ..self }
    }

    /// Moves from a call to its callee's first slot, and sets `BASE` in the callee's window.
    ///
    /// # Safety
    ///
    /// The cursor must be valid, and at a `CALL` or a `CALL_COMPUTED`.
    #[inline(always)]
    pub unsafe fn open_window(self, first_slot: *const Slot) -> Cursor {
        // SAFETY: `validate` has checked that the caller's window reaches past the callee's `BASE`.
        unsafe {
            let call = self.slot();
            let callee = Cursor { slot: first_slot, registers: self.registers.add(call.c.into()) };
            callee.set(BASE, self.word(call.b).wrapping_add(call.y).into());
            callee
        }
    }

    /// Reads a register.
    ///
    /// # Safety
    ///
    /// The cursor must be valid, and the register must be in its window.
    #[inline(always)]
    pub unsafe fn get(self, register: Register) -> u64 {
        // SAFETY: the caller has promised it.
        unsafe { self.registers.add(register.into()).read() }
    }

    /// Writes a register.
    ///
    /// # Safety
    ///
    /// As for [`Cursor::get`].
    #[inline(always)]
    pub unsafe fn set(self, register: Register, value: u64) {
        // SAFETY: the caller has promised it.
        unsafe { self.registers.add(register.into()).write(value) }
    }

    /// Zeroes four registers from `first` up. The writes are volatile, so that a short loop of
    /// these does not become a call of `memset`.
    ///
    /// # Safety
    ///
    /// As for [`Cursor::get`], for all four.
    #[inline(always)]
    pub unsafe fn zero_four(self, first: usize) {
        // SAFETY: the caller has promised it.
        (first..first + 4).for_each(|at| unsafe { self.registers.add(at).write_volatile(0) });
    }

    /// Reads the low half of a register.
    ///
    /// # Safety
    ///
    /// As for [`Cursor::get`].
    #[inline(always)]
    pub unsafe fn word(self, register: Register) -> u32 {
        // SAFETY: the caller has promised it.
        unsafe { self.get(register) as u32 }
    }

    /// Reads the low halves of `N` registers from `first` up.
    ///
    /// # Safety
    ///
    /// As for [`Cursor::get`], for all of them.
    #[inline(always)]
    pub unsafe fn words<const N: usize>(self, first: Register) -> [u32; N] {
        // SAFETY: the caller has promised it.
        std::array::from_fn(|index| unsafe { self.word(first + index as Register) })
    }
}
