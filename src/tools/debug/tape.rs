//! The guest's input and output. A replay reads the same input again, and writes nothing twice.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::debuggee::Sink;
use super::error::Error;

/// How much of the latest output is kept, and how much of that a page is shown.
const TRANSCRIPT_BYTES: usize = 1 << 20;
const SHOWN_BYTES: usize = 1 << 16;

/// How much the guest has read and written by some step.
#[derive(Clone, Copy, Default)]
pub struct TapePosition {
    read: usize,
    written: u64,
}

#[derive(Default)]
struct Reel {
    position: TapePosition,
    input: Vec<u8>,
    /// Whether all the input was given at the start.
    is_whole: bool,
    /// Whether no more will come.
    is_closed: bool,
    /// Whether a read has failed for want of more.
    is_starved: bool,
    /// How much output has been passed on. The transcript is the last of that.
    passed: u64,
    transcript: VecDeque<u8>,
}

/// The record of one run. Clones share it: the console reads and writes it, and the timeline rewinds it.
#[derive(Clone)]
pub struct Tape(Arc<Mutex<Reel>>);

impl Tape {
    /// Without the whole input, the guest is fed as it goes.
    pub(super) fn new(whole_input: Option<Vec<u8>>) -> Tape {
        let is_whole = whole_input.is_some();
        let input = whole_input.unwrap_or_default();
        Tape(Arc::new(Mutex::new(Reel { input, is_whole, is_closed: is_whole, ..Reel::default() })))
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn position(&self) -> TapePosition {
        self.reel().position
    }

    pub(super) fn rewind(&self, position: TapePosition) {
        self.reel().position = position;
    }

    /// `None` is the end of the input.
    pub(super) fn feed(&self, more: Option<&[u8]>) -> Result<(), Error> {
        let mut reel = self.reel();
        if reel.is_closed {
            return Err(Error::InputHasEnded);
        }
        reel.input.extend(more.unwrap_or_default());
        reel.is_closed = more.is_none();
        Ok(())
    }

    /// Whether the last step failed only for want of input.
    pub(super) fn take_starvation(&self) -> bool {
        std::mem::take(&mut self.reel().is_starved)
    }

    /// The run has been changed, so what it writes from here on is new.
    pub(super) fn forget_future(&self) {
        let reel = &mut *self.reel();
        let kept = reel.kept_before(reel.position.written);
        reel.transcript.truncate(kept);
        reel.passed = reel.position.written;
    }

    /// How many bytes the guest has ever written, and the last of them.
    pub fn passed(&self) -> (u64, Option<u8>) {
        let reel = self.reel();
        (reel.passed, reel.transcript.back().copied())
    }

    /// The last of the output up to the present step.
    pub fn output_so_far(&self) -> String {
        let reel = self.reel();
        reel.output_before(reel.position.written)
    }

    /// The last of all the output that there has been, at whatever step.
    pub fn all_output(&self) -> String {
        let reel = self.reel();
        reel.output_before(reel.passed)
    }
}

impl Reel {
    fn output_before(&self, position: u64) -> String {
        let end = self.kept_before(position);
        let shown = self.transcript.range(end.saturating_sub(SHOWN_BYTES)..end);
        String::from_utf8_lossy(&Vec::from_iter(shown.copied())).into_owned()
    }

    /// How many bytes of the transcript come before this position in the output.
    fn kept_before(&self, position: u64) -> usize {
        (self.transcript.len() as u64).saturating_sub(self.passed - position) as usize
    }
}

/// It gives a byte at a time, so that no buffer outside a snapshot holds any.
impl Read for Tape {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let reel = &mut *self.reel();
        let next = reel.input.get(reel.position.read..=reel.position.read);
        if next.is_none() && !reel.is_closed {
            reel.is_starved = true;
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let count = next.unwrap_or_default().read(buffer)?;
        reel.position.read += count;
        Ok(count)
    }
}

/// Input that was given whole is like a file, and input that is typed is like a terminal.
impl Seek for Tape {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let reel = &mut *self.reel();
        let mut cursor = io::Cursor::new(&reel.input);
        cursor.set_position(reel.position.read as u64);
        let position = cursor.seek(to).ok().filter(|_| reel.is_whole);
        let position = position.and_then(|position| usize::try_from(position).ok());
        reel.position.read = position.ok_or(io::ErrorKind::NotSeekable)?;
        Ok(reel.position.read as u64)
    }
}

/// One of the guest's output streams. It passes on only the bytes that no earlier pass has.
pub struct Recorder(pub Tape, pub Sink);

impl Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let reel = &mut *self.0.reel();
        let new = bytes.get((reel.passed - reel.position.written) as usize..).unwrap_or_default();
        self.1.lock().unwrap_or_else(PoisonError::into_inner).write_all(new)?;
        reel.position.written += bytes.len() as u64;
        reel.passed += new.len() as u64;
        reel.transcript.extend(new);
        reel.transcript.drain(..reel.transcript.len().saturating_sub(TRANSCRIPT_BYTES));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.lock().unwrap_or_else(PoisonError::into_inner).flush()
    }
}
