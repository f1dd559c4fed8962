//! A file that is read and written through one buffer, as C's `FILE` is.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::Path;

const BUFFER_BYTES: usize = 1 << 13;

pub struct BufferedFile {
    pub name: String,
    reader: BufReader<File>,
    unwritten: Vec<u8>,
    is_writable: bool,
}

impl BufferedFile {
    /// `mode` is as for `fopen`. Without `may_truncate`, it is as for `fdopen`.
    pub fn open(path: &Path, mode: &[u8], may_truncate: bool) -> Option<BufferedFile> {
        let (&first, rest) = mode.split_first()?;
        let updates = rest.contains(&b'+');
        let mut options = OpenOptions::new();
        match first {
            b'r' => options.read(true).write(updates),
            b'w' if may_truncate => options.read(updates).write(true).create(true).truncate(true),
            b'w' | b'a' => options.read(updates).append(true).create(true),
            _ => return None,
        };
        let mut file = options.create_new(first != b'r' && rest.contains(&b'x')).open(path).ok()?;
        if first == b'a' && !updates {
            // A pipe or a device has no end to seek to, and needs none.
            _ = file.seek(SeekFrom::End(0));
        }
        Some(BufferedFile {
            name: path.display().to_string(),
            reader: BufReader::with_capacity(BUFFER_BYTES, file),
            unwritten: Vec::new(),
            is_writable: first != b'r' || updates,
        })
    }

    /// Like C, this takes a file that cannot be read as having ended.
    pub fn read_byte(&mut self) -> io::Result<Option<u8>> {
        self.flush()?;
        let byte = self.reader.fill_buf().ok().and_then(|bytes| bytes.first().copied());
        self.reader.consume(usize::from(byte.is_some()));
        Ok(byte)
    }

    /// Like C, this ignores a write to a file that was opened only for reading.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !self.is_writable {
            return Ok(());
        }
        if !self.reader.buffer().is_empty() {
            self.seek(SeekFrom::Current(0))?;
        }
        self.unwritten.extend_from_slice(bytes);
        if self.unwritten.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let written = self.reader.get_mut().write_all(&self.unwritten);
        self.unwritten.clear();
        written
    }

    /// Gives the new position, or `None` if the file cannot go there.
    pub fn seek(&mut self, to: SeekFrom) -> io::Result<Option<u64>> {
        self.flush()?;
        Ok(self.reader.seek(to).ok())
    }
}
