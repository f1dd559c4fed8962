//! The interpreter. It runs register code that has been packed into slots of one size.

mod codes;
mod dispatch;
mod encode;

pub use dispatch::interpret;
pub use encode::Watch;

use super::runtime::{Site, Vm};

/// One operation. What its fields mean is given with each code in `codes`.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Slot {
    code: u16,
    a: u16,
    b: u16,
    c: u16,
    x: u32,
    y: u32,
}

impl Slot {
    #[inline(always)]
    fn constant(self) -> u64 {
        u64::from(self.y) << 32 | u64::from(self.x)
    }
}

/// A procedure that is ready to interpret.
pub struct Threaded {
    slots: Vec<Slot>,
    /// For each slot, the index of its Keiko instruction, if it has one.
    instructions: Vec<Option<u32>>,
    /// The registers below this one start as zero, unless they are arguments.
    first_temporary: u16,
    /// No slot names a register from this one up.
    register_count: u16,
    frame_bytes: u32,
}

/// An interpreted procedure that is waiting in the middle of a slot.
#[derive(Clone, Copy)]
pub struct Suspended {
    procedure: u32,
    /// Where its registers start in the register file.
    window: u32,
    /// The slot after the one that it is in.
    next: *const Slot,
}

impl Suspended {
    pub fn site(self, vm: &Vm) -> Site {
        let threaded = vm.tiers[self.procedure as usize].threaded.as_deref();
        let instruction = threaded.and_then(|threaded| {
            let next = (self.next.addr() - threaded.slots.as_ptr().addr()) / size_of::<Slot>();
            threaded.instructions[next - 1]
        });
        Site { procedure: self.procedure, instruction }
    }
}

/// The registers of every interpreted procedure that is running.
#[derive(Default)]
pub struct RegisterFile {
    values: Vec<u64>,
    /// Where a procedure that is called from outside the interpreter may put its own.
    first_free: u32,
}
