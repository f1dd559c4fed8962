//! The guest's input and output. A replay reads the same input again, and writes nothing twice.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const TRANSCRIPT_BYTES: usize = 1 << 20;
const SHOWN_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
pub struct TapePosition {
    read: usize,
    written: u64,
}

#[derive(Default)]
struct Reel {
    position: TapePosition,
    input: Vec<u8>,
    is_whole: bool,
    is_closed: bool,
    is_starved: bool,
    /// How much output has been passed on. The transcript is the last of that.
    passed: u64,
    transcript: VecDeque<u8>,
}

#[derive(Clone)]
pub struct Tape(Arc<Mutex<Reel>>);

impl Tape {
    pub fn new(whole_input: Option<Vec<u8>>) -> Tape {
        let (is_whole, input) = (whole_input.is_some(), whole_input.unwrap_or_default());
        Tape(Arc::new(Mutex::new(Reel { input, is_whole, is_closed: is_whole, ..Reel::default() })))
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn position(&self) -> TapePosition {
        self.reel().position
    }

    pub fn rewind(&self, position: TapePosition) {
        self.reel().position = position;
    }

    /// `None` is the end of the input.
    pub fn feed(&self, more: Option<&[u8]>) -> Result<(), String> {
        let mut reel = self.reel();
        if reel.is_closed {
            return Err(
                "the program's input has ended: a script gives all of it with `--input FILE`"
                    .to_owned(),
            );
        }
        reel.input.extend(more.unwrap_or_default());
        reel.is_closed = more.is_none();
        Ok(())
    }

    /// Whether the last step failed only for want of input.
    pub fn take_starvation(&self) -> bool {
        std::mem::take(&mut self.reel().is_starved)
    }

    /// The run has been changed, so what it writes from here on is new.
    pub fn forget_future(&self) {
        let reel = &mut *self.reel();
        let kept = reel.kept_before(reel.position.written);
        reel.transcript.truncate(kept);
        reel.passed = reel.position.written;
    }

    pub fn passed(&self) -> (u64, Option<u8>) {
        let reel = self.reel();
        (reel.passed, reel.transcript.back().copied())
    }

    /// The last of the output up to the present step, or of all that there has been.
    pub fn output(&self, is_whole: bool) -> String {
        let reel = self.reel();
        let end = reel.kept_before(if is_whole { reel.passed } else { reel.position.written });
        let bytes: Vec<u8> =
            reel.transcript.range(end.saturating_sub(SHOWN_BYTES)..end).copied().collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Reel {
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

pub struct Stream<'s, 'w>(pub &'s Tape, pub &'w mut (dyn Write + Send));

impl Write for Stream<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let reel = &mut *self.0.reel();
        let new = bytes.get((reel.passed - reel.position.written) as usize..).unwrap_or_default();
        self.1.write_all(new)?;
        reel.position.written += bytes.len() as u64;
        reel.passed += new.len() as u64;
        reel.transcript.extend(new);
        reel.transcript.drain(..reel.transcript.len().saturating_sub(TRANSCRIPT_BYTES));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
