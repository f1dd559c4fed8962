//! The `Strings` module. Each routine reads its sources before it writes, so they may overlap.

use super::text::length;
use super::{Answer, BuiltIn, Call, done};
use crate::machines::keiko::isa::{Bits, error_code};
use crate::machines::keiko::runtime::{Cause, Memory, Vm};

pub const ALL: &[BuiltIn] = &[
    quick!("strings_length", "IPI", |vm, call| {
        Ok(Array::at(call, 0).text(&vm.memory)?.length.into())
    }),
    quick!("strings_insert", "VPIIPI", |vm, call| {
        let source = Array::at(call, 0).terminated(&vm.memory, 0)?;
        insert(&mut vm.memory, source, call.int(2), Array::at(call, 3))
    }),
    quick!("strings_append", "VPIPI", |vm, call| {
        let source = Array::at(call, 0).terminated(&vm.memory, 0)?;
        let target = Array::at(call, 2);
        let end = target.text(&vm.memory)?.length;
        insert(&mut vm.memory, source, end as i32, target)
    }),
    quick!("strings_delete", "VPIII", |vm, call| {
        delete(&mut vm.memory, Array::at(call, 0), call.int(2), call.int(3))
    }),
    BuiltIn::new("strings_replace", "VPIIPI", |vm, call| {
        let source = Array::at(call, 0).terminated(&vm.memory, 0)?.bytes(&vm.memory)?.to_vec();
        delete(&mut vm.memory, Array::at(call, 3), call.int(2), source.len() as i32)?;
        insert_copy(&mut vm.memory, &source, call.int(2), Array::at(call, 3))
    }),
    BuiltIn::new("strings_extract", "VPIIIPI", extract),
    quick!("strings_pos", "IPIPII", position),
    BuiltIn::new("strings_cap", "VPI", |vm, call| {
        let used = Array::at(call, 0).terminated(&vm.memory, 0)?.length;
        vm.memory.bytes_mut(call.word(0), used)?.make_ascii_uppercase();
        Ok(0)
    }),
];

fn out_of_bounds() -> Cause {
    Cause::coded(error_code::BOUND, 0)
}

/// A character array in the guest's memory, or a part of one.
#[derive(Clone, Copy)]
struct Array {
    address: u32,
    length: u32,
}

impl Array {
    /// The array that is passed as this parameter, with its length in the next.
    fn at(call: &Call, parameter: usize) -> Array {
        Array { address: call.word(parameter), length: length(call, parameter + 1) }
    }

    /// The part from an index on, which must be inside the array.
    fn from(self, index: impl TryInto<u32>) -> Result<Array, Cause> {
        let index =
            index.try_into().ok().filter(|&at| at < self.length).ok_or_else(out_of_bounds)?;
        Ok(Array { address: self.address.wrapping_add(index), length: self.length - index })
    }

    fn bytes(self, memory: &Memory) -> Result<&[u8], Cause> {
        Ok(memory.bytes(self.address, self.length)?)
    }

    fn overlaps(self, other: Array) -> bool {
        self.address.wrapping_sub(other.address) < other.length
            || other.address.wrapping_sub(self.address) < self.length
    }

    /// The part up to a NUL or the end.
    #[inline]
    fn text(self, memory: &Memory) -> Result<Array, Cause> {
        Ok(Array { length: memory.text_within(self.address, self.length)?.len() as u32, ..self })
    }

    /// The part from an index up to a NUL, which must come before the end.
    #[inline]
    fn terminated(self, memory: &Memory, index: i64) -> Result<Array, Cause> {
        let rest = self.from(index)?;
        let text = rest.text(memory)?;
        if text.length < rest.length { Ok(text) } else { Err(out_of_bounds()) }
    }

    /// Stores as much of a text as fits along with its NUL. This array must not be empty.
    fn store(self, memory: &mut Memory, text: Array) -> Answer {
        let kept = text.length.min(self.length - 1);
        memory.copy(self.address, text.address, kept)?;
        done(memory.write(self.address.wrapping_add(kept), &[0]))
    }

    /// The room from the position of an insertion on, and the text there that it pushes along.
    fn gap(self, memory: &Memory, position: i32) -> Result<(Array, Array), Cause> {
        // At or past the last index, nothing fits.
        let room = self.from(i64::from(position).min(i64::from(self.length) - 1))?;
        let length = self.text(memory)?.length.saturating_sub(position as u32);
        Ok((room, Array { length, ..room }))
    }
}

fn insert(memory: &mut Memory, source: Array, position: i32, target: Array) -> Answer {
    if source.overlaps(target) {
        let source = source.bytes(memory)?.to_vec();
        return insert_copy(memory, &source, position, target);
    }
    let (room, tail) = target.gap(memory, position)?;
    let kept = source.length.min(room.length - 1);
    room.from(kept)?.store(memory, tail)?;
    done(memory.copy(room.address, source.address, kept))
}

fn insert_copy(memory: &mut Memory, source: &[u8], position: i32, target: Array) -> Answer {
    let (room, tail) = target.gap(memory, position)?;
    let kept = source.len().min(room.length as usize - 1);
    room.from(kept)?.store(memory, tail)?;
    done(memory.write(room.address, &source[..kept]))
}

fn delete(memory: &mut Memory, text: Array, position: i32, count: i32) -> Answer {
    let room = text.from(position)?;
    let end = i64::from(position) + i64::from(count);
    let reaches_end = end >= text.text(memory)?.length.into();
    let tail =
        if reaches_end { Array { length: 0, ..text } } else { text.terminated(memory, end)? };
    room.store(memory, tail)
}

fn extract(vm: &mut Vm, call: &Call) -> Answer {
    let source = Array::at(call, 0).from(call.int(2))?;
    let target = Array::at(call, 4).from(0)?;
    let wanted = length(call, 3).min(target.length - 1);
    let text = Array { length: source.length.min(wanted), ..source }.text(&vm.memory)?;
    source.from(text.length)?;
    target.store(&mut vm.memory, text)
}

fn position(vm: &mut Vm, call: &Call) -> Answer {
    let pattern = Array::at(call, 0).terminated(&vm.memory, 0)?.bytes(&vm.memory)?;
    let from = call.int(4);
    let rest = Array::at(call, 2).from(from)?;
    let text = rest.text(&vm.memory)?.bytes(&vm.memory)?;
    let found = memchr::memmem::find(text, pattern);
    // The reference ends by reading the byte after the match, or the NUL, so that must be in bounds.
    rest.from(found.map_or(text.len(), |at| at + pattern.len()))?;
    Ok(found.map_or(-1, |at| from + at as i32).to_register())
}
