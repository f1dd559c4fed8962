//! Machine code as text, in Intel's syntax.

use std::io::{self, Write};

use iced_x86::{
    Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, OpKind, SymbolResolver,
    SymbolResult,
};
use rustc_hash::FxHashMap;

use super::image::{Annotations, Image};
use crate::source::printable;

/// Puts names for addresses, and writes a number that takes one byte in two digits.
struct Names(FxHashMap<u32, String>);

impl SymbolResolver for Names {
    fn symbol(
        &mut self,
        instruction: &Instruction,
        _: u32,
        operand: Option<u32>,
        value: u64,
        _: u32,
    ) -> Option<SymbolResult<'_>> {
        let is_byte = operand.is_some_and(|at| instruction.op_kind(at) == OpKind::Immediate8to32);
        if is_byte {
            let (sign, size) =
                (if (value as i8) < 0 { "-" } else { "" }, (value as i8).unsigned_abs());
            return Some(SymbolResult::with_string(value, format!("{sign}{size:02X}h")));
        }
        self.0.get(&(value as u32)).map(|name| SymbolResult::with_str(value, name))
    }
}

pub struct Disassembler(IntelFormatter);

impl Disassembler {
    pub fn new(symbols: &[(u32, String)]) -> Disassembler {
        let names =
            Names(symbols.iter().map(|(address, name)| (*address, printable(name))).collect());
        let mut formatter = IntelFormatter::with_options(Some(Box::new(names)), None);
        let options = formatter.options_mut();
        options.set_space_after_operand_separator(true);
        options.set_leading_zeros(true);
        options.set_small_hex_numbers_in_decimal(false);
        options.set_show_branch_size(false);
        Disassembler(formatter)
    }

    /// It knows only the names that the first instruction of `code` can need.
    pub(super) fn for_one(code: &[u8], address: u32, annotations: &Annotations) -> Disassembler {
        let first = Decoder::with_ip(32, code, address.into(), DecoderOptions::NONE).decode();
        let values = [first.near_branch32(), first.memory_displacement32(), first.immediate32()];
        let named = |value| Some((value, annotations.symbols_at(value).last()?.to_owned()));
        Disassembler::new(&values.into_iter().filter_map(named).collect::<Vec<_>>())
    }

    /// Each instruction's address, bytes and text.
    pub fn rows<'a>(
        &mut self,
        code: &'a [u8],
        start: u32,
    ) -> impl Iterator<Item = (u32, &'a [u8], String)> {
        Decoder::with_ip(32, code, start.into(), DecoderOptions::NONE).into_iter().map(
            move |instruction| {
                let (address, mut text) = (instruction.ip32(), String::new());
                self.0.format(&instruction, &mut text);
                (address, &code[(address - start) as usize..][..instruction.len()], text)
            },
        )
    }
}

/// The program's own code, with each line of source beside its first instruction.
pub fn write(image: &Image, output: &mut dyn Write) -> io::Result<()> {
    let (annotations, mut last_origin) = (&image.annotations, None);
    let mut disassembler = Disassembler::new(&annotations.symbols);
    for (address, bytes, text) in
        disassembler.rows(image.code_bytes(&annotations.code), annotations.code.start)
    {
        annotations
            .symbols_at(address)
            .try_for_each(|name| writeln!(output, "{}:", printable(name)))?;
        let bytes: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        let origin = annotations.origin(address);
        let source = origin.filter(|_| origin != last_origin).map(|origin| {
            let line = annotations.map.locate(origin);
            format!(
                "; {}  {}",
                annotations.map.describe(origin),
                printable(line.excerpt().unwrap_or_default().trim())
            )
        });
        last_origin = origin;
        let row = format!(
            "{address:08x}  {:<32}  {text:<40}  {}",
            bytes.join(" "),
            source.unwrap_or_default()
        );
        writeln!(output, "{}", row.trim_end())?;
    }
    Ok(())
}
