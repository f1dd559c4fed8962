//! Reading operands. Each reader reports what is wrong and returns `None`.

use super::line::Line;
use super::object::{Fixup, Reference};
use super::state::Assembler;
use crate::machines::keiko::isa::{Kind, PREDEFINED, predefined};
use crate::machines::keiko::numbers;
use crate::source::{Diagnostic, Token, nearest};

impl<'a> Assembler<'a, '_> {
    /// Checks that a line has this many operands.
    pub(super) fn expect_operands(&mut self, line: &Line<'a>, wanted: usize) -> Option<()> {
        if line.has_operands(wanted) {
            return Some(());
        }
        let takes = match wanted {
            0 => "no operands".to_owned(),
            1 => "1 operand".to_owned(),
            _ => format!("{wanted} operands"),
        };
        let Line { mnemonic, count, .. } = *line;
        if count < wanted {
            let message = format!("`{mnemonic}` takes {takes}, but has {count}");
            self.report_line(line.number, Diagnostic::error(message));
        } else {
            let surplus = line.operands[wanted];
            let message = format!("`{mnemonic}` takes {takes}, so `{surplus}` is one too many");
            self.report(surplus, Diagnostic::error(message));
        }
        None
    }

    /// Takes what a reader from `numbers` made of a word. The reference ignores whatever follows a
    /// number, so this does too, but with a warning.
    fn accept_prefix<T>(&mut self, word: Token, (value, rest): (T, &str)) -> Option<T> {
        let read = &word.text[..word.text.len() - rest.len()];
        if read.is_empty() {
            self.report(word, Diagnostic::error(format!("`{word}` is not a number")));
            return None;
        }
        if !rest.is_empty() {
            let mut warning = Diagnostic::warning(format!("`{word}` is read as `{read}`"));
            if rest.starts_with(['8', '9']) {
                warning = warning.help("a leading 0 makes a number octal");
            }
            self.report(word, warning);
        }
        Some(value)
    }

    /// Reads a number or a predefined constant.
    fn integer(&mut self, word: Token) -> Option<i64> {
        if numbers::starts_like_integer(word.text) {
            return self.accept_prefix(word, numbers::integer(word.text));
        }
        let value = predefined(word.text);
        if value.is_none() {
            let close = nearest(word.text, PREDEFINED.iter().map(|(name, _)| *name));
            let error = Diagnostic::error(format!("expected a number, found `{word}`"));
            self.report(word, error.suggest(close));
        }
        value.map(i64::from)
    }

    pub(super) fn checksum(&mut self, word: Token) -> u32 {
        self.integer(word).unwrap_or(0) as u32
    }

    /// A number from `low` to `high`, for the statement on `line`.
    pub(super) fn number(&mut self, line: &Line, word: Token, low: i32, high: i32) -> Option<i32> {
        let value = self.integer(word)?;
        // A compiler may print a negative offset as the 32 bits of its two's complement.
        let value = u32::try_from(value).map_or(value, |bits| i64::from(bits as i32));
        self.within(line, word, value, low, high)
    }

    pub(super) fn decimal(&mut self, line: &Line, word: Token, high: i32) -> Option<i32> {
        let value = self.accept_prefix(word, numbers::decimal(word.text))?;
        self.within(line, word, value, 0, high)
    }

    fn within(&mut self, line: &Line, word: Token, value: i64, low: i32, high: i32) -> Option<i32> {
        let fitting = i32::try_from(value).ok().filter(|value| (low..=high).contains(value));
        if fitting.is_none() {
            let name = line.mnemonic;
            let message = format!("`{word}` is out of range: `{name}` takes {low} to {high}");
            let mut error = Diagnostic::error(message);
            if high == i32::from(i16::MAX) {
                error = error.help("reach further by adding a `CONST` to an address with `OFFSET`");
            }
            self.report(word, error);
        }
        fitting
    }

    /// Reads the bits of a constant, or gives 0 after an error. A symbol gives 0 too, and leaves a
    /// reference by which the linker will write its value at `fixup`.
    pub(super) fn constant(&mut self, word: Token<'a>, kind: Kind, fixup: Fixup) -> u64 {
        let is_symbol = !numbers::starts_like_integer(word.text) && predefined(word.text).is_none();
        let bits = match kind {
            Kind::Word if is_symbol => {
                self.object.references.push(Reference {
                    name: word.text,
                    span: word.span(),
                    fixup,
                });
                None
            }
            Kind::Long if is_symbol => {
                let message = format!("a 64-bit constant cannot be a symbol, so `{word}` is 0");
                self.report(word, Diagnostic::warning(message));
                None
            }
            Kind::Word => self.integer(word).map(|value| u64::from(value as u32)),
            Kind::Long => self.integer(word).map(i64::cast_unsigned),
            Kind::Double => self.accept_prefix(word, numbers::real(word.text)).map(f64::to_bits),
            Kind::Float => self
                .accept_prefix(word, numbers::real(word.text))
                .map(|double| u64::from((double as f32).to_bits())),
        };
        bits.unwrap_or(0)
    }
}
