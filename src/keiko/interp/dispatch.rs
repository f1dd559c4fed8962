//! The interpreter's loop.
//!
//! Guest addresses are checked on every access. Register numbers and jump targets are not: the
//! encoder takes them from verified code, and [`Cursor::enter`] makes room for every register that
//! a procedure names.

#![allow(unsafe_code)]

use super::codes::*;
use super::{Slot, Suspended, Threaded};
#[cfg(jit)]
use crate::keiko::compile;
use crate::keiko::ir::{BASE, Service, ZERO};
use crate::keiko::isa::{Binary, Relation, Unary, with_binary_operators, with_unary_operators};
use crate::keiko::runtime::{Arguments, Cause, Cell, Frame, Limit, Returned, Stop, Vm, Way};

/// The state of the procedure that is being interpreted.
#[derive(Clone, Copy)]
struct Cursor {
    procedure: u32,
    window: u32,
    next: *const Slot,
    /// Good until the register file next grows, which only a call can make it do.
    registers: *mut u64,
}

impl Cursor {
    /// Starts a procedure whose arguments are already at the start of its window.
    #[inline(always)]
    fn enter(vm: &mut Vm, procedure: u32, window: u32, base: u32) -> Result<Cursor, Box<Stop>> {
        let threaded: &Threaded =
            vm.tiers[procedure as usize].threaded.as_deref().expect("it has been encoded");
        if base < vm.stack_limit + threaded.frame_bytes {
            return Err(vm.stop_entering(procedure, Cause::stack_overflow()));
        }
        let values = &mut vm.registers.values;
        let end = window as usize + usize::from(threaded.register_count);
        if values.len() < end {
            grow(values, end);
        }
        let registers = values.as_mut_ptr().wrapping_add(window as usize);
        let cursor = Cursor { procedure, window, next: threaded.slots.as_ptr(), registers };
        cursor.set(BASE, base.into());
        // Zeroing a few temporaries too is quicker than calling `memset` for a few locals.
        for first in (ZERO..threaded.first_temporary).step_by(4) {
            (first..first + 4).for_each(|register| cursor.set(register, 0));
            std::hint::black_box(());
        }
        Ok(cursor)
    }

    #[inline(always)]
    fn resume(vm: &mut Vm, Suspended { procedure, window, next }: Suspended) -> Cursor {
        let registers = vm.registers.values.as_mut_ptr().wrapping_add(window as usize);
        Cursor { procedure, window, next, registers }
    }

    #[inline(always)]
    fn suspend(self) -> Suspended {
        Suspended { procedure: self.procedure, window: self.window, next: self.next }
    }

    /// The slot at a distance from the next one.
    #[inline(always)]
    fn slot<'a>(self, distance: isize) -> &'a Slot {
        // SAFETY: every path through a routine ends in a jump, trap or return, every target is one
        // of its slots, and the slots outlive the run.
        unsafe { &*self.next.offset(distance) }
    }

    #[inline(always)]
    fn skip(&mut self, distance: u32) {
        self.next = self.next.wrapping_offset(distance as i32 as isize);
    }

    #[inline(always)]
    fn skip_if(&mut self, condition: bool, distance: u32) {
        if condition {
            self.skip(distance);
            // A real branch lets the processor predict the guest's, where a conditional move waits.
            std::hint::black_box(());
        }
    }

    #[inline(always)]
    fn get(self, register: u16) -> u64 {
        // SAFETY: see the module's comment.
        unsafe { self.registers.add(register.into()).read() }
    }

    #[inline(always)]
    fn set(self, register: u16, value: u64) {
        // SAFETY: see the module's comment.
        unsafe { self.registers.add(register.into()).write(value) }
    }

    #[inline(always)]
    fn word(self, register: u16) -> u32 {
        self.get(register) as u32
    }

    #[inline(always)]
    fn int(self, register: u16) -> i32 {
        self.get(register) as i32
    }

    #[inline(always)]
    fn words<const N: usize>(self, first: u16) -> [u32; N] {
        std::array::from_fn(|index| self.word(first + index as u16))
    }

