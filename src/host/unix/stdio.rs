//! The process's three standard streams.
//!
//! A guest's console has buffers of its own, so it gets [`RawInput`] and [`RawOutput`], which have
//! none. pentad's own reading and printing use the buffered forms. No command reads its input in
//! both ways, and one that prints in both ways flushes before it changes over.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read, Seek, SeekFrom, Write};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::clock::Instant;

/// One of the three.
#[derive(Clone, Copy)]
pub enum Stream {
    Input,
    Output,
    Errors,
}

/// Whether the stream is a terminal, and so probably has a person at it.
pub fn is_terminal(stream: Stream) -> bool {
    match stream {
        Stream::Input => io::stdin().is_terminal(),
        Stream::Output => io::stdout().is_terminal(),
        Stream::Errors => io::stderr().is_terminal(),
    }
}

/// Whether text on standard error should be coloured, going by the terminal and by variables such
/// as `NO_COLOR`.
pub fn errors_take_colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

/// Standard input with a buffer. Another thread that asks for it waits until this is dropped.
pub fn buffered_input() -> impl BufRead + 'static {
    io::stdin().lock()
}

/// Standard output with a buffer that is passed on at each line.
pub fn buffered_output() -> impl Write + 'static {
    io::stdout()
}

/// Keeps standard output for the caller alone: whatever else in the process writes there, even from
/// C, goes to standard error from now on. Fails if the process can open no more files.
pub fn reserve_output() -> io::Result<impl Write> {
    let reserved = File::from(rustix::io::dup(io::stdout())?);
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok(reserved)
}

/// Standard input with no buffer. If it is closed, it reads as empty.
pub struct RawInput {
    /// A read that is still waiting at this time fails with [`io::ErrorKind::TimedOut`].
    pub deadline: Option<Instant>,
}

impl Read for RawInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let input = io::stdin();
        if let Some(deadline) = self.deadline {
            let left = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).ok();
            if poll(&mut [PollFd::new(&input, PollFlags::IN)], left.as_ref())? == 0 {
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        match rustix::io::read(&input, buffer) {
            Err(Errno::BADF) => Ok(0),
            result => Ok(result?),
        }
    }
}

impl Seek for RawInput {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            SeekFrom::Start(position) => rustix::fs::SeekFrom::Start(position),
            SeekFrom::Current(by) => rustix::fs::SeekFrom::Current(by),
            SeekFrom::End(by) => rustix::fs::SeekFrom::End(by),
        };
        Ok(rustix::fs::seek(io::stdin(), to)?)
    }
}

/// Standard output with no buffer and no lock.
pub struct RawOutput;

impl Write for RawOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(rustix::io::write(io::stdout(), bytes)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard error, which has no buffer. What one `write_all` writes is never mixed with another
/// thread's text.
pub struct ErrorOutput;

impl Write for ErrorOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stderr().write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        io::stderr().write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
