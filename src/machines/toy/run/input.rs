//! Words of input: hexadecimal numbers between white space, read only when they are wanted.
//!
//! A number is accepted if Java's `Integer.parseInt` would accept it, since TOY.java uses that. The
//! reader keeps no bytes between words, and a bounded number within one.

use super::stop::{InputError, Stop};
use crate::source::{is_wide, printable};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const MAX_SHOWN_BYTES: usize = 40;

/// How many lines and words of the input have been read, which messages mention.
#[derive(Clone, Copy, Default)]
pub struct WordReader {
    line_ends: u64,
    words: u64,
}

/// Whether an ASCII byte is white space to Java.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1c..=0x1f)
}

impl WordReader {
    /// Reads a word from the bytes that `next_byte` gives. Fails at the end of the input, on text
    /// that is not a word, or if `next_byte` does.
    ///
    /// It takes one byte past the word and no more, so that a person can answer one prompt at a
    /// time.
    pub fn next_word(
        &mut self,
        mut next_byte: impl FnMut() -> Result<Option<u8>, Stop>,
    ) -> Result<u16, Stop> {
        let mut numeral = Numeral::default();
        let mut line = 0;
        while !numeral.is_hopeless()
            && let Some(byte) = next_byte()?
        {
            self.line_ends += u64::from(byte == b'\n');
            if !is_blank(byte) {
                line = self.line_ends + 1;
                numeral.push(byte);
                if self.words == 0 && numeral.shown == BYTE_ORDER_MARK {
                    numeral = Numeral::default();
                }
            } else if !numeral.shown.is_empty() {
                break;
            }
        }
        if numeral.shown.is_empty() {
            return Err(InputError::Exhausted { words_read: self.words }.into());
        }
        self.words += 1;
        numeral.value().ok_or_else(|| numeral.error(line).into())
    }
}

/// A run of bytes that are not white space, evaluated as they arrive.
#[derive(Default)]
struct Numeral {
    /// Its first bytes, for a message.
    shown: Vec<u8>,
    has_digits: bool,
    is_malformed: bool,
    magnitude: i64,
}

impl Numeral {
    fn push(&mut self, byte: u8) {
        match char::from(byte).to_digit(16) {
            Some(digit) => {
                self.magnitude = self.magnitude.saturating_mul(16).saturating_add(digit.into());
                self.has_digits = true;
            }
            None => self.is_malformed |= !(self.shown.is_empty() && matches!(byte, b'+' | b'-')),
        }
        if self.shown.len() < MAX_SHOWN_BYTES {
            self.shown.push(byte);
        }
    }

    /// Whether it is known to be wrong, and enough is kept to say so. Reading on to its end could
    /// take for ever.
    fn is_hopeless(&self) -> bool {
        self.shown.len() == MAX_SHOWN_BYTES && self.value().is_none()
    }

    /// The low 16 bits of the number, if it is well formed and fits in a signed 32 bits.
    fn value(&self) -> Option<u16> {
        let number = if self.shown.starts_with(b"-") { -self.magnitude } else { self.magnitude };
        i32::try_from(number)
            .ok()
            .filter(|_| self.has_digits && !self.is_malformed)
            .map(|n| n as u16)
    }

    /// Says why a numeral that has no value is not a word.
    fn error(&self, line: u64) -> InputError {
        if is_wide(&self.shown) {
            InputError::Utf16
        } else if memchr::memmem::find(&self.shown, "\u{a0}".as_bytes()).is_some() {
            InputError::NoBreakSpace { line }
        } else {
            InputError::NotAWord { text: printable(&String::from_utf8_lossy(&self.shown)), line }
        }
    }
}
