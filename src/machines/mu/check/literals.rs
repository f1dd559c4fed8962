//! The values of constants, and the data of globals, strings and other literals.
//!
//! Data is written as the runtime would have made it: each array has its size, each choice its tag,
//! and each ref is null or points to a string that has [`PERMANENT_ID`] before it.

use super::checker::Checker;
use super::types::{Bindings, CHAR, Shape, Type};
use crate::backends::ia32::{Immediate, Label, MAX_DATA_BYTES, Part};
use crate::machines::mu::steps::{PERMANENT_ID, WORD};
use crate::machines::mu::syntax::{Operand, Term};
use crate::source::{Checked, Problem, Token};

/// The longest chain of constants that are each defined by the next. A circle reaches it too.
const MAX_CONSTANT_DEPTH: usize = 100;

/// The strings that refs in the data point to. They are written after the value that has the refs.
type Strings<'o> = Vec<(Label, &'o [u8])>;

impl<'a> Checker<'a, '_> {
    /// The value of an operand that is a number, a character, a size or a constant. It fails on any
    /// other.
    pub fn literal(&mut self, operand: &Operand<'a>, bindings: &Bindings<'a>) -> Checked<i32> {
        match &operand.term {
            Term::Number(number) => Ok(*number),
            Term::Character(byte) => Ok((*byte).into()),
            Term::Size(text) => {
                let kind = self.resolve(text, bindings)?;
                Ok(self.stride(kind, text.written)? as i32)
            }
            Term::Name(name) if self.constants.contains_key(name.text) => self.constant(*name),
            _ => {
                let message =
                    format!("expected a number or a constant, found `{}`", operand.written);
                Problem::new(operand.written, message).into()
            }
        }
    }

    /// The value of a name that must be a constant's. It fails if the constant's definition does.
    pub fn constant(&mut self, name: Token<'a>) -> Checked<i32> {
        let (constant, known) = self.constants[name.text];
        self.note_resolution(name, constant.name);
        if self.constant_depth == MAX_CONSTANT_DEPTH {
            let message = format!(
                "the constant `{name}` depends on itself, or on a chain of more than {MAX_CONSTANT_DEPTH}"
            );
            return Problem::new(name, message).into();
        }
        if let Some(value) = known {
            return Ok(value);
        }
        self.constant_depth += 1;
        let value = self.literal(&constant.value, &[]);
        self.constant_depth -= 1;
        let value = value?;
        self.constants.insert(name.text, (constant, Some(value)));
        Ok(value)
    }

    /// Adds a value to the data, and gives its label. With no literal, it is fresh as a new
    /// variable is. It fails if the literal is not of the type, or at `blame` if the data grows too
    /// large.
    pub fn add_datum(
        &mut self,
        kind: Type,
        value: Option<&Operand<'a>>,
        blame: Token,
    ) -> Checked<Label> {
        // An array with no length takes that of its literal.
        let kind = match (self.types.shape(kind), value.map(|value| &value.term)) {
            (&Shape::Array(element, None), Some(Term::Text(bytes))) => {
                self.types.of(Shape::Array(element, Some(bytes.len() as u32)))
            }
            (&Shape::Array(element, None), Some(Term::Compound(_, parts))) => {
                self.types.of(Shape::Array(element, Some(parts.len() as u32)))
            }
            _ => kind,
        };
        let bytes = self.layout(kind, blame)?.bytes;
        if self.program.builder.len(Part::Data) + bytes > MAX_DATA_BYTES + WORD {
            return Problem::new(
                blame,
                format!("the globals are larger than {} MiB", MAX_DATA_BYTES >> 20),
            )
            .into();
        }
        let label = self.program.builder.next_datum(Part::Data);
        let mut strings = Strings::new();
        self.write_value(kind, value, blame, &mut strings)?;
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

    /// Writes all the bytes of a value at the end of the data. What its literal leaves out is fresh.
    fn write_value<'o>(
        &mut self,
        kind: Type,
        value: Option<&'o Operand<'a>>,
        blame: Token,
        strings: &mut Strings<'o>,
    ) -> Checked {
        let layout = self.layout(kind, blame)?;
        let end = self.program.builder.len(Part::Data) + layout.bytes;
        match (self.types.shape(kind).clone(), value.map(|value| (value, &value.term))) {
            (_, None) if layout.sizer.is_none() => {}
            (Shape::Int | Shape::Char, Some((value, _))) => {
                let number = self.literal(value, &[])?;
                self.word(number);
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
                self.write_array(element, count, &[], blame, strings)?
            }
            (Shape::Array(element, Some(count)), Some((_, Term::Compound(name, parts))))
                if name.text == "array" && parts.len() <= count as usize =>
            {
                self.write_array(element, count, parts, blame, strings)?;
            }
            (Shape::Declared(..), None) if layout.is_choice => {
                self.word(0);
                self.write_value(layout.fields[0].kind, None, blame, strings)?;
            }
            (Shape::Declared(..), None) => layout
                .fields
                .iter()
                .try_for_each(|field| self.write_value(field.kind, None, blame, strings))?,
            (Shape::Declared(..), Some((_, Term::Compound(name, parts))))
                if layout.is_choice
                    && parts.len() == 1
                    && let Some(tag) =
                        layout.fields.iter().position(|field| field.name.text == name.text) =>
            {
                self.note_resolution(*name, layout.fields[tag].name);
                self.word(tag as i32);
                self.write_value(layout.fields[tag].kind, parts.first(), blame, strings)?;
            }
            (Shape::Declared(wanted, _), Some((_, Term::Compound(name, parts))))
                if !layout.is_choice
                    && name.text == wanted
                    && parts.len() == layout.fields.len() =>
            {
                layout.fields.iter().zip(parts).try_for_each(|(field, part)| {
                    self.write_value(field.kind, Some(part), blame, strings)
                })?;
            }
            _ => return self.not_a_literal(kind, value.map_or(blame, |value| value.written)),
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
        blame: Token,
        strings: &mut Strings<'o>,
    ) -> Checked {
        let size = count * self.stride(element, blame)?;
        self.word(size as i32);
        // Elements past the literal's are left to be zeros, unless they hold arrays, which need
        // sizes.
        let written =
            if self.layout(element, blame)?.sizer.is_some() { count as usize } else { parts.len() };
        (0..written).try_for_each(|index| match parts.get(index) {
            Some(part) if element == CHAR => self
                .literal(part, &[])
                .map(|byte| self.program.builder.bytes(Part::Data, &[byte as u8])),
            part => self.write_value(element, part, blame, strings),
        })
    }

    /// The type of a string as an operand, which is `(ref array char)`.
    pub fn string_type(&mut self) -> Type {
        let characters = self.types.of(Shape::Array(CHAR, None));
        self.types.of(Shape::Ref(characters))
    }

    fn not_a_literal(&mut self, kind: Type, blame: Token) -> Checked {
        let layout = self.layout(kind, blame)?;
        let names: Vec<_> = layout.fields.iter().map(|field| field.name.text).collect();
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
        Problem::new(blame, format!("this is not a literal of type `{}`", self.types.name(kind)))
            .help(help)
            .into()
    }
}
