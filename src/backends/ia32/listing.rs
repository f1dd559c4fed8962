//! Machine code as text, in Intel's syntax.

use std::io::{self, Write};

use iced_x86::{
    Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, OpKind, SymbolResolver,
    SymbolResult,
};
use rustc_hash::FxHashMap;

use super::image::{Annotations, Image};
use crate::source::printable;

/// Shows an address as the name of its label, and an immediate of one byte as two digits and a
/// sign.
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
            let sign = if (value as i8) < 0 { "-" } else { "" };
            let size = (value as i8).unsigned_abs();
            return Some(SymbolResult::with_string(value, format!("{sign}{size:02X}h")));
        }
        self.0.get(&(value as u32)).map(|name| SymbolResult::with_str(value, name))
    }
}

/// One instruction of a listing.
pub struct Row<'a> {
    pub address: u32,
    pub bytes: &'a [u8],
    pub text: String,
}

/// Turns machine code into text.
pub struct Disassembler(IntelFormatter);

impl Disassembler {
    /// A disassembler that shows these addresses by their names.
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

    /// A disassembler for only the first instruction of `code`, which is quick to make however many
    /// names the program has.
    pub(super) fn for_one(code: &[u8], address: u32, annotations: &Annotations) -> Disassembler {
        let first = Decoder::with_ip(32, code, address.into(), DecoderOptions::NONE).decode();
        let values = [first.near_branch32(), first.memory_displacement32(), first.immediate32()];
        let named = |value| Some((value, annotations.symbols_at(value).last()?.to_owned()));
        Disassembler::new(&values.into_iter().filter_map(named).collect::<Vec<_>>())
    }

    /// Lists `code`, whose first byte has the address `start`.
    pub fn rows<'a>(&mut self, code: &'a [u8], start: u32) -> impl Iterator<Item = Row<'a>> {
        Decoder::with_ip(32, code, start.into(), DecoderOptions::NONE).into_iter().map(
            move |instruction| {
                let address = instruction.ip32();
                let mut text = String::new();
                self.0.format(&instruction, &mut text);
                let bytes = &code[(address - start) as usize..][..instruction.len()];
                Row { address, bytes, text }
            },
        )
    }
}

/// Lists the program's own code, with each line of source beside its first instruction. Fails only
/// if `output` does.
pub fn write(image: &Image, output: &mut dyn Write) -> io::Result<()> {
    let annotations = &image.annotations;
    let mut last_origin = None;
    let mut disassembler = Disassembler::new(&annotations.symbols);
    for Row { address, bytes, text } in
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
