//! A file that is read and written through buffers, as C's `FILE` is.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use crate::host::files::{self, Access, File, Opening};
use crate::machine::ReadAhead;

const BUFFER_BYTES: usize = 1 << 13;

pub struct BufferedFile {
    pub name: String,
    /// It has nothing ready while anything is unwritten.
    reader: ReadAhead<File>,
    unwritten: Vec<u8>,
    is_writable: bool,
    /// Whether every write goes to the end, wherever the file was sought to.
    appends: bool,
}

impl BufferedFile {
    /// `mode` is as for `fopen`. Without `may_truncate`, it is as for `fdopen`.
    pub fn open(path: &Path, mode: &[u8], may_truncate: bool) -> Option<BufferedFile> {
        let (&first, rest) = mode.split_first()?;
        let opening = match first {
            b'r' => Opening::Read,
            b'w' if may_truncate => Opening::Replace,
            b'w' | b'a' => Opening::Append,
            _ => return None,
        };
        let must_be_new = opening != Opening::Read && rest.contains(&b'x');
        let access = Access { opening, updates: rest.contains(&b'+'), must_be_new };
        let mut file = files::open(path, access).ok()?;
        if first == b'a' && !access.updates {
            // A pipe or a device has no end to seek to, and needs none.
            _ = file.seek(SeekFrom::End(0));
        }
        Some(BufferedFile {
            name: path.display().to_string(),
            reader: ReadAhead::new(file),
            unwritten: Vec::new(),
            is_writable: access.writes(),
            appends: opening == Opening::Append,
        })
    }

    /// The buffer, for taking what is ready in it.
    #[inline]
    pub fn read_ahead(&mut self) -> Option<&mut ReadAhead<File>> {
        self.unwritten.is_empty().then_some(&mut self.reader)
    }

    /// Like C, this takes a file that cannot be read as having ended.
    pub fn read_byte(&mut self) -> io::Result<Option<u8>> {
        self.flush()?;
        _ = self.reader.fill();
        Ok(self.reader.next_ready())
    }

    /// Adds to the bytes that are waiting to be written, if there are some and these fit too.
    #[inline]
    pub fn add_if_room(&mut self, bytes: &[u8]) -> bool {
        let fits = !self.unwritten.is_empty() && self.unwritten.len() + bytes.len() < BUFFER_BYTES;
        if fits {
            self.unwritten.extend_from_slice(bytes);
        }
        fits
    }

    /// Like C, this ignores a write to a file that was opened only for reading.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !self.is_writable {
            return Ok(());
        }
        self.reader.release();
        self.unwritten.extend_from_slice(bytes);
        if self.unwritten.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let written = self.reader.release().write_all(&self.unwritten);
        self.unwritten.clear();
        written
    }

    /// `None` if the file has no positions.
    #[inline]
    pub fn position(&mut self) -> io::Result<Option<u64>> {
        if self.appends {
            self.flush()?;
        }
        Ok(self.reader.position().ok().map(|written| written + self.unwritten.len() as u64))
    }

    /// Gives the new position, or `None` if the file cannot go there.
    pub fn seek(&mut self, to: SeekFrom) -> io::Result<Option<u64>> {
        self.flush()?;
        Ok(self.reader.seek(to).ok())
    }
}
