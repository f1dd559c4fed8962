//! The commands that look at values and change them.

use super::Debugger;
use super::expression::{Value, evaluate, evaluate_address, word};
use crate::machine::stepping::{Format, Lvalue, Space};
use crate::source::printable;

const DEFAULT_WORDS: u32 = 8;
const MAX_WORDS: u32 = 1 << 16;
const MAX_STRING_BYTES: u32 = 1000;

/// What follows the `/` of a command, as in `x/16b`.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    count: Option<u32>,
    format: Option<Format>,
    is_string: bool,
}

impl Shape {
    pub fn parse(text: &str) -> Result<Shape, String> {
        let (count, letters) =
            text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
        let count = (!count.is_empty()).then(|| count.parse().unwrap_or(u32::MAX));
        // Every integer is shown in both bases, so the letters that choose one have nothing to do.
        let format = match &*letters.replace(['x', 'd', 'u'], "") {
            "" => None,
            "b" | "c" | "cb" | "s" => Some(Format::Byte),
            "h" => Some(Format::Short),
            "w" => Some(Format::Word),
            "g" => Some(Format::Long),
            "fw" | "wf" => Some(Format::Float),
            "f" | "fg" | "gf" => Some(Format::Double),
            _ => return Err(format!("`/{text}` is not a format; see `help x`")),
        };
        Ok(Shape { count, format, is_string: letters == "s" })
    }
}

impl Debugger<'_> {
    fn value(&self, text: &str, shape: Shape) -> Result<Value, String> {
        Ok(match (evaluate(self.timeline.machine, text)?, shape.format) {
            (Value::Lvalue(place), Some(format)) if place.space == Space::Memory => {
                Value::Lvalue(Lvalue { format, ..place })
            }
            (_, Some(_)) => return Err("only memory can be given a size".to_owned()),
            (value, None) => value,
        })
    }

    fn place(&self, text: &str, shape: Shape) -> Result<Lvalue, String> {
        match self.value(text, shape)? {
            Value::Lvalue(place) => Ok(place),
            _ => Err(format!("`{text}` is a number; the word at that address is `[{text}]`")),
        }
    }

    pub(super) fn print(&self, text: &str, shape: Shape) -> Result<String, String> {
        let shown = match self.value(text, shape)? {
            Value::Integer(integer @ 0..) => format!("{integer} ({integer:#x})"),
            Value::Integer(integer) => integer.to_string(),
            Value::Real(real) => format!("{real:?}"),
            Value::Lvalue(place) => {
                self.timeline.machine.show(place).ok_or(format!("`{text}` cannot be read"))?
            }
        };
        Ok(format!("{} = {shown}\n", printable(text)))
    }

    pub(super) fn examine(&self, text: &str, shape: Shape) -> Result<String, String> {
        let machine = &*self.timeline.machine;
        let (usual, stride) = word(machine)?;
        let (start, count) =
            evaluate_address(machine, text).map(|start| (start, shape.count)).or_else(|error| {
                let (address, count) = text.rsplit_once(' ').ok_or(&*error)?;
                Ok::<_, String>((
                    evaluate_address(machine, address)?,
                    Some(count.parse().map_err(|_| error)?),
                ))
            })?;
        let format = shape.format.filter(|_| stride > 1).unwrap_or(usual);
        let (stride, digits) = if stride > 1 { (format.bytes(), 8) } else { (1, 2) };
        let places = |count: u32| {
            (0..count).map(move |index| Lvalue::memory(start.wrapping_add(index * stride), format))
        };
        machine
            .read(Lvalue::memory(start, format))
            .ok_or(format!("address {start:#x} cannot be read"))?;
        if shape.is_string {
            let codes = places(MAX_STRING_BYTES)
                .map_while(|place| machine.read(place).filter(|&code| code != 0));
            return Ok(format!(
                "{start:0digits$x}: \"{}\"\n",
                codes.map(|code| code as u8).collect::<Vec<_>>().escape_ascii()
            ));
        }
        let count = Some(count.unwrap_or(DEFAULT_WORDS)).filter(|&count| count <= MAX_WORDS);
        let places = places(count.ok_or(format!("`x` shows up to {MAX_WORDS} at a time"))?);
        Ok(places
            .map_while(|place| {
                Some(format!("{:0digits$x}: {}\n", place.address, machine.show(place)?))
            })
            .collect())
    }

    pub(super) fn watch(&mut self, text: &str, shape: Shape) -> Result<String, String> {
        let place = self.place(text, shape)?;
        self.timeline
            .machine
            .fingerprint(place)
            .ok_or(format!("`{text}` is not one value that can change; watch a part of it"))?;
        Ok(format!("Watch {}: {}", self.marks.add_watch(text, place), self.print(text, shape)?))
    }

    pub(super) fn set(&mut self, text: &str, shape: Shape) -> Result<String, String> {
        let (target, source) =
            text.split_once('=').or(text.split_once(' ')).ok_or("expected `set NAME = VALUE`")?;
        let (target, machine) = (target.trim(), &*self.timeline.machine);
        let place = self.place(target, shape)?;
        let bits = match (evaluate(machine, source)?.load(machine)?, place.format) {
            (Value::Real(real), Format::Double) => real.to_bits(),
            (Value::Real(real), Format::Float) => (real as f32).to_bits().into(),
            (Value::Integer(integer), Format::Double) => (integer as f64).to_bits(),
            (Value::Integer(integer), Format::Float) => (integer as f32).to_bits().into(),
            (Value::Integer(integer), format) if fits(integer, 8 * format.bytes()) => {
                integer as u64
            }
            _ => return Err(format!("`{target}` cannot hold `{}`", source.trim())),
        };
        self.timeline.edit(place, bits)?;
        Ok(format!(
            "{} = {}\n",
            printable(target),
            self.timeline.machine.show(place).unwrap_or_default()
        ))
    }
}

/// As either a signed or an unsigned number.
fn fits(integer: i64, bits: u32) -> bool {
    (-(1 << (bits - 1))..1 << bits).contains(&i128::from(integer))
}
