//! The file that `pentad build` writes. `docs/formats.md` describes it.
//!
//! There are two ways to load one. [`read`] trusts nothing. [`read_sealed`] starts sooner, by
//! taking the stored analysis and putting off each procedure until it is called. Its *seal* is only
//! a checksum, so it guards against damage and other editions of pentad, but not against forgery.

mod records;

use super::analysis::Analysis;
use super::bytecode::{Listing, Packed};
use super::program::{Body, Program};
use crate::machine::{Container, FormatError};
use records::Image;

const IMAGE: Container = Container { name: "a Keiko image", magic: b"\x89Keiko\r\n", version: 2 };

/// A sum of the Keiko machine's source, from `build.rs`. Any change there might change what an
/// analysis means.
const EDITION: &str = env!("KEIKO_EDITION");

/// Skips the `#!` line that makes an image executable, if there is one.
fn without_interpreter_line(bytes: &[u8]) -> &[u8] {
    let line_end = bytes.starts_with(b"#!").then(|| memchr::memchr(b'\n', bytes)).flatten();
    &bytes[line_end.map_or(0, |end| end + 1)..]
}

/// Whether a file starts as an image does. It may still be damaged.
pub fn is_image(bytes: &[u8]) -> bool {
    IMAGE.holds(without_interpreter_line(bytes))
}

/// A checksum of an image's contents together with this edition of pentad.
fn seal(contents: &[u8]) -> [u8; 4] {
    let mut sum = crc32fast::Hasher::new();
    sum.update(EDITION.as_bytes());
    sum.update(contents);
    sum.finalize().to_le_bytes()
}

/// The sealed image of a program and its analysis, in the newest version.
pub fn write(program: &Program, analysis: &Analysis) -> Vec<u8> {
    let listings = (0..program.procedures.len() as u32).map(|procedure| {
        let line = program.procedure(procedure).line;
        program.code(procedure).map_or_else(Vec::new, |code| Listing::pack(code, line))
    });
    let listings: Vec<Vec<u8>> = listings.collect();
    let contents = (records::write(program, &listings), analysis);
    let contents = postcard::to_stdvec(&contents).expect("plain records always serialise");
    IMAGE.wrap(&[&contents[..], &seal(&contents)].concat())
}

/// Reads an image of any version, and checks it as strictly as the assembler checks text, so that
/// the engines can trust either. It fails if the file is damaged, invalid, or of a later version.
pub fn read(bytes: &[u8]) -> Result<Program, FormatError> {
    let (version, body) = IMAGE.unwrap(without_interpreter_line(bytes))?;
    if version == 1 {
        let image: Image<Listing> = Container::decode(body)?;
        return records::read(image, |frame, line, listing| {
            listing.verified(frame, line).map(Body::Code)
        });
    }
    let (image, _): (Image<&[u8]>, _) =
        postcard::take_from_bytes(body).map_err(|_| FormatError::Damaged)?;
    records::read(image, |frame, line, bytes| {
        Listing::unpack(bytes)?.verified(frame, line).map(Body::Code)
    })
}

/// Takes the analysis from the image, and leaves each procedure packed until it is wanted.
/// `None` unless this edition of pentad wrote the image, and it is as it was then.
pub fn read_sealed(bytes: &[u8]) -> Option<(Program, Analysis)> {
    let (_, body) = IMAGE.unwrap(without_interpreter_line(bytes)).ok()?;
    let (contents, _) = body.split_last_chunk().filter(|(rest, found)| **found == seal(rest))?;
    let (image, analysis): (Image<&[u8]>, Analysis) = Container::decode(contents).ok()?;
    let leave_packed = |frame, line, bytes| Some(Body::Packed(Packed::new(frame, line, bytes)));
    let program = records::read(image, leave_packed).ok()?;
    let analysis = analysis.fitted_to(&program)?;
    Some((program, analysis))
}