    #[inline(always)]
    fn address(self, slot: &Slot) -> u32 {
        self.word(slot.b).wrapping_add(slot.x)
    }

    #[inline(always)]
    fn indexed(self, slot: &Slot) -> u32 {
        self.address(slot).wrapping_add(self.word(slot.c).wrapping_shl(slot.y))
    }
}

#[cold]
fn grow(values: &mut Vec<u64>, at_least: usize) {
    values.resize(at_least + 1024, 0);
}

/// Stops in the slot being executed. Without a cause, it is a trap.
#[cold]
#[inline(never)]
fn stop(vm: &mut Vm, at: Suspended, cause: Option<Cause>) -> Box<Stop> {
    let cause = cause.unwrap_or_else(|| vm.explain_trap(at.site(vm)));
    vm.frames.push(Frame::Interpreted(at));
    vm.stop(cause)
}

/// Interprets a procedure, and all that it calls which is not compiled, until it returns.
pub fn interpret(vm: &mut Vm, procedure: u32, base: u32, arguments: Arguments) -> Returned {
    let window = vm.registers.first_free;
    let cursor = Cursor::enter(vm, procedure, window, base)?;
    (0..).zip(arguments).for_each(|(register, word)| cursor.set(register, word.into()));
    let result = run(vm, cursor);
    vm.registers.first_free = window;
    result
}

/// Adds the arms for the operators to a `match` on a slot's code.
macro_rules! match_with_operators {
    ($cursor:ident, $slot:ident, { $($arms:tt)* }) => {
        with_unary_operators!(match_with_operators! { @unary $cursor, $slot, { $($arms)* } })
    };
    (@unary $cursor:ident, $slot:ident, { $($arms:tt)* } [$($name:ident $_operands:tt -> $_to:ty = $_value:expr;)*]) => {
        with_binary_operators!(match_with_operators! { @binary $cursor, $slot, {
            $($arms)*
            $(unary::$name => $cursor.set($slot.a, Unary::$name.apply([$cursor.get($slot.b)])),)*
        } })
    };
    (@binary $cursor:ident, $slot:ident, { $($arms:tt)* } [$($name:ident $_operands:tt -> $_to:ty = $_value:expr;)*]) => {
        match $slot.code {
            $($arms)*
            $(binary::$name => {
                $cursor.set($slot.a, Binary::$name.apply([$cursor.get($slot.b), $cursor.get($slot.c)]))
            })*
            $(binary_constant::$name => {
                $cursor.set($slot.a, Binary::$name.apply([$cursor.get($slot.b), $slot.constant()]))
            })*
            // SAFETY: the encoder writes no other code.
            _ => unsafe { std::hint::unreachable_unchecked() },
        }
    };
}

