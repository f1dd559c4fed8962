//! Comparing, copying and converting strings and arrays.

use super::format::Numeral;
use super::{Answer, BuiltIn, Call, done};
use crate::machines::keiko::isa::Bits;
use crate::machines::keiko::numbers;
use crate::machines::keiko::runtime::access::marks_of_nuls;
use crate::machines::keiko::runtime::{BadAddress, Cause, Memory, Vm};

pub const ALL: &[BuiltIn] = &[
    BuiltIn {
        #[cfg(jit)]
        shortcut: Some(("IPIPI", compare_if_simple)),
        ..BuiltIn::new("COMPARE", "IPIPI", |vm, call| {
            Ok(compare_strings(&vm.memory, call.words())?.into())
        })
    },
    quick!("COPY", "VPIPI", |vm, call| done(copy_string(&mut vm.memory, call.words()))),
    quick!("copy_truncating", "VPIPI", |vm, call| {
        let room = length(call, 1).min(length(call, 3));
        let text = vm.memory.text_within(call.word(0), room)?.to_vec();
        done(store_truncated(&mut vm.memory, &text, call.word(2), room))
    }),
    BuiltIn::new("FLEXASSIGN", "VII", assign_open_array),
    quick!("sys_move", "VPPI", |vm, call| {
        done(vm.memory.copy(call.word(1), call.word(0), call.word(2)))
    }),
    quick!("strlen", "IP", |vm, call| Ok(vm.memory.text(call.word(0))?.len() as u64)),
    quick!("toupper", "II", |_, call| Ok(change_case(call, u8::to_ascii_uppercase))),
    quick!("tolower", "II", |_, call| Ok(change_case(call, u8::to_ascii_lowercase))),
    BuiltIn::new("atoi", "IX", |vm, call| {
        Ok((numbers::decimal(&numeral(vm, call)?).0 as i32).to_register())
    }),
    BuiltIn::new("atoll", "LX", |vm, call| {
        Ok(numbers::decimal(&numeral(vm, call)?).0.to_register())
    }),
    BuiltIn::new("atof", "DX", |vm, call| Ok(numbers::real(&numeral(vm, call)?).0.to_register())),
    quick!("ConvInt", "VIXI", |vm, call| {
        let numeral = Numeral::new(call.int(0).into());
        done(store_truncated(
            &mut vm.memory,
            numeral.text().as_bytes(),
            call.word(1),
            length(call, 2),
        ))
    }),
];

/// An array's length, of which a negative one is as good as none.
#[inline]
pub fn length(call: &Call, parameter: usize) -> u32 {
    room_of(call.word(parameter))
}

fn room_of(length: u32) -> u32 {
    (length as i32).max(0) as u32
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
    let kept = text.len().min(longest as usize);
    let place = memory.bytes_mut(to, kept as u32 + 1)?;
    place[..kept].copy_from_slice(&text[..kept]);
    place[kept] = 0;
    Ok(())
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

/// Takes two addresses, each followed by a length.
fn compare_strings(
    memory: &Memory,
    [left, left_length, right, right_length]: [u32; 4],
) -> Result<u32, Cause> {
    let reach = room_of(left_length).min(room_of(right_length));
    match compare_by_eights(memory, left, right, reach) {
        Some(difference) => Ok(difference),
        None => compare_by_bytes(memory, left, right, reach),
    }
}

/// The shortcut. It leaves every error to the usual request, and so needs no stack frame.
#[cfg(jit)]
extern "C" fn compare_if_simple(vm: &mut Vm, a: u32, b: u32, c: u32, d: u32, _: u32) -> i64 {
    let difference = compare_by_eights(&vm.memory, a, c, room_of(b).min(room_of(d)));
    difference.map_or(crate::machines::keiko::runtime::shortcuts::DECLINED, i64::from)
}

/// `None` if the answer is an error, or is too near the end of memory.
#[inline(always)]
fn compare_by_eights(memory: &Memory, left: u32, right: u32, reach: u32) -> Option<u32> {
    let mut done = 0;
    while done < reach {
        let one = memory.load::<8>(left.wrapping_add(done)).ok()?;
        let other = memory.load::<8>(right.wrapping_add(done)).ok()?;
        // The lowest bit of this is in the first byte that is a NUL, or that differs.
        let stops = marks_of_nuls(one) | (one ^ other);
        if stops != 0 {
            let at = stops.trailing_zeros() / 8;
            let byte = |eight: u64| u32::from((eight >> (8 * at)) as u8);
            return (done + at < reach).then(|| byte(one).wrapping_sub(byte(other)));
        }
        done += 8;
    }
    None
}

#[cold]
fn compare_by_bytes(memory: &Memory, left: u32, right: u32, reach: u32) -> Result<u32, Cause> {
    let (left, right) = (memory.bytes_within(left, reach)?, memory.bytes_within(right, reach)?);
    if let Some((&one, &other)) =
        left.iter().zip(right).find(|&(one, other)| one != other || *one == 0)
    {
        return Ok(u32::from(one).wrapping_sub(other.into()));
    }
    if left.len().min(right.len()) < reach as usize {
        return Err(BadAddress(memory.top()).into());
    }
    Err(Cause::error("string is not null-terminated"))
}

/// Takes the source and then the destination, each followed by its length.
#[inline]
fn copy_string(
    memory: &mut Memory,
    [source, source_length, destination, length]: [u32; 4],
) -> Result<(), Cause> {
    let (source_room, room) = (room_of(source_length), room_of(length));
    let limited_by_destination = source_room == 0 || room < source_room;
    let reach = if limited_by_destination { room } else { source_room };
    let used = memory.text_within(source, reach)?.len() as u32;
    if used == reach {
        return Err(Cause::error(match limited_by_destination {
            true => "string copy overflows destination",
            false => "source was not null-terminated",
        }));
    }
    memory.copy(destination, source, used)?;
    Ok(memory.clear(destination.wrapping_add(used), room - used)?)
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
