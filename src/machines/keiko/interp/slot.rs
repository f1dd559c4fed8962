//! The form in which the interpreter keeps a procedure: a row of slots, each one operation.

#![allow(unsafe_code)]

use crate::machines::keiko::ir::Register;
use crate::machines::keiko::runtime::Site;

/// One operation. `codes` says what `a`, `b`, `c`, `x` and `y` mean for each code.
///
/// The alignment keeps every slot within one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Slot {
    /// The address of a `cursor::Handler`. That type names the `Vm`, which owns the slots, so it is
    /// left out here, and only `cursor` converts to and from it.
    pub handler: unsafe fn(),
    pub code: u16,
    pub a: Register,
    pub b: Register,
    pub c: Register,
    pub x: u32,
    pub y: u32,
    procedure: u32,
    /// The index of its Keiko instruction, plus 1. The slots that start a procedure have 0.
    instruction: u32,
}

impl Slot {
    /// Makes a slot that cannot run until `handlers::assign` has given it a handler.
    pub fn new(code: u16, [a, b, c]: [Register; 3], [x, y]: [u32; 2], site: Site) -> Slot {
        let instruction = site.instruction.map_or(0, |at| at + 1);
        Slot { handler: || {}, code, a, b, c, x, y, procedure: site.procedure, instruction }
    }

    /// The 64-bit constant whose low half is `x` and whose high half is `y`.
    #[inline(always)]
    pub fn constant(&self) -> u64 {
        u64::from(self.y) << 32 | u64::from(self.x)
    }

    /// The Keiko instruction that this slot is part of.
    #[inline]
    pub fn site(&self) -> Site {
        Site { procedure: self.procedure, instruction: self.instruction.checked_sub(1) }
    }
}

/// An interpreted procedure that is waiting in the middle of a slot.
#[derive(Clone, Copy)]
pub struct Suspended(pub(super) *const Slot);

impl Suspended {
    /// The instruction at which the procedure is waiting.
    ///
    /// # Safety
    ///
    /// The interpreter that suspended the procedure must still exist, since it owns the slot.
    #[inline]
    pub unsafe fn site(self) -> Site {
        // SAFETY: an interpreter never moves, changes or drops a slot that has run.
        unsafe { (*self.0).site() }
    }
}
