//! A guest's three standard streams.

use std::io::{self, BufRead, BufReader, Read, Write};

use super::Ending;
use crate::source::describe_io_error;

const BUFFER_BYTES: usize = 1 << 15;

/// When the guest's output is passed on, other than when the buffer fills or the guest waits for
/// input.
#[derive(Clone, Copy, PartialEq)]
pub enum Buffering {
    /// At every line, for a person at a terminal.
    Lines,
    /// Before any error output, so that a merged pipe shows the two streams in order.
    Ordered,
    /// Never. This is how C programs behave, and scripts for the old tools expect their order.
    Blocks,
}

pub enum ReadError {
    /// The run's time ran out while it waited.
    TimedOut,
    Failed(Ending),
}

pub struct Console<'a> {
    input: BufReader<&'a mut (dyn Read + Send)>,
    output: &'a mut (dyn Write + Send),
    errors: &'a mut (dyn Write + Send),
    pending: Vec<u8>,
    buffering: Buffering,
}

impl<'a> Console<'a> {
    pub fn new(
        input: &'a mut (dyn Read + Send),
        output: &'a mut (dyn Write + Send),
        errors: &'a mut (dyn Write + Send),
        buffering: Buffering,
    ) -> Console<'a> {
        Console { input: BufReader::new(input), output, errors, pending: Vec::new(), buffering }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Ending> {
        self.pending.extend_from_slice(bytes);
        let ends_line = self.buffering == Buffering::Lines && bytes.contains(&b'\n');
        if ends_line || self.pending.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn write_error(&mut self, bytes: &[u8]) -> Result<(), Ending> {
        if self.buffering != Buffering::Blocks {
            self.flush()?;
        }
        self.errors
            .write_all(bytes)
            .map_err(|error| Ending::from_write_error("standard error", &error))
    }

    pub fn flush(&mut self) -> Result<(), Ending> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.pending);
        self.pending.clear();
        let flushed = written.and_then(|()| self.output.flush());
        flushed.map_err(|error| Ending::from_write_error("standard output", &error))
    }

    pub fn is_by_lines(&self) -> bool {
        self.buffering == Buffering::Lines
    }

    /// The next byte of input, or `None` at its end.
    pub fn read_byte(&mut self) -> Result<Option<u8>, ReadError> {
        let byte = self.available()?.first().copied();
        self.input.consume(usize::from(byte.is_some()));
        Ok(byte)
    }

    /// Up to `most` bytes of input, or none at its end.
    pub fn read_some(&mut self, most: usize) -> Result<Vec<u8>, ReadError> {
        let bytes: Vec<u8> = self.available()?.iter().copied().take(most).collect();
        self.input.consume(bytes.len());
        Ok(bytes)
    }

    /// Waits for input if there is none. A prompt is shown before any wait.
    fn available(&mut self) -> Result<&[u8], ReadError> {
        if self.input.buffer().is_empty() {
            self.flush().map_err(ReadError::Failed)?;
        }
        while let Err(error) = self.input.fill_buf() {
            match error.kind() {
                io::ErrorKind::Interrupted => {}
                io::ErrorKind::TimedOut => return Err(ReadError::TimedOut),
                _ => {
                    let message =
                        format!("cannot read standard input: {}", describe_io_error(&error));
                    return Err(ReadError::Failed(Ending::Failure(message)));
                }
            }
        }
        Ok(self.input.buffer())
    }
}
