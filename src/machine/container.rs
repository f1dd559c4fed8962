//! The wrapper that pentad's own binary formats share: a magic number, a version and a checksum.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// One format. A file is its magic number, a 16-bit version, the CRC-32 of the body, and the body.
pub struct Container {
    /// What a user would call such a file, with its article.
    pub name: &'static str,
    /// A high bit and a line ending in it show up a transfer that treated the file as text.
    pub magic: &'static [u8],
    /// The one that is written. Every earlier one can be read.
    pub version: u16,
}

/// Why a file cannot be read. Each text follows "cannot load FILE: ".
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum FormatError {
    #[error("it is not {0}")]
    Foreign(&'static str),
    #[error("it has format version {found}, and this pentad reads up to {newest}")]
    UnknownVersion { found: u16, newest: u16 },
    #[error("it is cut short or damaged")]
    Damaged,
    #[error("it is not valid: {0}")]
    Invalid(String),
}

impl FormatError {
    /// Refuses the file as invalid, for this reason, unless a condition holds.
    pub fn unless(holds: bool, otherwise: &str) -> Result<(), FormatError> {
        if holds { Ok(()) } else { Err(FormatError::Invalid(otherwise.to_owned())) }
    }
}

impl Container {
    /// Whether a file starts with this magic number.
    pub fn holds(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(self.magic)
    }

    /// A file of the newest version, whose body is this record.
    pub fn write(&self, record: &impl Serialize) -> Vec<u8> {
        self.wrap(&postcard::to_stdvec(record).expect("plain records always serialise"))
    }

    /// A file of the newest version with this body.
    pub fn wrap(&self, body: &[u8]) -> Vec<u8> {
        let sum = crc32fast::hash(body);
        [self.magic, &self.version.to_le_bytes(), &sum.to_le_bytes(), body].concat()
    }

    /// Reads the record, for a format whose versions all have the same one.
    pub fn read<Record: DeserializeOwned>(&self, bytes: &[u8]) -> Result<Record, FormatError> {
        Container::decode(self.unwrap(bytes)?.1)
    }

    /// Gives the version and the body. Fails for another format, a later version or a wrong checksum.
    pub fn unwrap<'b>(&self, bytes: &'b [u8]) -> Result<(u16, &'b [u8]), FormatError> {
        let rest = bytes.strip_prefix(self.magic).ok_or(FormatError::Foreign(self.name))?;
        let (&version, rest) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        let found = u16::from_le_bytes(version);
        if !(1..=self.version).contains(&found) {
            return Err(FormatError::UnknownVersion { found, newest: self.version });
        }
        let (&sum, body) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        // A fuzzer would never get past the sum.
        if !cfg!(fuzzing) && u32::from_le_bytes(sum) != crc32fast::hash(body) {
            return Err(FormatError::Damaged);
        }
        Ok((found, body))
    }

    /// Reads a record that must take up all the bytes.
    pub fn decode<'b, Record: Deserialize<'b>>(bytes: &'b [u8]) -> Result<Record, FormatError> {
        match postcard::take_from_bytes(bytes) {
            Ok((record, [])) => Ok(record),
            _ => Err(FormatError::Damaged),
        }
    }
}
