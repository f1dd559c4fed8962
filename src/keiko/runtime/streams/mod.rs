//! The guest's open files, the three standard ones included.

mod file;

use std::io::{self, SeekFrom};
use std::path::Path;

use super::{Cause, Limit};
use crate::machine::{Console, Ending, ReadError};
use file::BufferedFile;

/// Each has two buffers outside `--max-memory`, and `FDOpen` can make them without end.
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

    const fn of(index: usize) -> Handle {
        Handle(Handle::TAG + 1 + index as u64)
    }

    fn index(self) -> usize {
        usize::try_from(self.0.wrapping_sub(Handle::TAG + 1)).unwrap_or(usize::MAX)
    }

    pub fn is_ours(self) -> bool {
        self.index() < MAX_OPEN
    }
}

enum Channel {
    Input,
    Output,
    Errors,
    File(Box<BufferedFile>),
}

struct Stream {
    channel: Channel,
    put_back: Option<u8>,
}

pub struct Streams<'a, 'c> {
    console: &'a mut Console<'c>,
    open: Vec<Option<Stream>>,
    /// Where the course's `lib.read_char` reads.
    pub course_input: Handle,
}

fn failed_write(name: &str) -> impl Fn(io::Error) -> Cause {
    move |error| Ending::from_write_error(name, &error).into()
}

fn find(open: &mut [Option<Stream>], handle: Handle) -> Result<&mut Stream, Cause> {
    let stream = open.get_mut(handle.index()).and_then(Option::as_mut);
    stream.ok_or_else(|| Cause::error("file is not open"))
}

impl<'a, 'c> Streams<'a, 'c> {
    pub fn new(console: &'a mut Console<'c>) -> Streams<'a, 'c> {
        let mut streams = Streams { console, open: Vec::new(), course_input: Handle::INPUT };
        for descriptor in 0..3 {
            streams.open_standard(descriptor);
        }
        streams
    }

    fn add(&mut self, channel: Channel) -> Option<Handle> {
        let index = self.open.iter().position(Option::is_none).unwrap_or(self.open.len());
        if index == self.open.len() {
            (index < MAX_OPEN).then(|| self.open.push(None))?;
        }
        self.open[index] = Some(Stream { channel, put_back: None });
        Some(Handle::of(index))
    }

    pub fn open_standard(&mut self, descriptor: usize) -> Option<Handle> {
        self.add([Channel::Input, Channel::Output, Channel::Errors].into_iter().nth(descriptor)?)
    }

    pub fn open_file(&mut self, path: &Path, mode: &[u8], may_truncate: bool) -> Option<Handle> {
        self.add(Channel::File(Box::new(BufferedFile::open(path, mode, may_truncate)?)))
    }

    pub fn close(&mut self, handle: Handle) -> Result<(), Cause> {
        self.flush(handle)?;
        self.open[handle.index()] = None;
        Ok(())
    }

    /// Writes out every file, even after one has failed.
    pub fn close_files(&mut self) -> Result<(), Cause> {
        let results = self.open.drain(..).flatten().map(|stream| match stream.channel {
            Channel::File(mut file) => file.flush().map_err(failed_write(&file.name)),
            _ => Ok(()),
        });
        results.fold(Ok(()), Result::and)
    }

    pub fn flush_output(&mut self) -> Result<(), Cause> {
        Ok(self.console.flush()?)
    }

    pub fn flush(&mut self, handle: Handle) -> Result<(), Cause> {
        match &mut find(&mut self.open, handle)?.channel {
            Channel::File(file) => file.flush().map_err(failed_write(&file.name)),
            Channel::Output => self.flush_output(),
            Channel::Input | Channel::Errors => Ok(()),
        }
    }

    pub fn write(&mut self, handle: Handle, bytes: &[u8]) -> Result<(), Cause> {
        let stream = find(&mut self.open, handle)?;
        match &mut stream.channel {
            Channel::Input => Ok(()),
            Channel::Output => Ok(self.console.write(bytes)?),
            Channel::Errors => Ok(self.console.write_error(bytes)?),
            Channel::File(file) => {
                let stepped_back = stream.put_back.take().map(|_| file.seek(SeekFrom::Current(-1)));
                let written = stepped_back.transpose().and_then(|_| file.write(bytes));
                written.map_err(failed_write(&file.name))
            }
        }
    }

    pub fn read_byte(&mut self, handle: Handle) -> Result<Option<u8>, Cause> {
        let stream = find(&mut self.open, handle)?;
        match (stream.put_back.take(), &mut stream.channel) {
            (Some(byte), _) => Ok(Some(byte)),
            (None, Channel::File(file)) => file.read_byte().map_err(failed_write(&file.name)),
            (None, Channel::Input) => self.console.read_byte().map_err(|error| match error {
                ReadError::TimedOut => Cause::Limit(Limit::Time),
                ReadError::Failed(ending) => ending.into(),
            }),
            (None, Channel::Output | Channel::Errors) => Ok(None),
        }
    }

    pub fn put_back(&mut self, handle: Handle, byte: u8) -> Result<(), Cause> {
        find(&mut self.open, handle)?.put_back = Some(byte);
        Ok(())
    }

    /// Gives the new position, or `None` if the stream cannot go there.
    pub fn seek(&mut self, handle: Handle, to: SeekFrom) -> Result<Option<u64>, Cause> {
        let stream = find(&mut self.open, handle)?;
        let Channel::File(file) = &mut stream.channel else { return Ok(None) };
        let to = match to {
            SeekFrom::Current(by) => SeekFrom::Current(by - i64::from(stream.put_back.is_some())),
            other => other,
        };
        let position = file.seek(to).map_err(failed_write(&file.name))?;
        stream.put_back = stream.put_back.filter(|_| position.is_none());
        Ok(position)
    }
}
