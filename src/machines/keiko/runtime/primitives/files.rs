//! The C routines beneath the `Files` module.

use std::io::SeekFrom;

use super::format::{self, Numeral};
use super::{Answer, BuiltIn, Call, done};
use crate::host::{environment, files};
use crate::machines::keiko::isa::Bits;
use crate::machines::keiko::runtime::streams::{Handle, OpenedBy};
use crate::machines::keiko::runtime::{Cause, Vm};

const END_OF_FILE: i32 = -1;
/// Long writes go out in pieces of this size, with a look at the clock between them.
const PIECE_BYTES: usize = 1 << 12;

pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("InitFiles", "VPPP", |vm, call| {
        for (parameter, handle) in
            [Handle::INPUT, Handle::OUTPUT, Handle::ERRORS].iter().enumerate()
        {
            vm.memory.store::<8>(call.word(parameter), handle.0)?;
        }
        Ok(0)
    }),
    BuiltIn::new("fopen", "QXX", |vm, call| {
        let mode = vm.memory.text(call.word(1))?.to_vec();
        Ok(open(vm, call.word(0), &mode)?.map_or(0, |handle| handle.0))
    }),
    BuiltIn::new("fdopen", "QIX", open_descriptor),
    BuiltIn::new("fclose", "VQ", |vm, call| done(vm.streams.close(handle(call, 0)))),
    BuiltIn::new("fflush", "VQ", |vm, call| match handle(call, 0) {
        Handle(0) => done(vm.streams.flush_output()),
        handle => done(vm.streams.flush(handle)),
    }),
    quick!("obgetc", "IQ", |vm, call| read_byte(vm, handle(call, 0))),
    quick!("getchar", "I", |vm, _| read_byte(vm, Handle::INPUT)),
    quick!("ungetc", "VIQ", |vm, call| match call.int(0) {
        END_OF_FILE => Ok(0),
        byte => done(vm.streams.put_back(handle(call, 1), byte as u8)),
    }),
    quick!("fputc", "IIQ" as "VCQ", |vm, call| write_byte(vm, handle(call, 1), call.int(0))),
    quick!("putchar", "II", |vm, call| write_byte(vm, Handle::OUTPUT, call.int(0))),
    BuiltIn::new("puts", "IP", |vm, call| {
        write_text(vm, Handle::OUTPUT, call.word(0), u32::MAX)?;
        write_byte(vm, Handle::OUTPUT, b'\n'.into())
    }),
    quick!("fseek", "VQII", seek),
    quick!("ftell", "IQ", |vm, call| {
        let position = vm.streams.position(handle(call, 0))?;
        Ok(position.map_or(-1, |position| position as i32).to_register())
    }),
    quick!("fread", "IXIIQ" as "IPIIQ", read_block),
    quick!("fwrite", "IXIIQ" as "IPIIQ", |vm, call| {
        write_memory(vm, handle(call, 3), call.word(0), call.word(1).saturating_mul(call.word(2)))?;
        Ok(call.word(2).into())
    }),
    quick!("FmtString", "VQXI" as "VQPI", |vm, call| {
        write_text(vm, handle(call, 0), call.word(1), call.word(2))
    }),
    quick!("FmtInt", "VQII", |vm, call| write_field(
        vm,
        call,
        Numeral::new(call.int(1).into()).text(),
        0
    )),
    quick!("FmtLong", "VQLI", |vm, call| {
        write_field(vm, call, Numeral::new(call.get(1)).text(), 0)
    }),
    BuiltIn::new("FmtReal", "VQFI", |vm, call| {
        write_field(vm, call, &format::general(call.get::<f32>(1).into(), 6), 0)
    }),
    BuiltIn::new("FmtLongReal", "VQDI", |vm, call| {
        write_field(vm, call, &format::general(call.get(1), 12), 0)
    }),
    BuiltIn::new("FmtFixed", "VQDII", |vm, call| {
        let value: f64 = call.get(1);
        // As in C, a negative precision means the default.
        let decimals = usize::try_from(call.int(3)).unwrap_or(6);
        let zeros =
            if value.is_finite() { decimals.saturating_sub(format::MAX_DECIMALS) } else { 0 };
        write_field(vm, call, &format::fixed(value, decimals.min(format::MAX_DECIMALS)), zeros)
    }),
];

#[inline(always)]
fn handle(call: &Call, parameter: usize) -> Handle {
    Handle(call.values[parameter])
}

