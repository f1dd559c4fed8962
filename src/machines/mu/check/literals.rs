//! Constants, and the data of globals, strings and other literals.

use super::Checker;
use super::types::{Bindings, CHAR, Shape, Type};
use crate::backends::ia32::{Immediate, Label, MAX_DATA_BYTES, Part};
use crate::machines::mu::steps::{PERMANENT_ID, WORD};
use crate::machines::mu::syntax::{Operand, Term};
use crate::source::slices::{Checked, Problem};

const MAX_CONSTANT_DEPTH: usize = 100;

/// The strings that refs in the data point to. They are planted after it.
type Strings<'o> = Vec<(Label, &'o [u8])>;

impl<'a> Checker<'a, '_> {
    /// The value of an operand that must be a number.
    pub fn literal(&mut self, operand: &Operand<'a>, bindings: &Bindings<'a>) -> Checked<'a, i32> {
        match &operand.term {
            Term::Number(number) => Ok(*number),
            Term::Character(byte) => Ok((*byte).into()),
            Term::Size(text) => self
                .resolve(text, bindings)
                .and_then(|kind| self.stride(kind, text.text))
                .map(|bytes| bytes as i32),
            Term::Name(name) if let Some(&(definition, known)) = self.constants.get(name) => {
                if self.constant_depth == MAX_CONSTANT_DEPTH {
                    return Problem::new(
                        name,
                        format!("the constant `{name}` depends on itself, or on a chain of more than {MAX_CONSTANT_DEPTH}"),
                    )
                    .into();
                }
                self.constant_depth += 1;
                let value = known.map_or_else(|| self.literal(definition, &[]), Ok);
                self.constant_depth -= 1;
                value.inspect(|&value| _ = self.constants.insert(name, (definition, Some(value))))
            }
            _ => Problem::new(
                operand.text,
                format!("expected a number or a constant, found `{}`", operand.text),
            )
            .into(),
        }
    }

    /// Puts a value in the data. Without a literal it is fresh, as a variable is.
    pub fn plant(
        &mut self,
        kind: Type,
        value: Option<&Operand<'a>>,
        text: &'a str,
    ) -> Checked<'a, Label> {
        let kind = match (self.types.shape(kind), value.map(|value| &value.term)) {
            (&Shape::Array(element, None), Some(Term::Text(bytes))) => {
                self.types.of(Shape::Array(element, Some(bytes.len() as u32)))
            }
            (&Shape::Array(element, None), Some(Term::Compound(_, parts))) => {
                self.types.of(Shape::Array(element, Some(parts.len() as u32)))
            }
            _ => kind,
        };
        if self.program.builder.len(Part::Data) + self.layout(kind, text)?.bytes
            > MAX_DATA_BYTES + WORD
        {
            return Problem::new(
                text,
                format!("the globals are larger than {} MiB", MAX_DATA_BYTES >> 20),
            )
            .into();
        }
        let (label, mut strings) = (self.program.builder.next_datum(Part::Data), Strings::new());
        self.write(kind, value, text, &mut strings)?;
        for (object, bytes) in strings {
            let builder = &mut self.program.builder;
            builder.next_datum(Part::Data);
            builder.word(Part::Data, PERMANENT_ID.into());
            builder.place_at(object, (Part::Data, builder.len(Part::Data)));
            builder.word(Part::Data, (bytes.len() as i32).into());
            builder.bytes(Part::Data, bytes);
        }
        Ok(label)
    }

    fn word(&mut self, word: impl Into<Immediate>) {
        self.program.builder.word(Part::Data, word.into());
    }

    fn write<'o>(
        &mut self,
        kind: Type,
        value: Option<&'o Operand<'a>>,
        text: &'a str,
        strings: &mut Strings<'o>,
    ) -> Checked<'a> {
        let layout = self.layout(kind, text)?;
        let end = self.program.builder.len(Part::Data) + layout.bytes;
        match (self.types.shape(kind).clone(), value.map(|value| (value, &value.term))) {
            (_, None) if layout.sizer.is_none() => {}
            (Shape::Int | Shape::Char, Some((value, _))) => {
                self.literal(value, &[]).map(|number| self.word(number))?
            }
            (Shape::Ref(_), Some((_, Term::Number(0)))) => {}
            (Shape::Ref(_), Some((_, Term::Text(bytes)))) if kind == self.string_type() => {
                let object = self.program.builder.new_label();
                strings.push((object, bytes));
                self.word(PERMANENT_ID);
                self.word(object);
            }
            (Shape::Array(CHAR, Some(count)), Some((_, Term::Text(bytes))))
                if bytes.len() <= count as usize =>
            {
                self.word(count as i32);
                self.program.builder.bytes(Part::Data, bytes);
            }
            (Shape::Array(element, Some(count)), None) => {
                self.write_array(element, count, &[], text, strings)?
            }
            (Shape::Array(element, Some(count)), Some((_, Term::Compound("array", parts))))
                if parts.len() <= count as usize =>
            {
                self.write_array(element, count, parts, text, strings)?;
            }
            (Shape::Declared(..), None) if layout.is_choice => {
                self.word(0);
                self.write(layout.fields[0].kind, None, text, strings)?;
            }
            (Shape::Declared(..), None) => layout
                .fields
                .iter()
                .try_for_each(|field| self.write(field.kind, None, text, strings))?,
            (Shape::Declared(..), Some((_, Term::Compound(name, parts))))
                if layout.is_choice
                    && parts.len() == 1
                    && let Some(tag) =
                        layout.fields.iter().position(|field| field.name == *name) =>
            {
                self.word(tag as i32);
                self.write(layout.fields[tag].kind, parts.first(), text, strings)?;
            }
            (Shape::Declared(wanted, _), Some((_, Term::Compound(name, parts))))
                if !layout.is_choice && *name == wanted && parts.len() == layout.fields.len() =>
            {
                layout.fields.iter().zip(parts).try_for_each(|(field, part)| {
                    self.write(field.kind, Some(part), text, strings)
                })?;
            }
            _ => return self.not_a_literal(kind, value.map_or(text, |value| value.text)),
        }
        let builder = &mut self.program.builder;
        builder.zeros(Part::Data, end - builder.len(Part::Data));
        Ok(())
    }

    fn write_array<'o>(
        &mut self,
        element: Type,
        count: u32,
        parts: &'o [Operand<'a>],
        text: &'a str,
        strings: &mut Strings<'o>,
    ) -> Checked<'a> {
        let size = count * self.stride(element, text)?;
        self.word(size as i32);
        let written =
            if self.layout(element, text)?.sizer.is_some() { count as usize } else { parts.len() };
        (0..written).try_for_each(|index| match parts.get(index) {
            Some(part) if element == CHAR => self
                .literal(part, &[])
                .map(|byte| self.program.builder.bytes(Part::Data, &[byte as u8])),
            part => self.write(element, part, text, strings),
        })
    }

    pub fn string_type(&mut self) -> Type {
        let characters = self.types.of(Shape::Array(CHAR, None));
        self.types.of(Shape::Ref(characters))
    }

    fn not_a_literal(&mut self, kind: Type, text: &'a str) -> Checked<'a> {
        let layout = self.layout(kind, text)?;
        let names: Vec<_> = layout.fields.iter().map(|field| field.name).collect();
        let help = match self.types.shape(kind) {
            Shape::Declared(..) if layout.is_choice => {
                format!("write a variant and its value, as in `%{}(...)`", names[0])
            }
            Shape::Declared(name, _) => format!("write `%{name}({})`", names.join(", ")),
            Shape::Array(..) => {
                "write `%array(...)`, or a string for chars, with no more elements than it has"
                    .to_owned()
            }
            _ => "a ref can start as 0, or as a string if it is a `(ref array char)`".to_owned(),
        };
        Problem::new(text, format!("this is not a literal of type `{}`", self.types.name(kind)))
            .help(help)
            .into()
    }
}
