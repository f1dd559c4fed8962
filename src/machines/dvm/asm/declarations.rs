//! The statements that are not operations: constants, data, externals and components.

use super::assembler::{Assembler, Component};
use super::scope::{Kind, Meaning, Value, kind_of};
use super::statement::Statement;
use crate::backends::ia32::{Immediate, Label, MAX_DATA_BYTES, Part};
use crate::machines::dvm::externals;
use crate::source::slices::{Checked, Problem};

fn only_operand<'a>(statement: &Statement<'a>) -> Checked<'a, &'a str> {
    let operator = statement.operator.unwrap_or_default();
    match statement.operands[..] {
        [operand] => Ok(operand),
        [] => Problem::new(statement.text, format!("`{operator}` needs an operand")).into(),
        [_, second, ..] => {
            let problem = Problem::new(second, format!("`{operator}` takes one operand"));
            problem.help("a blank ends an operand, except inside brackets").into()
        }
    }
}

impl<'a> Assembler<'a, '_> {
    /// The label and the operand of a declaration.
    pub(super) fn declared(
        &self,
        statement: &Statement<'a>,
        kind: Kind,
    ) -> Checked<'a, (&'a str, &'a str)> {
        let operator = statement.operator.unwrap_or_default();
        let Some(name) = statement.label else {
            return Problem::new(
                statement.text,
                format!("`{operator}` needs a label, in column one"),
            )
            .into();
        };
        if kind_of(name) != kind {
            let case = if kind == Kind::Constant { "an upper-case" } else { "a lower-case" };
            return Problem::new(
                name,
                format!("the label of `{operator}` must start with {case} letter"),
            )
            .into();
        }
        Ok((name, only_operand(statement)?))
    }

    pub(super) fn equate(&mut self, statement: &Statement<'a>) -> Checked<'a> {
        let (name, operand) = self.declared(statement, Kind::Constant)?;
        let number = self.number(operand);
        // Even a faulty constant is defined, so that its uses give no more errors.
        self.define(name, Meaning::Constant(*number.as_ref().unwrap_or(&1))).and(number.map(drop))
    }

    pub(super) fn declare(&mut self, operator: &str, statement: &Statement<'a>) -> Checked<'a> {
        let (name, operand) = self.declared(statement, Kind::Global)?;
        let planted = self.plant(operator, operand);
        let place = planted.as_ref().ok().and_then(|&label| self.builder.position_of(label));
        self.define_label(name, place.unwrap_or((Part::RuntimeCode, 0))).and(planted.map(drop))
    }

    fn plant(&mut self, operator: &str, operand: &'a str) -> Checked<'a, Label> {
        let expected =
            |what: &str| Problem::new(operand, format!("`{operator}` takes {what}")).into();
        match (operator, self.value(operand)?) {
            ("ext", Value::Text(name)) => {
                externals::find(&mut self.builder, &name).ok_or_else(|| {
                    Problem::new(operand, format!("unknown external `{name}`"))
                        .help(externals::advice(&name))
                })
            }
            ("txt", Value::Text(text)) => self.plant_text(&text, operand),
            ("utf", Value::Text(text)) => {
                self.plant_bytes(&[text.as_bytes(), &[0]].concat(), operand)
            }
            ("ext" | "txt" | "utf", _) => expected("a text in quotes"),
            ("fpt", Value::Real(real)) => self.plant_bytes(&real.to_le_bytes(), operand),
            ("fpt", _) => expected("a real, such as `#1.5`"),
            ("bss", Value::Word(Immediate { label: None, number: size @ 0.. })) => {
                let label = self.make_room(size as usize, operand)?;
                self.builder.zeros(Part::Data, size as u32);
                Ok(label)
            }
            ("bss", _) => expected(&format!("a count of bytes from 0 to {MAX_DATA_BYTES}")),
            (_, Value::Word(word)) => {
                self.make_room(4, operand).inspect(|_| self.builder.word(Part::Data, word))
            }
            _ => expected("an integer or a label"),
        }
    }

    fn make_room(&mut self, bytes: usize, operand: &'a str) -> Checked<'a, Label> {
        if self.builder.len(Part::Data) as usize + bytes > MAX_DATA_BYTES as usize {
            return Problem::new(
                operand,
                format!("the data would be larger than {} MiB", MAX_DATA_BYTES >> 20),
            )
            .finally()
            .into();
        }
        Ok(self.builder.next_datum(Part::Data))
    }

    pub(super) fn plant_bytes(&mut self, bytes: &[u8], operand: &'a str) -> Checked<'a, Label> {
        self.make_room(bytes.len(), operand).inspect(|_| self.builder.bytes(Part::Data, bytes))
    }

    /// The code points, and then the four words that the label names.
    pub(super) fn plant_text(&mut self, text: &str, operand: &'a str) -> Checked<'a, Label> {
        let characters: Vec<_> =
            text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
        let (start, label) =
            (self.plant_bytes(&characters, operand)?, self.make_room(16, operand)?);
        let length = Immediate::from(characters.len() as i32 / 4);
        [length, length, length, start.into()]
            .into_iter()
            .for_each(|word| self.builder.word(Part::Data, word));
        Ok(label)
    }

    pub(super) fn open_component(&mut self, statement: &Statement<'a>) -> Checked<'a> {
        let operand = only_operand(statement)?;
        let Value::Text(name) = self.value(operand)? else {
            return Problem::new(operand, "`com` takes a text in quotes").into();
        };
        if let Some(open) = self.components.last().filter(|last| last.end.is_none()) {
            let help = format!("the `com` at {} has no `stk` yet", self.map.describe(open.origin));
            return Problem::new(statement.text, "components do not nest").help(help).into();
        }
        self.components.push(Component {
            name,
            start: self.builder.len(Part::Code),
            end: None,
            origin: self.origin,
        });
        Ok(())
    }

    pub(super) fn close_component(&mut self, statement: &Statement<'a>) -> Checked<'a> {
        let bytes = only_operand(statement).and_then(|operand| {
            u32::try_from(self.number(operand)?)
                .map_err(|_| Problem::new(operand, "the count of bytes is negative"))
        });
        let Some(open) = self.components.last_mut().filter(|last| last.end.is_none()) else {
            return Problem::new(statement.text, "this `stk` has no `com`").into();
        };
        open.end = Some((self.builder.len(Part::Code), *bytes.as_ref().unwrap_or(&0)));
        bytes.map(drop)
    }

    pub(super) fn check_components(&mut self) {
        if let Some(&Component { end: None, origin, .. }) = self.components.last() {
            self.report(origin, Problem::new("", "this `com` has no `stk`"));
        }
    }
}
