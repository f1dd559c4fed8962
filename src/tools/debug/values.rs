//! Looking at values and changing them. Each is named by an expression.

use super::debugger::Debugger;
use super::error::Error;
use super::expression::{Value, evaluate, evaluate_address, word};
use crate::machine::stepping::{Format, Lvalue, Space, Variable};

const MAX_STRING_BYTES: u32 = 1000;

impl Debugger {
    /// With a format, memory is taken as that, whatever the machine says it holds.
    fn value(&self, expression: &str, format: Option<Format>) -> Result<Value, Error> {
        match (evaluate(self.machine(), expression)?, format) {
            (Value::Lvalue(target), Some(format)) if target.space == Space::Memory => {
                Ok(Value::Lvalue(Lvalue { format, ..target }))
            }
            (_, Some(_)) => Err(Error::CannotResize),
            (value, None) => Ok(value),
        }
    }

    fn lvalue(&self, expression: &str, format: Option<Format>) -> Result<Lvalue, Error> {
        match self.value(expression, format)? {
            Value::Lvalue(target) => Ok(target),
            _ => Err(Error::NotAnLvalue(expression.to_owned())),
        }
    }

    /// The value of an expression, named by that expression.
    pub fn evaluate(&self, expression: &str, format: Option<Format>) -> Result<Variable, Error> {
        let name = expression.to_owned();
        let value = match self.value(expression, format)? {
            Value::Integer(integer @ 0..) => format!("{integer} ({integer:#x})"),
            Value::Integer(integer) => integer.to_string(),
            Value::Real(real) => format!("{real:?}"),
            Value::Lvalue(target) => {
                self.machine().show(target).ok_or_else(|| Error::Unreadable(name.clone()))?
            }
        };
        Ok(Variable { name, value })
    }

    /// The address that an expression means. In it, a label stands for its address.
    pub fn address(&self, expression: &str) -> Result<u32, Error> {
        word(self.machine())?;
        evaluate_address(self.machine(), expression)
    }

    /// The cells from `start` on, each with its address as the machine writes it. Fails if the
    /// first cannot be read.
    fn cells(
        &self,
        start: u32,
        format: Option<Format>,
    ) -> Result<impl Iterator<Item = (String, Lvalue)>, Error> {
        let (usual, stride) = word(self.machine())?;
        // Where each word has one address, there are no bytes to take in another format.
        let (format, stride, digits) = match format.unwrap_or(usual) {
            format if stride > 1 => (format, format.bytes(), 8),
            _ => (usual, 1, 2),
        };
        self.machine()
            .read(Lvalue::memory(start, format))
            .ok_or(Error::UnreadableAddress(start))?;
        let addresses = std::iter::successors(Some(start), move |at| Some(at.wrapping_add(stride)));
        Ok(addresses.map(move |at| (format!("{at:0digits$x}"), Lvalue::memory(at, format))))
    }

    /// Up to `count` cells of memory, named by their addresses. It stops at one that cannot be read.
    pub fn read_memory(
        &self,
        start: u32,
        format: Option<Format>,
        count: usize,
    ) -> Result<Vec<Variable>, Error> {
        let show = |(name, cell)| Some(Variable { name, value: self.machine().show(cell)? });
        Ok(self.cells(start, format)?.take(count).map_while(show).collect())
    }

    /// The start of the string at an address, in quotes and with escapes.
    pub fn read_string(&self, start: u32) -> Result<Variable, Error> {
        let mut cells = self.cells(start, Some(Format::Byte))?.peekable();
        let name = cells.peek().map(|(address, _)| address.clone()).unwrap_or_default();
        let character = |(_, cell)| self.machine().read(cell).filter(|&code| code != 0);
        let codes = cells.take(MAX_STRING_BYTES as usize).map_while(character);
        let bytes: Vec<u8> = codes.map(|code| code as u8).collect();
        Ok(Variable { name, value: format!("\"{}\"", bytes.escape_ascii()) })
    }

    /// Stops whenever a value changes. Gives the watch's number and the value now.
    pub fn add_watch(
        &mut self,
        expression: &str,
        format: Option<Format>,
    ) -> Result<(u32, Variable), Error> {
        let target = self.lvalue(expression, format)?;
        let fingerprint = self.machine().fingerprint(target);
        let fingerprint = fingerprint.ok_or_else(|| Error::CannotWatch(expression.to_owned()))?;
        let now = self.evaluate(expression, format)?;
        Ok((self.breakpoints.add_watch(expression, target, fingerprint), now))
    }

    /// The value of each watch, or `None` where it does not exist just now.
    pub fn watched_values(&self) -> Vec<Option<String>> {
        self.watches().iter().map(|watch| self.machine().show(watch.target)).collect()
    }

    /// Gives `target` the value of `source`, and returns what it then holds. Whatever was known of
    /// later steps is forgotten.
    pub fn assign(
        &mut self,
        target: &str,
        format: Option<Format>,
        source: &str,
    ) -> Result<Variable, Error> {
        let lvalue = self.lvalue(target, format)?;
        let bits = match (evaluate(self.machine(), source)?.load(self.machine())?, lvalue.format) {
            (Value::Real(real), Format::Double) => real.to_bits(),
            (Value::Real(real), Format::Float) => (real as f32).to_bits().into(),
            (Value::Integer(integer), Format::Double) => (integer as f64).to_bits(),
            (Value::Integer(integer), Format::Float) => (integer as f32).to_bits().into(),
            (Value::Integer(integer), format) if fits(integer, 8 * format.bytes()) => {
                integer as u64
            }
            _ => {
                let value = source.trim().to_owned();
                return Err(Error::DoesNotFit { target: target.to_owned(), value });
            }
        };
        self.timeline.edit(lvalue, bits)?;
        let value = self.machine().show(lvalue).unwrap_or_default();
        Ok(Variable { name: target.to_owned(), value })
    }
}

/// As either a signed or an unsigned number.
fn fits(integer: i64, bits: u32) -> bool {
    (-(1 << (bits - 1))..1 << bits).contains(&i128::from(integer))
}
