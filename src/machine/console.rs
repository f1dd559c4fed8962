//! A guest's three standard streams.

use std::io::{self, BufRead, BufReader, Read, Write};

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

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.pending.extend_from_slice(bytes);
        let ends_line = self.buffering == Buffering::Lines && bytes.contains(&b'\n');
        if ends_line || self.pending.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn write_error(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.buffering != Buffering::Blocks {
            self.flush()?;
        }
        self.errors.write_all(bytes)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.pending);
        self.pending.clear();
        written.and_then(|()| self.output.flush())
    }

    /// Whether [`Console::read_byte`] may have to wait. Flush first if so, or the guest's prompt
    /// stays unseen.
    pub fn may_wait(&self) -> bool {
        self.input.buffer().is_empty()
    }

    /// The next byte of input, or `None` at its end.
    pub fn read_byte(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.input.fill_buf().map(|bytes| bytes.first().copied()) {
                Ok(byte) => {
                    self.input.consume(usize::from(byte.is_some()));
                    return Ok(byte);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