/// Opens the file whose name is at an address, or gives `None` if it cannot. In a sandbox every
/// file fails to open, as a missing one does.
pub fn open(vm: &mut Vm, name: u32, mode: &[u8]) -> Result<Option<Handle>, Cause> {
    let path = environment::path_from_bytes(vm.memory.text(name)?);
    Ok(if vm.options.sandbox { None } else { vm.streams.open_file(&path, mode, OpenedBy::Name) })
}

fn open_descriptor(vm: &mut Vm, call: &Call) -> Answer {
    let descriptor = call.word(0);
    let mode = vm.memory.text(call.word(1))?;
    let opened = match descriptor {
        0..3 => vm.streams.open_standard(descriptor as usize),
        _ if vm.options.sandbox => None,
        _ => vm.streams.open_file(&files::descriptor_path(descriptor), mode, OpenedBy::Descriptor),
    };
    Ok(opened.map_or(0, |handle| handle.0))
}

#[inline(always)]
fn seek(vm: &mut Vm, call: &Call) -> Answer {
    let offset = i64::from(call.int(1));
    let to = match (call.int(2), u64::try_from(offset)) {
        (0, Ok(position)) => SeekFrom::Start(position),
        (1, _) => SeekFrom::Current(offset),
        (2, _) => SeekFrom::End(offset),
        _ => return Ok((-1).to_register()),
    };
    Ok(vm.streams.seek(handle(call, 0), to)?.map_or(-1, |_| 0).to_register())
}

#[inline(always)]
fn read_byte(vm: &mut Vm, from: Handle) -> Answer {
    Ok(vm.streams.read_byte(from)?.map_or(END_OF_FILE, i32::from).to_register())
}

#[inline(always)]
fn read_block(vm: &mut Vm, call: &Call) -> Answer {
    let [address, item_bytes, items] = call.words();
    let from = handle(call, 3);
    let wanted = item_bytes.saturating_mul(items);
    let mut count = 0;
    while count < wanted
        && let Some(byte) = vm.streams.read_byte(from)?
    {
        vm.memory.write(address.wrapping_add(count), &[byte])?;
        count += 1;
        // A block that runs off the end of memory faults only if the file has that much.
        if count < wanted
            && let Ok(rest) = vm.memory.bytes_mut(address.wrapping_add(count), wanted - count)
        {
            count += vm.streams.read_ready(from, rest) as u32;
        }
    }
    Ok(count.checked_div(item_bytes).unwrap_or(0).into())
}

/// Writes the low byte of an `int`, and gives that byte, as `fputc` does.
#[inline(always)]
pub fn write_byte(vm: &mut Vm, to: Handle, byte: i32) -> Answer {
    vm.streams.write(to, &[byte as u8])?;
    Ok((byte as u8).into())
}

#[inline(always)]
fn write_memory(vm: &mut Vm, to: Handle, address: u32, length: u32) -> Answer {
    let bytes = vm.memory.bytes(address, length)?;
    if (1..=PIECE_BYTES).contains(&bytes.len()) {
        return done(vm.streams.write(to, bytes));
    }
    for piece in bytes.chunks(PIECE_BYTES) {
        vm.streams.write(to, piece)?;
        vm.check_time()?;
    }
    Ok(0)
}

/// Writes a string up to its NUL, or `limit` bytes of it. A limit that the guest means as negative
/// is larger than any string, and so is no limit, as in C.
#[inline(always)]
pub fn write_text(vm: &mut Vm, to: Handle, address: u32, limit: u32) -> Answer {
    let length = vm.memory.text_within(address, limit)?.len();
    write_memory(vm, to, address, length as u32)
}

/// Writes `text` and then this many zeros to the file that is the first parameter. The third is a
/// width to pad to with spaces: on the left, or on the right if it is negative.
fn write_field(vm: &mut Vm, call: &Call, text: &str, zeros: usize) -> Answer {
    let to = handle(call, 0);
    let width = call.int(2);
    let padding = (width.unsigned_abs() as usize).saturating_sub(text.len() + zeros);
    write_repeated(vm, to, &[b' '; PIECE_BYTES], if width > 0 { padding } else { 0 })?;
    vm.streams.write(to, text.as_bytes())?;
    write_repeated(vm, to, &[b'0'; PIECE_BYTES], zeros)?;
    write_repeated(vm, to, &[b' '; PIECE_BYTES], if width < 0 { padding } else { 0 })
}

fn write_repeated(vm: &mut Vm, to: Handle, piece: &[u8], mut count: usize) -> Answer {
    while count > 0 {
        let length = count.min(piece.len());
        vm.streams.write(to, &piece[..length])?;
        vm.check_time()?;
        count -= length;
    }
    Ok(0)
}
