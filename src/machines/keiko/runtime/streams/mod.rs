//! The guest's open files, the three standard ones included.
//!
//! The guest names a stream by a [`Handle`], which leads through a table to the console or to a
//! file of the host's. Any number may be offered as a handle: one that names no open stream is the
//! runtime error "file is not open". A stream also fails if the host cannot write its bytes.

mod file;
mod files;

use std::io::SeekFrom;
use std::path::Path;

use super::{Cause, Limit};
use crate::machine::stepping::Asked;
use crate::machine::{Console, ReadError};
pub use file::OpenedBy;
use files::Files;

/// Streams are limited, since each has two buffers outside `--max-memory`, and `FDOpen` can
/// make them without end.
const MAX_OPEN: usize = 1024;

/// What the guest holds in place of a `FILE *`. Its low word is never 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Handle(pub u64);

impl Handle {
    /// No host pointer has these bits, so a handle cannot be mistaken for one.
    const TAG: u64 = 0xf11e << 48;
    pub const INPUT: Handle = Handle::of(0);
    pub const OUTPUT: Handle = Handle::of(1);
    pub const ERRORS: Handle = Handle::of(2);

    /// The handle of the stream at an index of the table.
    pub const fn of(index: usize) -> Handle {
        Handle(Handle::TAG + 1 + index as u64)
    }

    /// The index of this handle's stream. It is far outside the table if this is not a handle.
    pub fn index(self) -> usize {
        usize::try_from(self.0.wrapping_sub(Handle::TAG + 1)).unwrap_or(usize::MAX)
    }

    /// Whether these bits could be a handle, as opposed to a `FILE *` that C made.
    pub fn is_ours(self) -> bool {
        self.index() < MAX_OPEN
    }
}

/// Where a stream's bytes come from or go to.
#[derive(Clone, Copy)]
enum Channel {
    Input,
    Output,
    Errors,
    File,
}

#[derive(Clone)]
struct Stream {
    channel: Channel,
    /// The byte from `ungetc`, which is the next to be read.
    put_back: Option<u8>,
}

/// All that a replay needs to know of the streams.
#[derive(Clone)]
pub struct Table {
    open: Vec<Option<Stream>>,
    /// Where the course's `lib.read_char` reads.
    pub course_input: Handle,
}

impl Table {
    fn free_index(&self) -> Option<usize> {
        Some(self.open.iter().position(Option::is_none).unwrap_or(self.open.len()))
            .filter(|&at| at < MAX_OPEN)
    }

    fn add(&mut self, channel: Channel) -> Option<Handle> {
        let index = self.free_index()?;
        self.open.resize(self.open.len().max(index + 1), None);
        self.open[index] = Some(Stream { channel, put_back: None });
        Some(Handle::of(index))
    }

    #[inline]
    fn get(&mut self, handle: Handle) -> Option<&mut Stream> {
        self.open.get_mut(handle.index())?.as_mut()
    }

    #[inline]
    fn find(&mut self, handle: Handle) -> Result<&mut Stream, Cause> {
        self.get(handle).ok_or_else(|| Cause::error("file is not open"))
    }
}

/// The guest's streams.
pub struct Streams<'a, 'c> {
    console: &'a mut Console<'c>,
    pub table: Table,
    files: Files,
}

impl<'a, 'c> Streams<'a, 'c> {
    /// Opens the three standard streams on a console.
    pub fn new(console: &'a mut Console<'c>) -> Streams<'a, 'c> {
        let table = Table { open: Vec::new(), course_input: Handle::INPUT };
        let files = Files::new(console.journal.clone());
        let mut streams = Streams { console, table, files };
        for descriptor in 0..3 {
            streams.open_standard(descriptor);
        }
        streams
    }

    /// Whether the run is being recorded, so that a debugger can go back over it.
    pub fn is_replayable(&self) -> bool {
        self.console.journal.is_some()
    }

    /// Gives `now`, or in a replay what the clock said the first time.
    pub fn read_clock(&self, now: u32) -> Result<u64, Cause> {
        self.console
            .journal
            .as_ref()
            .map_or(Ok(now.into()), |journal| journal.recall(Asked::Clock, || Ok(now.into())))
    }

    /// Opens another stream on descriptor 0, 1 or 2. Gives `None` for any other, or if too many are
    /// open.
    pub fn open_standard(&mut self, descriptor: usize) -> Option<Handle> {
        self.table.add(*[Channel::Input, Channel::Output, Channel::Errors].get(descriptor)?)
    }

    /// Opens a file with one of C's modes. Gives `None` if it cannot, or if too many are open.
    pub fn open_file(&mut self, path: &Path, mode: &[u8], by: OpenedBy) -> Option<Handle> {
        let has_opened = self.files.open(self.table.free_index()?, path, mode, by).ok()?;
        if has_opened { self.table.add(Channel::File) } else { None }
    }

    /// Writes a stream out and closes it. Its handle may then be given to another.
    pub fn close(&mut self, handle: Handle) -> Result<(), Cause> {
        self.flush(handle)?;
        if let Some(Stream { channel: Channel::File, .. }) = self.table.open[handle.index()].take()
        {
            self.files.close(handle.index())?;
        }
        Ok(())
    }

    /// Writes out every file, even after one has failed.
    pub fn flush_files(&mut self) -> Result<(), Cause> {
        self.files.flush_all()
    }

