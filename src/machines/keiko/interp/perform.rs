//! What each code does.
//!
//! All of this is inlined into the handlers. It must call nothing, not even the allocator or a
//! panic, or they would need stack frames. Anything that does belongs in a detour.
//!
//! # Safety
//!
//! Every `unsafe fn` here needs a cursor that is valid for the `Vm`, at a slot with the code that
//! the function is for. Each uses only the registers, cells and targets that `validate` has checked
//! for that code, so that one condition covers its whole body.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use super::codes::*;
use super::cursor::{Cursor, Handler};
use super::detours;
use super::slot::Suspended;
use crate::machines::keiko::ir::{BASE, ZERO};
use crate::machines::keiko::isa::{
    Binary, Relation, Unary, with_binary_operators, with_unary_operators,
};
use crate::machines::keiko::runtime::{BadAddress, Cell, Frame, HEADER_BYTES, Vm};

/// Where control goes after a slot.
pub enum Flow {
    Next,
    Jump(Cursor),
    /// This function is to do the rest of the slot's work.
    Detour(Handler),
}

/// Adds the arms for the operators to a `match` on a code.
macro_rules! match_with_operators {
    ($code:expr, $operands:tt, { $($arms:tt)* }) => {
        with_unary_operators!(match_with_operators! { @unary $code, $operands, { $($arms)* } })
    };
    (@unary $code:expr, [$b:expr, $c:expr, $constant:expr], { $($arms:tt)* } [$($name:ident $_operands:tt -> $_to:ty = $_value:expr;)*]) => {
        with_binary_operators!(match_with_operators! { @binary $code, [$b, $c, $constant], {
            $($arms)*
            $(unary::$name => Unary::$name.apply([$b]),)*
        } })
    };
    (@binary $code:expr, [$b:expr, $c:expr, $constant:expr], { $($arms:tt)* } [$($name:ident $_operands:tt -> $_to:ty = $_value:expr;)*]) => {
        match $code {
            $($arms)*
            $(binary::$name => Binary::$name.apply([$b, $c]),)*
            $(binary_constant::$name => Binary::$name.apply([$b, $constant]),)*
            _ => return Flow::Detour(detours::trap),
        }
    };
}

#[inline(always)]
unsafe fn jump_if(condition: bool, at: Cursor) -> Flow {
    if condition { Flow::Jump(at.target()) } else { Flow::Next }
}

#[inline(always)]
fn detour_if(condition: bool, detour: Handler) -> Flow {
    if condition {
        std::hint::cold_path();
        return Flow::Detour(detour);
    }
    Flow::Next
}

