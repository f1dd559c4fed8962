//! Expressions: a machine's own names, numbers, `+ - *`, `*pointer`, `&name`, `[address]`,
//! `.field` and `[index]`.

use super::marks::unknown;
use crate::machine::stepping::{Format, Inspect, Lvalue, Selector, Space};

/// This also bounds how deeply an expression can nest.
const MAX_BYTES: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Lvalue(Lvalue),
}

struct Parser<'p> {
    machine: &'p dyn Inspect,
    rest: &'p str,
    /// Whether a label stands for its address, as it does in assembly's brackets.
    wants_address: bool,
}

pub fn evaluate(machine: &dyn Inspect, text: &str) -> Result<Value, String> {
    Parser { machine, rest: text, wants_address: false }.whole()
}

pub fn evaluate_address(machine: &dyn Inspect, text: &str) -> Result<u32, String> {
    match (Parser { machine, rest: text, wants_address: true }).whole()? {
        Value::Lvalue(Lvalue { space: Space::Memory, address, format: Format::Own(_) }) => {
            Ok(address as u32)
        }
        value => Ok(value.integer(machine)? as u32),
    }
}

pub fn word(machine: &dyn Inspect) -> Result<(Format, u32), String> {
    machine.word().ok_or("this machine has no addresses; `regs` shows what it has".to_owned())
}

impl Value {
    /// A place gives the number that it holds.
    pub fn load(self, machine: &dyn Inspect) -> Result<Value, String> {
        let Value::Lvalue(place) = self else { return Ok(self) };
        let bits = machine.read(place).ok_or("there is no number there")?;
        Ok(match place.format {
            Format::Float => Value::Real(f32::from_bits(bits as u32).into()),
            Format::Double => Value::Real(f64::from_bits(bits)),
            format => Value::Integer(format.integer(bits)),
        })
    }

    fn integer(self, machine: &dyn Inspect) -> Result<i64, String> {
        match self.load(machine)? {
            Value::Integer(integer) => Ok(integer),
            _ => Err("expected an integer, not a real".to_owned()),
        }
    }
}

impl<'p> Parser<'p> {
    fn whole(mut self) -> Result<Value, String> {
        if self.rest.len() > MAX_BYTES {
            return Err(format!("an expression may have {MAX_BYTES} characters"));
        }
        let value = self.sum()?;
        match self.rest.trim() {
            "" => Ok(value),
            extra => Err(format!("unexpected `{extra}`")),
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> Result<Value, String> {
        let mut value = self.product()?;
        while let Some(sign) = self.eat('+').then_some(1).or_else(|| self.eat('-').then_some(-1)) {
            let term = self.product()?.integer(self.machine)?.wrapping_mul(sign);
            value = Value::Integer(value.integer(self.machine)?.wrapping_add(term));
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Value, String> {
        let mut value = self.unary()?;
        while self.eat('*') {
            let factor = self.unary()?.integer(self.machine)?;
            value = Value::Integer(value.integer(self.machine)?.wrapping_mul(factor));
        }
        Ok(value)
    }

    fn unary(&mut self) -> Result<Value, String> {
        if self.eat('-') {
            return Ok(match self.unary()?.load(self.machine)? {
                Value::Real(real) => Value::Real(-real),
                other => Value::Integer(other.integer(self.machine)?.wrapping_neg()),
            });
        }
        if self.eat('*') {
            let pointer = self.within(false, Parser::unary)?;
            return self.select(pointer, Selector::Target);
        }
        if self.eat('&') {
            return match self.within(false, Parser::unary)? {
                Value::Lvalue(Lvalue { space: Space::Memory, address, .. }) => {
                    Ok(Value::Integer(address as i64))
                }
                _ => Err("that is not in memory, so it has no address".to_owned()),
            };
        }
        let is_bracketed = self.rest.trim_start().starts_with('[');
        Ok(match self.selections()? {
            Value::Lvalue(Lvalue { space: Space::Memory, address, format })
                if self.wants_address && !is_bracketed && !matches!(format, Format::Own(_)) =>
            {
                Value::Integer(address as i64)
            }
            value => value,
        })
    }

    fn within(
        &mut self,
        wants_address: bool,
        part: fn(&mut Self) -> Result<Value, String>,
    ) -> Result<Value, String> {
        let outer = std::mem::replace(&mut self.wants_address, wants_address);
        let value = part(self);
        self.wants_address = outer;
        value
    }

    fn enclosed(&mut self, wants_address: bool, closer: char) -> Result<Value, String> {
        let value = self.within(wants_address, Parser::sum)?;
        self.eat(closer).then_some(value).ok_or(format!("expected `{closer}`"))
    }

    fn selections(&mut self) -> Result<Value, String> {
        let mut value = self.primary()?;
        loop {
            value = if self.eat('[') {
                let index = self.enclosed(false, ']')?.integer(self.machine)?;
                self.select(value, Selector::Index(index))?
            } else if self.eat('.') {
                self.longest_name(|parser, name| parser.select(value, Selector::Field(name)))?
            } else {
                return Ok(value);
            };
        }
    }

    fn select(&self, whole: Value, selector: Selector) -> Result<Value, String> {
        if let Value::Lvalue(place) = whole
            && let Some(part) = self.machine.select(place, selector)
        {
            return part.map(Value::Lvalue);
        }
        let (format, stride) = word(self.machine)?;
        let (start, format, stride, index) = match (whole, selector) {
            (_, Selector::Field(name)) => return Err(format!("it has no field `{name}`")),
            (Value::Lvalue(place), Selector::Index(index)) if place.space == Space::Memory => (
                place.address as i64,
                place.format,
                if place.format == format { stride } else { place.format.bytes() },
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

    fn primary(&mut self) -> Result<Value, String> {
        if self.eat('(') {
            return self.enclosed(self.wants_address, ')');
        }
        if self.eat('[') {
            let address = self.enclosed(true, ']')?.integer(self.machine)?;
            return self.select(Value::Integer(address), Selector::Target);
        }
        if self.eat('\'') {
            let character = self.rest.chars().next().unwrap_or_default();
            self.rest = self.rest.get(character.len_utf8()..).unwrap_or_default();
            return self
                .eat('\'')
                .then_some(Value::Integer(character as i64))
                .ok_or("expected `'`".to_owned());
        }
        self.longest_name(|parser, name| {
            // Other debuggers put `$` or `%` before a register.
            let place = || {
                parser
                    .machine
                    .lookup(name)
                    .or_else(|| parser.machine.lookup(name.strip_prefix(['$', '%'])?))
            };
            let hexadecimal = || i64::from_str_radix(name, 16).ok().map(Value::Integer);
            let value = number(name).or_else(|| place().map(Value::Lvalue)).or_else(hexadecimal);
            value.ok_or_else(|| {
                unknown(
                    "name in scope like",
                    name,
                    parser.machine.names().iter().map(String::as_str),
                )
            })
        })
    }

    /// A name may hold `.` and `-`, so the longest that means something is taken.
    fn longest_name(
        &mut self,
        meaning: impl Fn(&Self, &str) -> Result<Value, String>,
    ) -> Result<Value, String> {
        let text = self.rest.trim_start();
        let run = &text[..text
            .find(|it: char| it.is_whitespace() || "[]()+*&=,".contains(it))
            .unwrap_or(text.len())];
        if run.is_empty() {
            return Err("expected a name or a number".to_owned());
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
