//! The interpreter. It runs register code that has been packed into slots of one size.
//!
//! Each slot has a handler, which does its work and jumps to the next slot's. Anything long or rare
//! is a *detour*, after which the loop in [`interpret`] starts the chain again.

mod codes;
mod cursor;
mod detours;
mod encode;
mod handlers;
mod pausing;
mod perform;

pub use encode::Watch;
pub use pausing::{Paused, resume, start};

use super::ir::{BASE, Register};
use super::runtime::{Arguments, Returned, Site, Vm};
use cursor::Cursor;
use handlers::Handler;

/// One operation. What its fields mean is given with each code in `codes`.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Slot {
    handler: Handler,
    code: u16,
    a: Register,
    b: Register,
    c: Register,
    x: u32,
    y: u32,
    procedure: u32,
    /// The index of its Keiko instruction, plus 1. Starting a procedure has 0.
    instruction: u32,
}

impl Slot {
    fn new(code: u16, [a, b, c]: [Register; 3], [x, y]: [u32; 2], site: Site) -> Slot {
        let (procedure, instruction) = (site.procedure, site.instruction.map_or(0, |at| at + 1));
        Slot { handler: detours::trap, code, a, b, c, x, y, procedure, instruction }
    }

    #[inline(always)]
    fn constant(&self) -> u64 {
        u64::from(self.y) << 32 | u64::from(self.x)
    }
}

/// A procedure that is ready to interpret.
pub struct Threaded(Box<[Slot]>);

/// An interpreted procedure that is waiting in the middle of a slot.
#[derive(Clone, Copy)]
pub struct Suspended(*const Slot);

impl Suspended {
    pub fn site(self) -> Site {
        let slot = cursor::slot_at(self.0);
        Site { procedure: slot.procedure, instruction: slot.instruction.checked_sub(1) }
    }
}

/// What the interpreter keeps between slots.
#[derive(Default)]
pub struct Interpreter {
    /// The registers of every interpreted procedure that is running.
    values: Vec<u64>,
    /// Where a procedure that is called from outside the interpreter may put its own.
    first_free: usize,
    /// The jumps that are left before the chain of handlers must return.
    jumps_left: u32,
    /// Set as the innermost [`interpret`] ends.
    returned: Option<Returned>,
    /// Set instead of that by a `PAUSE`.
    paused: Option<Paused>,
}

impl Interpreter {
    /// Returns the start of a window that has room for this many registers.
    fn make_room(&mut self, window: usize, registers: Register) -> *mut u64 {
        const SPARE: usize = 256;
        if self.values.len() < window + usize::from(registers) {
            self.values.resize(window + usize::from(registers) + SPARE, 0);
        }
        self.values.as_mut_ptr().wrapping_add(window)
    }

    fn window_at(&self, registers: *mut u64) -> usize {
        (registers.addr() - self.values.as_ptr().addr()) / size_of::<u64>()
    }
}

/// Interprets a procedure, and all that it calls which is not compiled, until it returns.
pub fn interpret(vm: &mut Vm, procedure: u32, base: u32, arguments: Arguments) -> Returned {
    let window = vm.interpreter.first_free;
    let first = first_cursor(vm, procedure, base, arguments);
    run(vm, first);
    vm.interpreter.first_free = window;
    vm.interpreter.returned.take().expect("only a debugger's routines pause")
}

fn first_cursor(vm: &mut Vm, procedure: u32, base: u32, arguments: Arguments) -> Cursor {
    let registers = vm.interpreter.make_room(vm.interpreter.first_free, BASE + 1);
    let at = Cursor { slot: detours::first_slot(vm, procedure), registers };
    (0..).zip(arguments).for_each(|(register, word)| at.set(register, word.into()));
    at.set(BASE, base.into());
    at
}

#[inline(always)]
fn run(vm: &mut Vm, mut at: Cursor) {
    while !at.is_finished() {
        vm.interpreter.jumps_left = handlers::MAX_JUMPS;
        at = (at.slot().handler)(at, 0, vm);
    }
}