/// Does the work of a slot whose code is `CODE`.
///
/// `latest` holds the value that was last put in a register, and is kept up to date. Before a
/// detour that takes an argument, it is set to that instead.
#[inline(always)]
pub unsafe fn perform<const CODE: u16>(at: Cursor, latest: &mut u64, vm: &mut Vm) -> Flow {
    let slot = at.slot();
    let fresh = *latest;
    macro_rules! b {
        () => {
            if CODE & FRESH != 0 { fresh } else { at.get(slot.b) }
        };
    }
    macro_rules! indexed {
        ($index:expr) => {
            ($index as u32).wrapping_mul(slot.y).wrapping_add(at.word(slot.c)).wrapping_add(slot.x)
        };
    }
    macro_rules! access {
        ($access:expr) => {
            match $access {
                Ok(value) => value,
                Err(BadAddress(address)) => {
                    *latest = address.into();
                    return detour_if(true, detours::bad_address);
                }
            }
        };
    }
    macro_rules! load {
        ($bytes:literal, $address:expr) => {
            access!(vm.memory.load::<$bytes>($address))
        };
        ($bytes:literal) => {
            load!($bytes, (b!() as u32).wrapping_add(slot.x))
        };
    }
    macro_rules! store {
        ($bytes:literal, $address:expr) => {{
            access!(vm.memory.store::<$bytes>($address, b!()));
            return Flow::Next;
        }};
        ($bytes:literal) => {
            store!($bytes, at.word(slot.c).wrapping_add(slot.x))
        };
    }
    macro_rules! holds {
        ($type:ty) => {
            Relation(slot.x as u8).holds::<$type>(b!(), at.get(slot.c))
        };
    }
    let value = match_with_operators!(const { CODE & !FRESH }, [b!(), at.get(slot.c), slot.constant()], {
        MOVE => b!(),
        CONSTANT => slot.constant(),
        ZERO_FOUR => {
            at.zero_four(slot.a.into());
            return Flow::Next;
        }
        SUM => indexed!(b!()).into(),

        LOAD_1 => load!(1),
        LOAD_2 => load!(2) as i16 as u64,
        LOAD_4 => load!(4),
        LOAD_8 => load!(8),
        LOAD_INDEXED_1 => load!(1, indexed!(b!())),
        LOAD_INDEXED_2 => load!(2, indexed!(b!())) as i16 as u64,
        LOAD_INDEXED_4 => load!(4, indexed!(b!())),
        LOAD_INDEXED_8 => load!(8, indexed!(b!())),
        STORE_1 => store!(1),
        STORE_2 => store!(2),
        STORE_4 => store!(4),
        STORE_8 => store!(8),
        STORE_INDEXED_1 => store!(1, indexed!(at.get(slot.a))),
        STORE_INDEXED_2 => store!(2, indexed!(at.get(slot.a))),
        STORE_INDEXED_4 => store!(4, indexed!(at.get(slot.a))),
        STORE_INDEXED_8 => store!(8, indexed!(at.get(slot.a))),
        CLEAR => return Flow::Detour(detours::clear),
        READ_CELL => vm.memory.cell_unchecked(Cell::from_number(slot.x)),
        WRITE_CELL => {
            vm.memory.set_cell_unchecked(Cell::from_number(slot.x), b!());
            return Flow::Next;
        }

        COMPARE_WORDS => holds!(i32).into(),
        COMPARE_LONGS => holds!(i64).into(),
        COMPARE_FLOATS => holds!(f32).into(),
        COMPARE_DOUBLES => holds!(f64).into(),
        JUMP => return Flow::Jump(at.target()),
        IF_LT => return jump_if((b!() as i32) < at.get(slot.c) as i32, at),
        IF_EQ => return jump_if(b!() as i32 == at.get(slot.c) as i32, at),
        IF_LE => return jump_if(b!() as i32 <= at.get(slot.c) as i32, at),
        IF_GT => return jump_if(b!() as i32 > at.get(slot.c) as i32, at),
        IF_NE => return jump_if(b!() as i32 != at.get(slot.c) as i32, at),
        IF_GE => return jump_if(b!() as i32 >= at.get(slot.c) as i32, at),
        IF_LT_CONSTANT => return jump_if((b!() as i32) < slot.x as i32, at),
        IF_EQ_CONSTANT => return jump_if(b!() as u32 == slot.x, at),
        IF_NE_CONSTANT => return jump_if(b!() as u32 != slot.x, at),
        IF_GE_CONSTANT => return jump_if(b!() as i32 >= slot.x as i32, at),
        IF_LONGS => return jump_if(holds!(i64), at),
        IF_FLOATS => return jump_if(holds!(f32), at),
        IF_DOUBLES => return jump_if(holds!(f64), at),
        TABLE => return Flow::Jump(at.skip(1 + (b!() as u32).min(slot.x) as usize).target()),

        BOUND => return detour_if(b!() as u32 >= at.word(slot.c), detours::trap),
        BOUND_CONSTANT => return detour_if(b!() as u32 >= slot.x, detours::trap),
        NOT_ZERO => return detour_if(b!() as u32 == 0, detours::trap),
        TRAP => return Flow::Detour(detours::trap),
        CHARGE => {
            let fuel = vm.memory.cell_unchecked(Cell::FUEL) as i64 - i64::from(slot.x);
            vm.memory.set_cell_unchecked(Cell::FUEL, fuel as u64);
            return detour_if(fuel < 0, detours::out_of_steps);
        }
        PAUSE => return Flow::Detour(detours::pause),
        POLL => return detour_if(vm.is_out_of_time(), detours::out_of_time),

        ENTER => return enter(at, vm),
        ALLOCATE => return allocate(at, None, vm),
        ALLOCATE_DESCRIBED => return allocate(at, Some(b!() as u32), vm),
        CALL => return call(at, slot.x, vm),
        CALL_COMPUTED => match vm.executable.program.procedure_at(at.word(slot.x as u16)) {
            Some(callee) => return call(at, callee, vm),
            None => return Flow::Detour(detours::trap),
        },
        SERVICE => return Flow::Detour(detours::serve),
        RETURN_WORD => return leave(at, u64::from(b!() as u32), latest, vm),
        RETURN_WIDE => return leave(at, b!(), latest, vm),
    });
    at.set(slot.a, value);
    *latest = value;
    Flow::Next
}

