//! The file that `pentad build` writes. `docs/formats.md` describes it.

pub mod bytecode;
mod records;

use super::program::Program;
use crate::machine::{Container, FormatError};

const IMAGE: Container = Container { name: "a Keiko image", magic: b"\x89Keiko\r\n", version: 1 };

fn without_interpreter_line(bytes: &[u8]) -> &[u8] {
    let line_end = bytes.starts_with(b"#!").then(|| memchr::memchr(b'\n', bytes)).flatten();
    &bytes[line_end.map_or(0, |end| end + 1)..]
}

pub fn is_image(bytes: &[u8]) -> bool {
    IMAGE.holds(without_interpreter_line(bytes))
}

pub fn write(program: &Program) -> Vec<u8> {
    IMAGE.write(&records::write(program))
}

/// Checks an image as strictly as the assembler checks text, so the engines can trust either.
pub fn read(bytes: &[u8]) -> Result<Program, FormatError> {
    records::read(IMAGE.read(without_interpreter_line(bytes))?)
}
