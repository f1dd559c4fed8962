//! Recording, for the debugger, the statements at which each variable has a value.
//!
//! A variable in a register has one only until it is displaced, and may be written again later. So
//! one variable can have several stretches. Nothing here affects what is accepted or emitted.

use super::value::Value;
use crate::backends::ia32::OriginId;
use crate::machines::mu::steps::{Base, Slot, Storage, WORD};
use crate::machines::mu::vocabulary::{Home, Variable};

/// A variable, with a number that tells it from the function's other variables of the same name.
#[derive(Clone, Copy)]
pub struct Numbered<'a> {
    pub number: usize,
    pub value: Value<'a>,
}

/// A run of statements at whose start a variable has a value.
struct Stretch<'a> {
    variable: Numbered<'a>,
    first: OriginId,
    /// `None` while it goes on.
    last: Option<OriginId>,
}

/// The stretches of one function's variables.
#[derive(Default)]
pub struct Scopes<'a> {
    stretches: Vec<Stretch<'a>>,
    /// The index of the open stretch of each register.
    in_registers: [Option<usize>; 8],
    /// The indices of the open stretches of variables in memory, oldest first.
    in_memory: Vec<usize>,
    /// The statement that was noted last.
    previous: Option<OriginId>,
}

impl<'a> Scopes<'a> {
    fn open(&mut self, variable: Numbered<'a>, first: OriginId) -> usize {
        self.stretches.push(Stretch { variable, first, last: None });
        self.stretches.len() - 1
    }

    fn close(&mut self, stretch: usize) {
        self.stretches[stretch].last = self.previous;
    }

    /// Takes the variables that have a value as a statement starts. Those in memory must come and go
    /// as a stack does, so that only the top of it needs comparing.
    pub fn note(
        &mut self,
        origin: OriginId,
        in_registers: [Option<Numbered<'a>>; 8],
        in_memory: &[Numbered<'a>],
    ) {
        for (register, now) in in_registers.into_iter().enumerate() {
            let open = self.in_registers[register];
            let before = open.map(|stretch| self.stretches[stretch].variable.number);
            if before != now.map(|now| now.number) {
                if let Some(stretch) = open {
                    self.close(stretch);
                }
                self.in_registers[register] = now.map(|now| self.open(now, origin));
            }
        }
        while let Some(&stretch) = self.in_memory.last() {
            let now = in_memory.get(self.in_memory.len() - 1);
            if now.is_some_and(|now| now.number == self.stretches[stretch].variable.number) {
                break;
            }
            self.close(stretch);
            self.in_memory.pop();
        }
        for &new in &in_memory[self.in_memory.len()..] {
            let stretch = self.open(new, origin);
            self.in_memory.push(stretch);
        }
        self.previous = Some(origin);
    }

    /// The stretches as the debugger takes them. It finds a slot from the return address, which is
    /// `frame_bytes` above the locals.
    pub fn into_variables(self, frame_bytes: u32) -> impl Iterator<Item = Variable> {
        self.stretches.into_iter().filter_map(move |Stretch { variable, first, last }| {
            let Value { written, storage, kind, .. } = variable.value;
            let home = match storage {
                Storage::Register(register) => Home::Register(register.number()),
                Storage::Memory(Slot { base: Base::Locals, offset, .. }) => {
                    Home::Frame(offset.wrapping_sub_unsigned(frame_bytes))
                }
                Storage::Memory(Slot { base: Base::Operands, offset, .. }) => {
                    Home::Frame(offset.wrapping_add_unsigned(WORD))
                }
                _ => return None,
            };
            let scope = Some(first..=last.or(self.previous)?);
            Some(Variable { name: written.text.to_owned(), kind: kind.index(), home, scope })
        })
    }
}
