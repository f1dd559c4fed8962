//! Expressions: a machine's own names, numbers, `+ - *`, `*pointer`, `&name`, `[address]`,
//! `.field` and `[index]`.

use super::error::{Error, Unknown};
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Selector, Space};

/// This also bounds how deeply an expression can nest.
const MAX_BYTES: usize = 500;

/// What an expression comes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Lvalue(Lvalue),
}

/// What a label stands for.
#[derive(Clone, Copy, PartialEq)]
enum Labels {
    /// What is there, as in `print count`.
    Contents,
    /// Its address, as in assembly's brackets.
    Addresses,
}

/// It evaluates as it reads, by recursive descent.
struct Parser<'p> {
    machine: &'p dyn Inspect,
    rest: &'p str,
    labels: Labels,
}

/// The value of an expression, in which a label stands for what is there.
pub fn evaluate(machine: &dyn Inspect, text: &str) -> Result<Value, Error> {
    Parser { machine, rest: text, labels: Labels::Contents }.whole()
}

/// The value of an expression, in which a label stands for its address.
pub fn evaluate_address(machine: &dyn Inspect, text: &str) -> Result<u32, Error> {
    match (Parser { machine, rest: text, labels: Labels::Addresses }).whole()? {
        Value::Lvalue(Lvalue { space: Space::Memory, address, format: Format::Own(_) }) => {
            Ok(address as u32)
        }
        value => Ok(value.integer(machine)? as u32),
    }
}

/// The machine's unit of memory and the distance between two, or an error if it has no addresses.
pub fn word(machine: &dyn Inspect) -> Result<(Format, u32), Error> {
    machine.word().ok_or(Error::NoAddresses)
}

impl Value {
    /// An lvalue gives the number that it holds.
    pub fn load(self, machine: &dyn Inspect) -> Result<Value, Error> {
        let Value::Lvalue(lvalue) = self else { return Ok(self) };
        let bits = machine.read(lvalue).ok_or(Error::NotANumber)?;
        Ok(match lvalue.format {
            Format::Float => Value::Real(f32::from_bits(bits as u32).into()),
            Format::Double => Value::Real(f64::from_bits(bits)),
            format => Value::Integer(format.integer(bits)),
        })
    }

    fn integer(self, machine: &dyn Inspect) -> Result<i64, Error> {
        match self.load(machine)? {
            Value::Integer(integer) => Ok(integer),
            _ => Err(Error::ExpectedInteger),
        }
    }
}

