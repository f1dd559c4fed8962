//! Comparing, copying and converting strings and arrays.

use super::{Answer, BuiltIn, Call, done};
use crate::keiko::isa::Bits;
use crate::keiko::numbers;
use crate::keiko::runtime::{BadAddress, Cause, Memory, Vm};

pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("COMPARE", "IPIPI", compare),
    BuiltIn::new("COPY", "VPIPI", copy),
    BuiltIn::new("copy_truncating", "VPIPI", |vm, call| {
        let room = length(call, 1).min(length(call, 3));
        let text = vm.memory.text_within(call.word(0), room)?.to_vec();
        done(store_truncated(&mut vm.memory, &text, call.word(2), room))
    }),
    BuiltIn::new("FLEXASSIGN", "VII", assign_open_array),
    BuiltIn::new("sys_move", "VPPI", |vm, call| {
        done(vm.memory.copy(call.word(1), call.word(0), call.word(2)))
    }),
    BuiltIn::new("strlen", "IP", |vm, call| Ok(vm.memory.text(call.word(0))?.len() as u64)),
    BuiltIn::new("toupper", "II", |_, call| Ok(change_case(call, u8::to_ascii_uppercase))),
    BuiltIn::new("tolower", "II", |_, call| Ok(change_case(call, u8::to_ascii_lowercase))),
    BuiltIn::new("atoi", "IX", |vm, call| {
        Ok((numbers::decimal(&numeral(vm, call)?).0 as i32).to_register())
    }),
    BuiltIn::new("atoll", "LX", |vm, call| {
        Ok(numbers::decimal(&numeral(vm, call)?).0.to_register())
    }),
    BuiltIn::new("atof", "DX", |vm, call| Ok(numbers::real(&numeral(vm, call)?).0.to_register())),
    BuiltIn::new("ConvInt", "VIXI", |vm, call| {
        let text = call.int(0).to_string();
        done(store_truncated(&mut vm.memory, text.as_bytes(), call.word(1), length(call, 2)))
    }),
];

/// An array's length, of which a negative one is as good as none.
pub fn length(call: &Call, parameter: usize) -> u32 {
    call.int(parameter).max(0) as u32
}

fn change_case(call: &Call, change: fn(&u8) -> u8) -> u64 {
    u8::try_from(call.int(0)).map_or(call.word(0), |byte| change(&byte).into()).into()
}

/// The first parameter's text, after any of C's white space.
fn numeral(vm: &Vm, call: &Call) -> Result<String, BadAddress> {
    let text = String::from_utf8_lossy(vm.memory.text(call.word(0))?);
    Ok(text.trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r']).to_owned())
}

/// Stores as much of a text as fits in `room` bytes along with its NUL.
pub fn store_truncated(
    memory: &mut Memory,
    text: &[u8],
    to: u32,
    room: u32,
) -> Result<(), BadAddress> {
    let Some(longest) = room.checked_sub(1) else { return Ok(()) };
    memory.write(to, &[&text[..text.len().min(longest as usize)], &[0]].concat())
}

/// Stores a text that must fit with its NUL, and zeroes the rest of the array.
pub fn store_whole(memory: &mut Memory, text: &[u8], to: u32, room: u32) -> Answer {
    if text.len() >= room as usize {
        return Err(Cause::error("string copy overflows destination"));
    }
    let (start, rest) = memory.bytes_mut(to, room)?.split_at_mut(text.len());
    start.copy_from_slice(text);
    rest.fill(0);
    Ok(0)
}

fn compare(vm: &mut Vm, call: &Call) -> Answer {
    let byte = |parameter, index| vm.memory.load::<1>(call.word(parameter).wrapping_add(index));
    for index in 0..length(call, 1).min(length(call, 3)) {
        let (left, right) = (byte(0, index)? as i32, byte(2, index)? as i32);
        if left != right || left == 0 {
            return Ok((left - right).to_register());
        }
    }
    Err(Cause::error("string is not null-terminated"))
}

fn copy(vm: &mut Vm, call: &Call) -> Answer {
    let (source, source_room) = (call.word(0), length(call, 1));
    let (destination, room) = (call.word(2), length(call, 3));
    let limited_by_destination = source_room == 0 || room < source_room;
    let reach = if limited_by_destination { room } else { source_room };
    let used = vm.memory.text_within(source, reach)?.len() as u32;
    if used == reach {
        return Err(Cause::error(match limited_by_destination {
            true => "string copy overflows destination",
            false => "source was not null-terminated",
        }));
    }
    vm.memory.copy(destination, source, used)?;
    done(vm.memory.clear(destination.wrapping_add(used), room - used))
}

/// After the two parameters come the source and its lengths, then the destination and its.
fn assign_open_array(vm: &mut Vm, call: &Call) -> Answer {
    let (mut bytes, dimensions) = (call.word(0), length(call, 1));
    let word = |index: u32| call.argument_word(index, &vm.memory);
    let (source_at, destination_at) = (2, 3 + dimensions);
    for dimension in 1..=dimensions {
        let (have, room) =
            (word(source_at + dimension)?, word(destination_at.wrapping_add(dimension))?);
        if have as i32 > room as i32 || (dimension > 1 && have != room) {
            return Err(Cause::error("bound mismatch in open array assignment"));
        }
        bytes = bytes.saturating_mul(have);
    }
    let (destination, source) = (word(destination_at)?, word(source_at)?);
    done(vm.memory.copy(destination, source, bytes))
}
