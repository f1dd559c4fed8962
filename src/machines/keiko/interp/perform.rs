//! What each code does. Nothing here calls anything, so that a handler needs no stack frame.

use super::codes::*;
use super::cursor::{Cursor, push_if_room, read_cell, write_cell};
use super::handlers::Handler;
use super::{Suspended, detours};
use crate::machines::keiko::ir::{BASE, ZERO};
use crate::machines::keiko::isa::{
    Binary, Relation, Unary, with_binary_operators, with_unary_operators,
};
use crate::machines::keiko::runtime::{BadAddress, Cell, Frame, HEADER_BYTES, Vm};

pub enum Flow {
    Next,
    Jump(Cursor),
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
fn jump_if(condition: bool, at: Cursor) -> Flow {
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

/// `latest` is the value that was set last. A detour may be given something else in it.
#[inline(always)]
pub fn perform<const CODE: u16>(at: Cursor, latest: &mut u64, vm: &mut Vm) -> Flow {
    let (slot, fresh) = (at.slot(), *latest);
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
        READ_CELL => read_cell(&vm.memory, Cell::from_number(slot.x)),
        WRITE_CELL => {
            write_cell(&mut vm.memory, Cell::from_number(slot.x), b!());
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
        TABLE => {
            let entry = at.slot.wrapping_add(1 + (b!() as u32).min(slot.x) as usize);
            return Flow::Jump(Cursor { slot: entry, ..at }.target());
        }

        BOUND => return detour_if(b!() as u32 >= at.word(slot.c), detours::trap),
        BOUND_CONSTANT => return detour_if(b!() as u32 >= slot.x, detours::trap),
        NOT_ZERO => return detour_if(b!() as u32 == 0, detours::trap),
        TRAP => return Flow::Detour(detours::trap),
        CHARGE => {
            let fuel = read_cell(&vm.memory, Cell::FUEL) as i64 - i64::from(slot.x);
            write_cell(&mut vm.memory, Cell::FUEL, fuel as u64);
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

#[inline(always)]
fn enter(at: Cursor, vm: &mut Vm) -> Flow {
    let slot = at.slot();
    let is_cramped = at.registers.wrapping_add(slot.c.into()).cast_const()
        > vm.interpreter.values.as_ptr_range().end;
    if at.word(BASE) < slot.x || is_cramped {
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

#[inline(always)]
fn allocate(at: Cursor, descriptor: Option<u32>, vm: &mut Vm) -> Flow {
    let (cursor, end) = Cell::free_run(at.slot().c as u8);
    let cell = read_cell(&vm.memory, cursor) as u32;
    let next = cell + at.slot().x;
    let fits = next <= read_cell(&vm.memory, end) as u32;
    if !fits || descriptor.is_some_and(|word| vm.memory.set_word(cell, word).is_err()) {
        return Flow::Next;
    }
    write_cell(&mut vm.memory, cursor, next.into());
    at.set(at.slot().a, (cell + descriptor.map_or(0, |_| HEADER_BYTES)).into());
    Flow::Jump(at.target())
}

#[inline(always)]
fn call(at: Cursor, callee: u32, vm: &mut Vm) -> Flow {
    if let Some(tier) = vm.tiers.get(callee as usize)
        && let Some(threaded) = &tier.threaded
        && push_if_room(&mut vm.frames, Frame::Interpreted(Suspended(at.slot)))
    {
        return Flow::Jump(open_window(at, threaded.0.as_ptr()));
    }
    Flow::Detour(detours::call)
}

/// Goes from a call to its callee's first slot. The caller's registers reach past its `BASE`.
#[inline(always)]
pub fn open_window(at: Cursor, first: *const super::Slot) -> Cursor {
    let slot = at.slot();
    let callee = Cursor { slot: first, registers: at.registers.wrapping_add(slot.c.into()) };
    callee.set(BASE, at.word(slot.b).wrapping_add(slot.y).into());
    callee
}

/// Any other kind of frame belongs to whatever called the interpreter.
#[inline(always)]
pub fn leave(at: Cursor, value: u64, latest: &mut u64, vm: &mut Vm) -> Flow {
    let Some(&Frame::Interpreted(Suspended(slot))) = vm.frames.last() else {
        *latest = value;
        return Flow::Detour(detours::finish);
    };
    vm.frames.pop();
    let call = Cursor { slot, ..at };
    let caller = Cursor { slot, registers: at.registers.wrapping_sub(call.slot().c.into()) };
    caller.set(call.slot().a, value);
    Flow::Jump(caller.next())
}