impl<'p> Parser<'p> {
    fn whole(mut self) -> Result<Value, Error> {
        if self.rest.len() > MAX_BYTES {
            return Err(Error::TooLong(MAX_BYTES));
        }
        let value = self.sum()?;
        match self.rest.trim() {
            "" => Ok(value),
            extra => Err(Error::Unexpected(extra.to_owned())),
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> Result<Value, Error> {
        let mut value = self.product()?;
        while let Some(sign) = self.eat('+').then_some(1).or_else(|| self.eat('-').then_some(-1)) {
            let term = self.product()?.integer(self.machine)?.wrapping_mul(sign);
            value = Value::Integer(value.integer(self.machine)?.wrapping_add(term));
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Value, Error> {
        let mut value = self.unary()?;
        while self.eat('*') {
            let factor = self.unary()?.integer(self.machine)?;
            value = Value::Integer(value.integer(self.machine)?.wrapping_mul(factor));
        }
        Ok(value)
    }

    fn unary(&mut self) -> Result<Value, Error> {
        if self.eat('-') {
            return Ok(match self.unary()?.load(self.machine)? {
                Value::Real(real) => Value::Real(-real),
                other => Value::Integer(other.integer(self.machine)?.wrapping_neg()),
            });
        }
        if self.eat('*') {
            let pointer = self.within(Labels::Contents, Parser::unary)?;
            return self.select(pointer, Selector::Target);
        }
        if self.eat('&') {
            return match self.within(Labels::Contents, Parser::unary)? {
                Value::Lvalue(Lvalue { space: Space::Memory, address, .. }) => {
                    Ok(Value::Integer(address as i64))
                }
                _ => Err(Error::NotInMemory),
            };
        }
        let is_bracketed = self.rest.trim_start().starts_with('[');
        Ok(match self.selections()? {
            Value::Lvalue(Lvalue { space: Space::Memory, address, format })
                if self.labels == Labels::Addresses
                    && !is_bracketed
                    && !matches!(format, Format::Own(_)) =>
            {
                Value::Integer(address as i64)
            }
            value => value,
        })
    }

    fn within(
        &mut self,
        labels: Labels,
        part: fn(&mut Self) -> Result<Value, Error>,
    ) -> Result<Value, Error> {
        let outer = std::mem::replace(&mut self.labels, labels);
        let value = part(self);
        self.labels = outer;
        value
    }

    fn enclosed(&mut self, labels: Labels, closer: char) -> Result<Value, Error> {
        let value = self.within(labels, Parser::sum)?;
        self.eat(closer).then_some(value).ok_or(Error::ExpectedSymbol(closer))
    }

    fn selections(&mut self) -> Result<Value, Error> {
        let mut value = self.primary()?;
        loop {
            value = if self.eat('[') {
                let index = self.enclosed(Labels::Contents, ']')?.integer(self.machine)?;
                self.select(value, Selector::Index(index))?
            } else if self.eat('.') {
                self.longest_name(|parser, name| parser.select(value, Selector::Field(name)))?
            } else {
                return Ok(value);
            };
        }
    }

    fn select(&self, whole: Value, selector: Selector) -> Result<Value, Error> {
        if let Value::Lvalue(lvalue) = whole
            && let Some(part) = self.machine.select(lvalue, selector)
        {
            return Ok(Value::Lvalue(part?));
        }
        let (format, stride) = word(self.machine)?;
        let (start, format, stride, index) = match (whole, selector) {
            (_, Selector::Field(name)) => return Err(InspectError::NoField(name.to_owned()).into()),
            (Value::Lvalue(lvalue), Selector::Index(index)) if lvalue.space == Space::Memory => (
                lvalue.address as i64,
                lvalue.format,
                if lvalue.format == format { stride } else { lvalue.format.bytes() },
                index,
            ),
            (_, Selector::Index(index)) => (whole.integer(self.machine)?, format, stride, index),
            (_, Selector::Target) => (whole.integer(self.machine)?, format, stride, 0),
        };
        Ok(Value::Lvalue(Lvalue::memory(
            start.wrapping_add(index.wrapping_mul(stride.into())) as u32,
            format,
        )))
    }

    fn primary(&mut self) -> Result<Value, Error> {
        if self.eat('(') {
            return self.enclosed(self.labels, ')');
        }
        if self.eat('[') {
            let address = self.enclosed(Labels::Addresses, ']')?.integer(self.machine)?;
            return self.select(Value::Integer(address), Selector::Target);
        }
        if self.eat('\'') {
            let character = self.rest.chars().next().unwrap_or_default();
            self.rest = self.rest.get(character.len_utf8()..).unwrap_or_default();
            return self
                .eat('\'')
                .then_some(Value::Integer(character as i64))
                .ok_or(Error::ExpectedSymbol('\''));
        }
        self.longest_name(|parser, name| {
            // Other debuggers put `$` or `%` before a register.
            let lvalue = || {
                parser
                    .machine
                    .lookup(name)
                    .or_else(|| parser.machine.lookup(name.strip_prefix(['$', '%'])?))
            };
            let hexadecimal = || i64::from_str_radix(name, 16).ok().map(Value::Integer);
            let value = number(name).or_else(|| lvalue().map(Value::Lvalue)).or_else(hexadecimal);
            value.ok_or_else(|| {
                let known = parser.machine.names();
                Unknown::new("name in scope like", name, known.iter().map(String::as_str)).into()
            })
        })
    }

    /// A name may hold `.` and `-`, so the longest that means something is taken.
    fn longest_name(
        &mut self,
        meaning: impl Fn(&Self, &str) -> Result<Value, Error>,
    ) -> Result<Value, Error> {
        let text = self.rest.trim_start();
        let run = &text[..text
            .find(|it: char| it.is_whitespace() || "[]()+*&=,".contains(it))
            .unwrap_or(text.len())];
        if run.is_empty() {
            return Err(Error::ExpectedOperand);
        }
        let ends = [run.len()].into_iter().chain(run.rmatch_indices(['.', '-']).map(|(at, _)| at));
        let end =
            ends.into_iter().find(|&end| meaning(self, &run[..end]).is_ok()).unwrap_or(run.len());
        self.rest = &text[end..];
        meaning(self, &run[..end])
    }
}

fn number(text: &str) -> Option<Value> {
    let hexadecimal = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let integer = hexadecimal
        .map_or_else(|| text.parse().ok(), |digits| u64::from_str_radix(digits, 16).ok());
    let is_real = text.starts_with(|first: char| first.is_ascii_digit()) && text.contains('.');
    integer
        .map(|bits| Value::Integer(bits as i64))
        .or_else(|| text.parse().ok().filter(|_| is_real).map(Value::Real))
}
