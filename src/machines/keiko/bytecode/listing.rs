//! One procedure's code in an image.

use std::borrow::Cow;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::{Encoder, decode};
use crate::machine::Container;
use crate::machines::keiko::code::Code;
use crate::machines::keiko::isa::{Instruction, Meaning};
use crate::machines::keiko::verify::{Verdict, verify};

/// A frame's size and its pointer map. This record is part of the format too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub bytes: u32,
    pub map: u32,
}

/// A procedure's encoded instructions, with their constants and lines. This record is part of the
/// format: never change it, but add a version.
#[derive(Serialize, Deserialize)]
pub struct Listing<'a> {
    pool: Vec<u64>,
    bytes: &'a [u8],
    line_steps: Vec<i32>,
}

impl Listing<'_> {
    /// Encodes a procedure whose heading is on `line`, and gives the bytes of its record.
    pub fn pack(code: &Code, mut line: u32) -> Vec<u8> {
        let mut encoder = Encoder::default();
        let mut line_steps = Vec::new();
        for (index, instruction) in code.instructions.iter().enumerate() {
            encoder.push(index, instruction);
            line_steps.push(instruction.line.wrapping_sub(line) as i32);
            line = instruction.line;
        }
        let listing = Listing { pool: encoder.pool, bytes: &encoder.bytes, line_steps };
        postcard::to_stdvec(&listing).expect("plain records always serialise")
    }

    /// Reads the record that [`Listing::pack`] wrote, or gives `None` if it is damaged.
    pub fn unpack(bytes: &[u8]) -> Option<Listing<'_>> {
        Container::decode(bytes).ok()
    }

    /// Decodes the instructions and verifies them. Gives `None` if either finds an error.
    pub fn verified(self, frame: Frame, first_line: u32) -> Option<Code> {
        let Frame { bytes: frame_bytes, map: frame_map } = frame;
        let instructions = decode(self.bytes, &self.pool, first_line, &self.line_steps)?;
        let Verdict { depths, findings } = verify(&instructions, frame_bytes);
        let is_valid = !findings.iter().any(|finding| finding.diagnostic.is_error());
        is_valid.then_some(Code { frame_bytes, frame_map, instructions, depths })
    }
}

/// A procedure that is decoded and verified only when it is first wanted.
#[derive(Debug, PartialEq)]
pub struct Packed {
    pub frame: Frame,
    first_line: u32,
    listing: Box<[u8]>,
    code: OnceLock<Box<Code>>,
}

impl Packed {
    /// Keeps a copy of the bytes of a [`Listing`], without looking at them.
    pub fn new(frame: Frame, first_line: u32, listing: &[u8]) -> Packed {
        Packed { frame, first_line, listing: listing.into(), code: OnceLock::new() }
    }

    /// The code, which is decoded and kept the first time.
    pub fn code(&self) -> &Code {
        self.code.get_or_init(|| Box::new(self.unpack()))
    }

    /// The code, without keeping it if it has not been kept before.
    pub fn peek(&self) -> Cow<'_, Code> {
        self.code.get().map_or_else(|| Cow::Owned(self.unpack()), |code| Cow::Borrowed(&**code))
    }

    /// pentad seals only code that has passed the verifier. If the seal was forged and the code
    /// fails now, the procedure is one that stops the run with an error.
    fn unpack(&self) -> Code {
        let listing = Listing::unpack(&self.listing);
        let code = listing.and_then(|listing| listing.verified(self.frame, self.first_line));
        code.unwrap_or_else(|| Code {
            frame_bytes: self.frame.bytes,
            frame_map: self.frame.map,
            instructions: vec![Instruction::new(Meaning::Error, 0, self.first_line)],
            depths: vec![Some(0)],
        })
    }
}
