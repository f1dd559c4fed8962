//! The machine's port, connected to a console.
//!
//! The time limit is checked at every byte read and every word written. A slice of steps is
//! otherwise brief, but one that waits for a slow stream could last far past the limit.

use super::cpu::Ports;
use super::input::WordReader;
use super::stop::Stop;
use crate::host::clock::Alarm;
use crate::machine::Console;

/// The input and output of one run.
pub struct Terminal<'a, 'c> {
    console: &'a mut Console<'c>,
    /// Rings at the time limit, if there is one.
    alarm: Option<Alarm>,
    pub reader: WordReader,
}

impl<'a, 'c> Terminal<'a, 'c> {
    /// Connects to `console`, with no input read yet.
    pub fn new(console: &'a mut Console<'c>, alarm: Option<Alarm>) -> Terminal<'a, 'c> {
        Terminal { console, alarm, reader: WordReader::default() }
    }

    /// Fails with [`Stop::OutOfTime`] once the time limit has passed.
    pub fn check_time(&self) -> Result<(), Stop> {
        if self.alarm.as_ref().is_some_and(Alarm::has_rung) { Err(Stop::OutOfTime) } else { Ok(()) }
    }
}

impl Ports for Terminal<'_, '_> {
    fn read(&mut self) -> Result<u16, Stop> {
        // The closure borrows all of `self`, so the reader works on a copy.
        let mut reader = self.reader;
        let word = reader.next_word(|| {
            self.check_time()?;
            Ok(self.console.read_byte()?)
        });
        self.reader = reader;
        word
    }

    fn write(&mut self, word: u16) -> Result<(), Stop> {
        self.check_time()?;
        let digit = |shift: u16| b"0123456789ABCDEF"[usize::from(word >> shift & 0xf)];
        self.console.write(&[digit(12), digit(8), digit(4), digit(0), b'\n']).map_err(Stop::Host)
    }
}
