//! Words of input: hexadecimal numbers between white space, read only when they are wanted.

use super::Stop;
use crate::source::{is_wide, printable};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const MAX_SHOWN_BYTES: usize = 40;

#[derive(Clone, Copy, Default)]
pub struct WordReader {
    line_ends: u64,
    words: u64,
}

/// Java's white space, as far as it is ASCII.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1c..=0x1f)
}

impl WordReader {
    /// Takes one byte past the word and no more, so that a person can answer a prompt at a time.
    pub(super) fn next_word(
        &mut self,
        mut next_byte: impl FnMut() -> Result<Option<u8>, Stop>,
    ) -> Result<u16, Stop> {
        let (mut token, mut line) = (Token::default(), 0);
        while !token.is_hopeless()
            && let Some(byte) = next_byte()?
        {
            self.line_ends += u64::from(byte == b'\n');
            if !is_blank(byte) {
                line = self.line_ends + 1;
                token.push(byte);
                if self.words == 0 && token.shown == BYTE_ORDER_MARK {
                    token = Token::default();
                }
            } else if !token.shown.is_empty() {
                break;
            }
        }
        if token.shown.is_empty() {
            return Err(Stop::Fault(format!(
                "the input has no more words ({} were read)",
                self.words
            )));
        }
        self.words += 1;
        token.value().ok_or_else(|| {
            if is_wide(&token.shown) {
                return Stop::Fault("the input is in UTF-16: save it as UTF-8".to_owned());
            }
            if memchr::memmem::find(&token.shown, "\u{a0}".as_bytes()).is_some() {
                return Stop::Fault(format!("line {line} of the input has a no-break space: type a plain one"));
            }
            let shown = printable(&String::from_utf8_lossy(&token.shown));
            Stop::Fault(format!(
                "`{shown}`, on line {line} of the input, is not a word: expected hex digits such as 001F, with no `0x`"
            ))
        })
    }
}

#[derive(Default)]
struct Token {
    shown: Vec<u8>,
    has_digits: bool,
    is_malformed: bool,
    magnitude: i64,
}

impl Token {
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

    /// Whether there is no point in reading on, since the input may never end.
    fn is_hopeless(&self) -> bool {
        self.shown.len() == MAX_SHOWN_BYTES && self.value().is_none()
    }

    /// The number must fit in a signed 32 bits, of which the low 16 are kept.
    fn value(&self) -> Option<u16> {
        let number = if self.shown.starts_with(b"-") { -self.magnitude } else { self.magnitude };
        i32::try_from(number)
            .ok()
            .filter(|_| self.has_digits && !self.is_malformed)
            .map(|n| n as u16)
    }
}
