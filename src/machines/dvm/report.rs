//! The report of `desirun +m`, in which addresses count from the first operation.

use std::io::{self, Write};

use super::asm::{Assembly, ComponentEnd};
use crate::backends::ia32::{Disassembler, Row};
use crate::source::printable;

/// A run of at least this many words of zeros is shown as one line.
const LONG_BLANK_WORDS: usize = 16;

/// Lists the code with its components, and then the data. Fails only if `output` does.
pub fn write_report(assembly: &Assembly, output: &mut dyn Write) -> io::Result<()> {
    let (code, data) = assembly.builder.linked_at_zero();
    let marks = assembly.components.iter().flat_map(|component| {
        let ComponentEnd { offset, instance_bytes } = component.end.unwrap_or_default();
        [
            (component.start, format!("com \"{}\"", printable(&component.name))),
            (offset, format!("stk {instance_bytes}")),
        ]
    });
    let mut marks = marks.peekable();
    for Row { address, text, .. } in Disassembler::new(&[]).rows(&code, 0) {
        while let Some((_, mark)) = marks.next_if(|(at, _)| *at <= address) {
            writeln!(output, "     {mark}")?;
        }
        writeln!(output, "{address:04X} {text}")?;
    }
    marks.try_for_each(|(_, mark)| writeln!(output, "     {mark}"))?;

    let mut address = code.len().next_multiple_of(4);
    for (start, bytes) in data {
        if start as usize > address {
            write_blank(address, start as usize - address, output)?;
        }
        write_words(start as usize, &bytes, output)?;
        address = start as usize + bytes.len();
    }
    Ok(())
}

fn write_blank(address: usize, bytes: usize, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{address:04X} 00 ({bytes} bytes)")
}

fn write_words(mut address: usize, mut bytes: &[u8], output: &mut dyn Write) -> io::Result<()> {
    while !bytes.is_empty() {
        let blank_words = bytes.iter().take_while(|&&byte| byte == 0).count() / 4;
        let length = if blank_words >= LONG_BLANK_WORDS {
            4 * blank_words
        } else {
            bytes.len().min(4 - address % 4)
        };
        let (row, rest) = bytes.split_at(length);
        if length > 4 {
            write_blank(address, length, output)?;
        } else {
            let digits: String = row.iter().map(|byte| format!("{byte:02X} ")).collect();
            let shown: String = row
                .iter()
                .map(|&byte| if byte.is_ascii_graphic() { byte.into() } else { '.' })
                .collect();
            writeln!(output, "{address:04X} {digits:<12}{shown}")?;
        }
        address += length;
        bytes = rest;
    }
    Ok(())
}