    /// Writes out the console's output, whichever streams lead to it.
    pub fn flush_output(&mut self) -> Result<(), Cause> {
        Ok(self.console.flush()?)
    }

    /// Writes out whatever a stream has buffered.
    pub fn flush(&mut self, handle: Handle) -> Result<(), Cause> {
        match self.table.find(handle)?.channel {
            Channel::File => self.files.flush(handle.index()),
            Channel::Output => self.flush_output(),
            Channel::Input | Channel::Errors => Ok(()),
        }
    }

    /// Writes to a stream. The common case, in which the bytes only go into a buffer, is compiled
    /// into each caller.
    #[inline(always)]
    pub fn write(&mut self, handle: Handle, bytes: &[u8]) -> Result<(), Cause> {
        let is_done = match self.table.get(handle) {
            Some(Stream { channel: Channel::Output, .. }) => self.console.add_if_room(bytes),
            Some(Stream { channel: Channel::File, put_back: None }) => {
                self.files.unrecorded(handle.index()).is_some_and(|file| file.add_if_room(bytes))
            }
            _ => false,
        };
        if is_done { Ok(()) } else { self.write_through(handle, bytes) }
    }

    #[inline(never)]
    fn write_through(&mut self, handle: Handle, bytes: &[u8]) -> Result<(), Cause> {
        let stream = self.table.find(handle)?;
        match stream.channel {
            Channel::Input => Ok(()),
            Channel::Output => Ok(self.console.write(bytes)?),
            Channel::Errors => Ok(self.console.write_error(bytes)?),
            Channel::File => {
                if stream.put_back.take().is_some() {
                    self.files.seek(handle.index(), SeekFrom::Current(-1))?;
                }
                self.files.write(handle.index(), bytes)
            }
        }
    }

    /// Takes a stream's next byte, or gives `None` at its end. Waiting for input can fail at the
    /// time limit. The common case, in which a buffer has the byte, is compiled into each caller.
    #[inline(always)]
    pub fn read_byte(&mut self, handle: Handle) -> Result<Option<u8>, Cause> {
        let ready = self.table.get(handle).and_then(|stream| match stream.channel {
            _ if stream.put_back.is_some() => stream.put_back.take(),
            Channel::File => self.files.unrecorded(handle.index())?.read_ahead()?.next_ready(),
            Channel::Input => self.console.next_ready(),
            Channel::Output | Channel::Errors => None,
        });
        if ready.is_some() { Ok(ready) } else { self.await_byte(handle) }
    }

    /// Fills `block` with as many bytes as are ready in a file's buffer, and says how many.
    pub fn read_ready(&mut self, handle: Handle, block: &mut [u8]) -> usize {
        let is_plain = self.table.get(handle).is_some_and(|stream| stream.put_back.is_none());
        let file = self.files.unrecorded(handle.index()).filter(|_| is_plain);
        let Some(buffer) = file.and_then(|file| file.read_ahead()) else { return 0 };
        let count = block.len().min(buffer.ready().len());
        block[..count].copy_from_slice(&buffer.ready()[..count]);
        buffer.take(count);
        count
    }

    #[inline(never)]
    fn await_byte(&mut self, handle: Handle) -> Result<Option<u8>, Cause> {
        let stream = self.table.find(handle)?;
        match (stream.put_back.take(), stream.channel) {
            (Some(byte), _) => Ok(Some(byte)),
            (None, Channel::File) => self.files.read_byte(handle.index()),
            (None, Channel::Input) => self.console.read_byte().map_err(|error| match error {
                ReadError::TimedOut => Cause::Limit(Limit::Time),
                ReadError::Failed(ending) => ending.into(),
            }),
            (None, Channel::Output | Channel::Errors) => Ok(None),
        }
    }

    /// Makes `byte` the next to be read, in place of any that was put back before.
    #[inline]
    pub fn put_back(&mut self, handle: Handle, byte: u8) -> Result<(), Cause> {
        self.table.find(handle)?.put_back = Some(byte);
        Ok(())
    }

    /// Where the next read or write will be, or `None` if the stream has no positions.
    #[inline]
    pub fn position(&mut self, handle: Handle) -> Result<Option<u64>, Cause> {
        let stream = self.table.find(handle)?;
        let position = match stream.channel {
            Channel::File => self.files.position(handle.index())?,
            Channel::Input => self.console.seek_input(SeekFrom::Current(0)),
            Channel::Output | Channel::Errors => None,
        };
        Ok(position.and_then(|position| position.checked_sub(stream.put_back.is_some().into())))
    }

    /// Gives the new position, or `None` if the stream cannot go there.
    pub fn seek(&mut self, handle: Handle, to: SeekFrom) -> Result<Option<u64>, Cause> {
        let stream = self.table.find(handle)?;
        let to = match to {
            SeekFrom::Current(by) => SeekFrom::Current(by - i64::from(stream.put_back.is_some())),
            other => other,
        };
        let position = match stream.channel {
            Channel::File => self.files.seek(handle.index(), to)?,
            Channel::Input => self.console.seek_input(to),
            Channel::Output | Channel::Errors => None,
        };
        stream.put_back = stream.put_back.filter(|_| position.is_none());
        Ok(position)
    }
}
