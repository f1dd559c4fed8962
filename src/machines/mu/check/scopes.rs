//! What pass 1 notes for the debugger: where each variable is, and for how long.

use super::Checker;
use super::operands::Value;
use super::types::{CHAR, Shape, Type};
use crate::backends::ia32::OriginId;
use crate::machines::mu::steps::{Base, Slot, Storage, WORD};
use crate::machines::mu::vocabulary::{self, BYTE, Form, Home, Variable};

/// The variables of one function, each with the first and the last statement at which it is seen.
#[derive(Default)]
pub struct Scopes<'a> {
    seen: Vec<(Value<'a>, OriginId, Option<OriginId>)>,
    /// Places in `seen`, with the number of the variable.
    in_registers: [Option<(usize, usize)>; 8],
    in_memory: Vec<(usize, usize)>,
    last: Option<OriginId>,
}

impl<'a> Scopes<'a> {
    fn open(&mut self, (number, value): (usize, Value<'a>), origin: OriginId) -> (usize, usize) {
        self.seen.push((value, origin, None));
        (self.seen.len() - 1, number)
    }

    /// Takes the variables that have a value as a statement starts. Those in memory are a stack.
    pub fn note(
        &mut self,
        origin: OriginId,
        in_registers: [Option<(usize, Value<'a>)>; 8],
        in_memory: &[(usize, Value<'a>)],
    ) {
        for (register, now) in in_registers.into_iter().enumerate() {
            let before = self.in_registers[register];
            if before.map(|(_, number)| number) != now.map(|(number, _)| number) {
                before.into_iter().for_each(|(at, _)| self.seen[at].2 = self.last);
                self.in_registers[register] = now.map(|now| self.open(now, origin));
            }
        }
        while let Some(&(at, number)) = self.in_memory.last()
            && in_memory.get(self.in_memory.len() - 1).is_none_or(|now| now.0 != number)
        {
            self.seen[at].2 = self.last;
            self.in_memory.pop();
        }
        for &new in &in_memory[self.in_memory.len()..] {
            let opened = self.open(new, origin);
            self.in_memory.push(opened);
        }
        self.last = Some(origin);
    }

    /// `frame_bytes` is from the locals up to the return address.
    pub fn into_variables(self, frame_bytes: u32) -> impl Iterator<Item = Variable> {
        self.seen.into_iter().filter_map(move |(value, first, last)| {
            let home = match value.storage {
                Storage::Register(register) => Home::Register(register.number()),
                Storage::Memory(Slot { base: Base::Locals, offset, .. }) => {
                    Home::Frame(offset.wrapping_sub_unsigned(frame_bytes))
                }
                Storage::Memory(Slot { base: Base::Operands, offset, .. }) => {
                    Home::Frame(offset.wrapping_add_unsigned(WORD))
                }
                _ => return None,
            };
            let scope = Some(first..=last.or(self.last)?);
            Some(Variable { name: value.text.to_owned(), kind: value.kind.number(), home, scope })
        })
    }
}

impl Checker<'_, '_> {
    /// Only the layouts that the program has needed are known.
    pub fn describe_types(&self) -> Vec<vocabulary::Type> {
        let bytes = |kind: Type| self.layouts.get(&kind).map(|layout| layout.bytes);
        let form = |kind: Type| match *self.types.shape(kind) {
            Shape::Int | Shape::Offset(_) => Form::Int,
            Shape::Char => Form::Char,
            Shape::Ref(target) => Form::Ref(target.number()),
            Shape::Address(target) => Form::Address(target.number(), self.bias(target)),
            Shape::Array(CHAR, _) => Form::Array { element: BYTE, stride: 1 },
            Shape::Array(element, _) => {
                Form::Array { element: element.number(), stride: bytes(element).unwrap_or(WORD) }
            }
            _ => self.layouts.get(&kind).map_or(Form::Unknown, |layout| Form::Fields {
                fields: layout
                    .fields
                    .iter()
                    .map(|it| (it.name.to_owned(), it.offset, it.kind.number()))
                    .collect(),
                is_choice: layout.is_choice,
            }),
        };
        let describe = |kind| vocabulary::Type {
            name: self.types.name(kind),
            bytes: bytes(kind).unwrap_or(WORD),
            form: form(kind),
        };
        self.types.all().map(describe).collect()
    }
}