/// Checks that a procedure has room on the guest's stack and in its window, and zeroes its locals.
#[inline(always)]
unsafe fn enter(at: Cursor, vm: &mut Vm) -> Flow {
    let slot = at.slot();
    if at.word(BASE) < slot.x || !vm.interpreter.has_room(at.registers, slot.c) {
        return detour_if(true, detours::make_room);
    }
    // This may zero a few temporaries too.
    let mut first = usize::from(ZERO);
    loop {
        at.zero_four(first);
        first += 4;
        if first >= slot.a.into() {
            return Flow::Next;
        }
    }
}

/// Takes a heap cell from its size class's free run, or falls through if the run is used up.
#[inline(always)]
unsafe fn allocate(at: Cursor, descriptor: Option<u32>, vm: &mut Vm) -> Flow {
    let (next_free, end) = Cell::free_run(at.slot().c as u8);
    let cell = vm.memory.cell_unchecked(next_free) as u32;
    let next = cell + at.slot().x;
    let fits = next <= vm.memory.cell_unchecked(end) as u32;
    if !fits || descriptor.is_some_and(|word| vm.memory.set_word(cell, word).is_err()) {
        return Flow::Next;
    }
    vm.memory.set_cell_unchecked(next_free, next.into());
    at.set(at.slot().a, (cell + descriptor.map_or(0, |_| HEADER_BYTES)).into());
    Flow::Jump(at.target())
}

/// Goes straight to a callee that has been encoded, if its caller's frame fits in `Vm::frames`.
#[inline(always)]
unsafe fn call(at: Cursor, callee: u32, vm: &mut Vm) -> Flow {
    if let Some(first_slot) = vm.interpreter.first_slot(callee)
        && push_if_room(&mut vm.frames, Frame::Interpreted(Suspended(at.slot)))
    {
        return Flow::Jump(at.open_window(first_slot));
    }
    Flow::Detour(detours::call)
}

/// Returns `value` to an interpreted caller. If the top frame is of any other kind, the procedure
/// was called from outside the interpreter, which must then be left.
#[inline(always)]
unsafe fn leave(at: Cursor, value: u64, latest: &mut u64, vm: &mut Vm) -> Flow {
    let Some(&Frame::Interpreted(Suspended(slot))) = vm.frames.last() else {
        *latest = value;
        return Flow::Detour(detours::finish);
    };
    vm.frames.pop();
    let call = &*slot;
    let caller = Cursor { slot, registers: at.registers.wrapping_sub(call.c.into()) };
    caller.set(call.a, value);
    Flow::Jump(caller.next())
}

/// Pushes without ever calling the allocator, and says whether there was room.
#[inline(always)]
fn push_if_room<T>(items: &mut Vec<T>, item: T) -> bool {
    let Some(spare) = items.spare_capacity_mut().first_mut() else { return false };
    spare.write(item);
    // SAFETY: the next item has just been written.
    unsafe { items.set_len(items.len() + 1) };
    true
}
