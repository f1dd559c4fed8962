//! The file that `pentad build` writes. `docs/formats.md` describes it.

pub mod bytecode;
mod version1;

use super::program::Program;

/// The high bit and the line ending show up a transfer that treated the file as text.
const MAGIC: &[u8] = b"\x89Keiko\r\n";
const VERSION: u16 = 1;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ImageError {
    #[error("it is not a Keiko image")]
    NotAnImage,
    #[error("it has format version {0}, and this pentad reads up to {VERSION}")]
    UnknownVersion(u16),
    #[error("it is cut short or damaged")]
    Damaged,
    #[error("it is not valid: {0}")]
    Invalid(String),
}

/// What follows the magic number, which may itself follow a `#!` line.
fn after_magic(bytes: &[u8]) -> Option<&[u8]> {
    let start = match bytes.strip_prefix(b"#!") {
        Some(_) => bytes.iter().position(|&byte| byte == b'\n')? + 1,
        None => 0,
    };
    bytes[start..].strip_prefix(MAGIC)
}

pub fn is_image(bytes: &[u8]) -> bool {
    after_magic(bytes).is_some()
}

pub fn write(program: &Program) -> Vec<u8> {
    let body = version1::write(program);
    [MAGIC, &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

/// Checks an image as strictly as the assembler checks text, so the engines can trust either.
pub fn read(bytes: &[u8]) -> Result<Program, ImageError> {
    let rest = after_magic(bytes).ok_or(ImageError::NotAnImage)?;
    let (&version, rest) = rest.split_first_chunk().ok_or(ImageError::Damaged)?;
    let version = u16::from_le_bytes(version);
    if version != VERSION {
        return Err(ImageError::UnknownVersion(version));
    }
    match rest.split_first_chunk() {
        Some((&sum, body)) if u32::from_le_bytes(sum) == crc32fast::hash(body) => {
            version1::read(body)
        }
        _ => Err(ImageError::Damaged),
    }
}