fn run(vm: &mut Vm, mut at: Cursor) -> Returned {
    let outer_frames = vm.frames.len();
    macro_rules! or_stop {
        ($result:expr) => {
            match $result {
                Ok(value) => value,
                Err(cause) => return Err(stop(vm, at.suspend(), Some(cause.into()))),
            }
        };
    }
    macro_rules! trap_if {
        ($condition:expr) => {
            if $condition {
                return Err(stop(vm, at.suspend(), None));
            }
        };
    }
    macro_rules! leave {
        ($value:expr) => {{
            let value = $value;
            if vm.frames.len() == outer_frames {
                return Ok(value);
            }
            let Some(Frame::Interpreted(caller)) = vm.frames.pop() else { unreachable!() };
            at = Cursor::resume(vm, caller);
            at.set(at.slot(-1).a, value);
        }};
    }
    loop {
        let slot = at.slot(0);
        at.skip(1);
        let relation = || Relation(slot.x as u8);
        match_with_operators!(at, slot, {
            MOVE => at.set(slot.a, at.get(slot.b)),
            CONSTANT => at.set(slot.a, slot.constant()),
            SUM => at.set(slot.a, at.indexed(slot).into()),

            LOAD_1 => at.set(slot.a, or_stop!(vm.memory.load::<1>(at.address(slot)))),
            LOAD_2 => at.set(slot.a, or_stop!(vm.memory.load::<2>(at.address(slot))) as i16 as u64),
            LOAD_4 => at.set(slot.a, or_stop!(vm.memory.load::<4>(at.address(slot)))),
            LOAD_8 => at.set(slot.a, or_stop!(vm.memory.load::<8>(at.address(slot)))),
            LOAD_INDEXED_1 => at.set(slot.a, or_stop!(vm.memory.load::<1>(at.indexed(slot)))),
            LOAD_INDEXED_2 => at.set(slot.a, or_stop!(vm.memory.load::<2>(at.indexed(slot))) as i16 as u64),
            LOAD_INDEXED_4 => at.set(slot.a, or_stop!(vm.memory.load::<4>(at.indexed(slot)))),
            LOAD_INDEXED_8 => at.set(slot.a, or_stop!(vm.memory.load::<8>(at.indexed(slot)))),
            STORE_1 => or_stop!(vm.memory.store::<1>(at.address(slot), at.get(slot.a))),
            STORE_2 => or_stop!(vm.memory.store::<2>(at.address(slot), at.get(slot.a))),
            STORE_4 => or_stop!(vm.memory.store::<4>(at.address(slot), at.get(slot.a))),
            STORE_8 => or_stop!(vm.memory.store::<8>(at.address(slot), at.get(slot.a))),
            STORE_INDEXED_1 => or_stop!(vm.memory.store::<1>(at.indexed(slot), at.get(slot.a))),
            STORE_INDEXED_2 => or_stop!(vm.memory.store::<2>(at.indexed(slot), at.get(slot.a))),
            STORE_INDEXED_4 => or_stop!(vm.memory.store::<4>(at.indexed(slot), at.get(slot.a))),
            STORE_INDEXED_8 => or_stop!(vm.memory.store::<8>(at.indexed(slot), at.get(slot.a))),
            CLEAR => or_stop!(vm.memory.clear(at.word(BASE).wrapping_add(slot.x), slot.y)),
            READ_CELL => at.set(slot.a, vm.memory.cell(Cell::from_number(slot.x))),
            WRITE_CELL => vm.memory.set_cell(Cell::from_number(slot.x), at.get(slot.a)),

            COMPARE_WORDS => at.set(slot.a, relation().holds::<i32>(at.get(slot.b), at.get(slot.c)).into()),
            COMPARE_LONGS => at.set(slot.a, relation().holds::<i64>(at.get(slot.b), at.get(slot.c)).into()),
            COMPARE_FLOATS => at.set(slot.a, relation().holds::<f32>(at.get(slot.b), at.get(slot.c)).into()),
            COMPARE_DOUBLES => at.set(slot.a, relation().holds::<f64>(at.get(slot.b), at.get(slot.c)).into()),
            JUMP => at.skip(slot.y),
            IF_LT => at.skip_if(at.int(slot.b) < at.int(slot.c), slot.y),
            IF_EQ => at.skip_if(at.int(slot.b) == at.int(slot.c), slot.y),
            IF_LE => at.skip_if(at.int(slot.b) <= at.int(slot.c), slot.y),
            IF_GT => at.skip_if(at.int(slot.b) > at.int(slot.c), slot.y),
            IF_NE => at.skip_if(at.int(slot.b) != at.int(slot.c), slot.y),
            IF_GE => at.skip_if(at.int(slot.b) >= at.int(slot.c), slot.y),
            IF_LT_CONSTANT => at.skip_if(at.int(slot.b) < slot.x as i32, slot.y),
            IF_EQ_CONSTANT => at.skip_if(at.int(slot.b) == slot.x as i32, slot.y),
            IF_LE_CONSTANT => at.skip_if(at.int(slot.b) <= slot.x as i32, slot.y),
            IF_GT_CONSTANT => at.skip_if(at.int(slot.b) > slot.x as i32, slot.y),
            IF_NE_CONSTANT => at.skip_if(at.int(slot.b) != slot.x as i32, slot.y),
            IF_GE_CONSTANT => at.skip_if(at.int(slot.b) >= slot.x as i32, slot.y),
            IF_LONGS => at.skip_if(relation().holds::<i64>(at.get(slot.b), at.get(slot.c)), slot.y),
            IF_FLOATS => at.skip_if(relation().holds::<f32>(at.get(slot.b), at.get(slot.c)), slot.y),
            IF_DOUBLES => at.skip_if(relation().holds::<f64>(at.get(slot.b), at.get(slot.c)), slot.y),
            TABLE => {
                at.skip(at.word(slot.b).min(slot.x) + 1);
                at.skip(at.slot(-1).y);
            }

            BOUND => trap_if!(at.word(slot.b) >= at.word(slot.c)),
            BOUND_CONSTANT => trap_if!(at.word(slot.b) >= slot.x),
            NOT_ZERO => trap_if!(at.word(slot.b) == 0),
            TRAP => trap_if!(true),
            CHARGE => {
                let fuel = vm.memory.cell(Cell::FUEL) as i64 - i64::from(slot.x);
                vm.memory.set_cell(Cell::FUEL, fuel as u64);
                or_stop!(if fuel < 0 { Err(Cause::Limit(Limit::Steps)) } else { Ok(()) });
            }
            POLL => or_stop!(vm.check_time()),
            LOOP => {
                or_stop!(vm.check_time());
                let patience = &mut vm.tiers[at.procedure as usize].patience;
                *patience -= 1;
                if *patience < 0 && let Some(returned) = finish_compiled(vm, at.suspend(), slot.x) {
                    leave!(returned?);
                }
            }

            CALL | CALL_COMPUTED => {
                let mut callee = slot.x;
                if slot.code == CALL_COMPUTED {
                    let found = vm.executable.program.procedure_at(at.word(slot.x as u16));
                    trap_if!(found.is_none());
                    callee = found.unwrap_or_default();
                }
                at = call(vm, at, slot, callee)?;
            }
            SERVICE => {
                vm.frames.push(Frame::Interpreted(at.suspend()));
                let result = vm.serve(Service::ALL[slot.x as usize], at.words(slot.b));
                vm.frames.pop();
                at.set(slot.a, or_stop!(result).into());
            }
            RETURN_WORD => leave!(u64::from(at.word(slot.b))),
            RETURN_WIDE => leave!(at.get(slot.b)),
        })
    }
}

