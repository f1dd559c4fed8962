//! The `Strings` module. Each routine reads its sources before it writes, so they may overlap.

use super::text::{length, store_truncated};
use super::{Answer, BuiltIn, Call, done};
use crate::keiko::isa::{Bits, error_code};
use crate::keiko::runtime::{Cause, Memory, Vm};

pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("strings_length", "IPI", |vm, call| {
        Ok(Array::at(call, 0).text(&vm.memory)?.len() as u64)
    }),
    BuiltIn::new("strings_insert", "VPIIPI", |vm, call| {
        let source = Array::at(call, 0).terminated(&vm.memory, 0)?.to_vec();
        insert(&mut vm.memory, &source, call.int(2), Array::at(call, 3))
    }),
    BuiltIn::new("strings_append", "VPIPI", |vm, call| {
        let (source, target) = (Array::at(call, 0).terminated(&vm.memory, 0)?, Array::at(call, 2));
        let (source, end) = (source.to_vec(), target.text(&vm.memory)?.len());
        insert(&mut vm.memory, &source, end as i32, target)
    }),
    BuiltIn::new("strings_delete", "VPIII", |vm, call| {
        delete(&mut vm.memory, Array::at(call, 0), call.int(2), call.int(3))
    }),
    BuiltIn::new("strings_replace", "VPIIPI", |vm, call| {
        let source = Array::at(call, 0).terminated(&vm.memory, 0)?.to_vec();
        delete(&mut vm.memory, Array::at(call, 3), call.int(2), source.len() as i32)?;
        insert(&mut vm.memory, &source, call.int(2), Array::at(call, 3))
    }),
    BuiltIn::new("strings_extract", "VPIIIPI", extract),
    BuiltIn::new("strings_pos", "IPIPII", position),
    BuiltIn::new("strings_cap", "VPI", |vm, call| {
        let used = Array::at(call, 0).terminated(&vm.memory, 0)?.len();
        vm.memory.bytes_mut(call.word(0), used as u32)?.make_ascii_uppercase();
        Ok(0)
    }),
];

fn out_of_bounds() -> Cause {
    Cause::coded(error_code::BOUND, 0)
}

#[derive(Clone, Copy)]
struct Array {
    address: u32,
    length: u32,
}

impl Array {
    fn at(call: &Call, parameter: usize) -> Array {
        Array { address: call.word(parameter), length: length(call, parameter + 1) }
    }

    /// The part from an index on, which must be inside the array.
    fn from(self, index: impl TryInto<u32>) -> Result<Array, Cause> {
        let index =
            index.try_into().ok().filter(|&at| at < self.length).ok_or_else(out_of_bounds)?;
        Ok(Array { address: self.address.wrapping_add(index), length: self.length - index })
    }

    /// Up to a NUL or the end.
    fn text(self, memory: &Memory) -> Result<&[u8], Cause> {
        Ok(memory.text_within(self.address, self.length)?)
    }

    /// From an index up to a NUL, which must come before the end.
    fn terminated(self, memory: &Memory, index: i64) -> Result<&[u8], Cause> {
        let rest = self.from(index)?;
        let text = rest.text(memory)?;
        if text.len() < rest.length as usize { Ok(text) } else { Err(out_of_bounds()) }
    }

    fn store(self, memory: &mut Memory, text: &[u8]) -> Answer {
        done(store_truncated(memory, text, self.address, self.length))
    }
}

fn insert(memory: &mut Memory, source: &[u8], position: i32, target: Array) -> Answer {
    // At or past the last place, nothing fits.
    let place = target.from(i64::from(position).min(i64::from(target.length) - 1))?;
    let tail = target.text(memory)?.get(position as usize..).unwrap_or_default();
    let joined = [source, tail].concat();
    place.store(memory, &joined)
}

fn delete(memory: &mut Memory, text: Array, position: i32, count: i32) -> Answer {
    let (place, end) = (text.from(position)?, i64::from(position) + i64::from(count));
    let reaches_end = end >= text.text(memory)?.len() as i64;
    let tail = if reaches_end { Vec::new() } else { text.terminated(memory, end)?.to_vec() };
    place.store(memory, &tail)
}

fn extract(vm: &mut Vm, call: &Call) -> Answer {
    let (source, target) = (Array::at(call, 0).from(call.int(2))?, Array::at(call, 4).from(0)?);
    let wanted = length(call, 3).min(target.length - 1);
    let text = Array { length: source.length.min(wanted), ..source }.text(&vm.memory)?.to_vec();
    source.from(text.len())?;
    target.store(&mut vm.memory, &text)
}

fn position(vm: &mut Vm, call: &Call) -> Answer {
    let pattern = Array::at(call, 0).terminated(&vm.memory, 0)?;
    let (from, rest) = (call.int(4), Array::at(call, 2).from(call.int(4))?);
    let text = rest.text(&vm.memory)?;
    let found = memchr::memmem::find(text, pattern);
    // The search ends by looking at the byte after the match, or at the NUL.
    rest.from(found.map_or(text.len(), |at| at + pattern.len()))?;
    Ok(found.map_or(-1, |at| from + at as i32).to_register())
}