/// Returns where to go on: in the callee if that is interpreted, or else after the call.
#[inline(always)]
fn call(vm: &mut Vm, at: Cursor, slot: &Slot, callee: u32) -> Result<Cursor, Box<Stop>> {
    let (base, window) = (at.word(slot.c).wrapping_add(slot.y), at.window + u32::from(slot.b));
    vm.frames.push(Frame::Interpreted(at.suspend()));
    let patience = &mut vm.tiers[callee as usize].patience;
    if *patience > 0 {
        *patience -= 1;
    } else if let way = vm.way_into(callee)
        && !matches!(way, Way::Interpreted)
    {
        vm.registers.first_free = window;
        let result = vm.call_by(way, callee, base, at.words(slot.b))?;
        vm.frames.pop();
        let at = Cursor::resume(vm, at.suspend());
        at.set(slot.a, result);
        return Ok(at);
    }
    Cursor::enter(vm, callee, window, base)
}

/// Runs the rest of a procedure in compiled code, from the top of one of its loops.
#[cold]
#[inline(never)]
fn finish_compiled(vm: &mut Vm, at: Suspended, label: u32) -> Option<Returned> {
    // The compiled code takes the registers over, so the window is free for what it calls.
    vm.registers.first_free = at.window;
    let registers = vm.registers.values[at.window as usize..].as_ptr();
    cfg_select! {
        jit => compile::finish_from_loop(vm, at.procedure, label, registers),
        _ => { _ = (label, registers); None }
    }
}
