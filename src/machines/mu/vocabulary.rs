//! What the debugger needs to show a Mu program in its own terms: its variables and their types.
//!
//! The debugger can write anything anywhere, so no size, tag or ref that is read from the machine
//! is trusted here.

use std::ops::RangeInclusive;

use super::steps::WORD;
use crate::backends::ia32::{OriginId, Paused, Vocabulary};
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Selector, Space};
use crate::source::printable;

/// The type of a char in an array. That is one byte, where any other char is a word, so it has an
/// index that is not in [`DebugVocabulary::types`].
pub const BYTE: u32 = u32::MAX;
// The limits on how much of a value is shown.
const MAX_NESTING: usize = 3;
const MAX_ELEMENTS: u32 = 12;
const MAX_TEXT_BYTES: u32 = 80;

/// A field of a record, or a variant of a choice.
pub struct Field {
    pub name: String,
    pub offset: u32,
    pub kind: u32,
}

/// How to read a value of some type. Other types are given as indices in [`DebugVocabulary::types`].
pub enum Form {
    Int,
    Char,
    Ref {
        target: u32,
    },
    /// `bias` is how far into its target an address points.
    Address {
        target: u32,
        bias: u32,
    },
    Array {
        element: u32,
        stride: u32,
    },
    Record(Vec<Field>),
    Choice(Vec<Field>),
    /// A type that was never laid out, since the program makes no value of it.
    Unknown,
}

/// One of the program's types.
pub struct Type {
    pub name: String,
    pub bytes: u32,
    pub form: Form,
}

/// Where a variable is kept.
#[derive(Clone, Copy)]
pub enum Home {
    /// In the register of this number.
    Register(usize),
    /// At this offset from the return address of its function.
    Frame(i32),
    /// At this address.
    Global(u32),
}

/// A variable, for one stretch of statements. One in a register may have several such stretches.
pub struct Variable {
    pub name: String,
    /// The index of its type in [`DebugVocabulary::types`].
    pub kind: u32,
    pub home: Home,
    /// The statements at whose start it has a value. `None` for a global, which always has one.
    pub scope: Option<RangeInclusive<OriginId>>,
}

/// The types and the variables of one program.
#[derive(Default)]
pub struct DebugVocabulary {
    pub types: Vec<Type>,
    /// The globals, and then the locals of each function from the outermost.
    pub variables: Vec<Variable>,
}

/// What following a ref or an address finds.
enum Target {
    Object(Lvalue),
    /// No object. The word says why: `null` or `stale`.
    Dangling(&'static str),
}

/// The word at an offset into a value. A register is one word, so the offset is ignored there.
fn word(machine: &dyn Inspect, lvalue: Lvalue, offset: u32) -> Option<u32> {
    let offset = if lvalue.space == Space::Memory { offset } else { 0 };
    let address = lvalue.address + u64::from(offset);
    machine.read(Lvalue { address, format: Format::Word, ..lvalue }).map(|bits| bits as u32)
}

/// The part of type `kind` that is at an offset into a value in memory.
fn within(whole: Lvalue, offset: u32, kind: u32) -> Lvalue {
    Lvalue::memory((whole.address as u32).wrapping_add(offset), Format::Own(kind))
}

fn element_count(machine: &dyn Inspect, array: Lvalue, stride: u32) -> Option<u32> {
    Some(word(machine, array, 0)? / stride.max(1))
}

impl DebugVocabulary {
    fn form(&self, lvalue: Lvalue) -> Option<&Form> {
        let Format::Own(kind) = lvalue.format else { return None };
        Some(self.types.get(kind as usize).map_or(&Form::Char, |kind| &kind.form))
    }

    /// Follows a ref or an address. It gives `None` for any other value, or one that cannot be read.
    fn target(&self, machine: &dyn Inspect, pointer: Lvalue) -> Option<Target> {
        match *self.form(pointer)? {
            Form::Address { target, bias } => {
                let object = word(machine, pointer, 0)?.wrapping_sub(bias);
                Some(Target::Object(Lvalue::memory(object, Format::Own(target))))
            }
            Form::Ref { target } => {
                let id = word(machine, pointer, 0)?;
                let object = word(machine, pointer, WORD)?;
                let header = Lvalue::memory(object.wrapping_sub(WORD), Format::Word);
                Some(if object == 0 {
                    Target::Dangling("null")
                } else if word(machine, header, 0) != Some(id) {
                    Target::Dangling("stale")
                } else {
                    Target::Object(Lvalue::memory(object, Format::Own(target)))
                })
            }
            _ => None,
        }
    }

    /// A value as text, or `None` if it cannot be read. `nesting` counts the values that it is in.
    fn value(&self, machine: &dyn Inspect, lvalue: Lvalue, nesting: usize) -> Option<String> {
        let part = |part| self.value(machine, part, nesting + 1).unwrap_or("?".to_owned());
        let field = |Field { name, offset, kind }: &Field| {
            format!("{}: {}", printable(name), part(within(lvalue, *offset, *kind)))
        };
        Some(match self.form(lvalue)? {
            Form::Int => (word(machine, lvalue, 0)? as i32).to_string(),
            Form::Char => match machine.read(lvalue)? {
                code @ ..128 => format!("'{}'", (code as u8).escape_ascii()),
                code => (code as i32).to_string(),
            },
            _ if nesting > MAX_NESTING => "...".to_owned(),
            Form::Ref { .. } | Form::Address { .. } => match self.target(machine, lvalue)? {
                Target::Object(object) => format!("-> {}", part(object)),
                Target::Dangling(state) => state.to_owned(),
            },
            &Form::Array { element, stride } => {
                let count = element_count(machine, lvalue, stride)?;
                let shown = count.min(if element == BYTE { MAX_TEXT_BYTES } else { MAX_ELEMENTS });
                let elements = (0..shown)
                    .map(|index| within(lvalue, WORD + index.wrapping_mul(stride), element));
                let more = match count - shown {
                    0 => String::new(),
                    hidden => format!(" and {hidden} more"),
                };
                if element == BYTE {
                    let bytes: Vec<u8> =
                        elements.filter_map(|at| machine.read(at)).map(|byte| byte as u8).collect();
                    format!("\"{}\"{more}", bytes.escape_ascii())
                } else {
                    format!("[{}]{more}", elements.map(part).collect::<Vec<_>>().join(", "))
                }
            }
            Form::Record(fields) => {
                let shown: Vec<_> = fields.iter().take(MAX_ELEMENTS as usize).map(field).collect();
                format!("{{{}}}", shown.join(", "))
            }
            Form::Choice(variants) => {
                let tag = word(machine, lvalue, 0)?;
                format!("%{}", field(variants.get(tag as usize)?))
            }
            Form::Unknown => "?".to_owned(),
        })
    }
}

impl Vocabulary for DebugVocabulary {
    fn registers(&self) -> [&'static str; 10] {
        ["EAX", "ECX", "EDX", "EBX", "ESP", "EBP", "ESI", "EDI", "EIP", "XMM0"]
    }

    fn variables(&self, paused: &Paused) -> Option<Vec<(String, Lvalue)>> {
        let is_visible = |variable: &&Variable| {
            variable
                .scope
                .as_ref()
                .is_none_or(|scope| paused.origin.is_some_and(|origin| scope.contains(&origin)))
        };
        let located = self.variables.iter().filter(is_visible).filter_map(|variable| {
            let format = Format::Own(variable.kind);
            let lvalue = match variable.home {
                Home::Register(number) => {
                    paused.has_registers.then_some(Lvalue::register(number, format))?
                }
                Home::Frame(offset) => {
                    Lvalue::memory(paused.return_slot.wrapping_add_signed(offset), format)
                }
                Home::Global(address) => Lvalue::memory(address, format),
            };
            Some((variable.name.clone(), lvalue))
        });
        Some(located.collect())
    }

    fn describe(&self, machine: &dyn Inspect, lvalue: Lvalue) -> Option<(String, String)> {
        let Format::Own(kind) = lvalue.format else { return None };
        let name = self.types.get(kind as usize).map_or("char", |kind| &kind.name);
        Some((name.to_owned(), self.value(machine, lvalue, 0)?))
    }

    /// A ref or an address is followed first, so that a field or an index needs no `*`.
    fn select(
        &self,
        machine: &dyn Inspect,
        whole: Lvalue,
        selector: Selector,
    ) -> Option<Result<Lvalue, InspectError>> {
        let whole = match (self.target(machine, whole), selector) {
            (Some(Target::Dangling(state)), _) => return Some(Err(InspectError::Dangling(state))),
            (Some(Target::Object(object)), Selector::Target) => return Some(Ok(object)),
            (Some(Target::Object(object)), _) => object,
            (None, _) => whole,
        };
        Some(match (self.form(whole)?, selector) {
            (Form::Record(fields) | Form::Choice(fields), Selector::Field(name)) => {
                let field = fields.iter().find(|field| field.name == name);
                field
                    .map(|field| within(whole, field.offset, field.kind))
                    .ok_or(InspectError::NoField(name.to_owned()))
            }
            (&Form::Array { element, stride }, Selector::Index(index)) => {
                let count = element_count(machine, whole, stride)?;
                let index = u32::try_from(index).ok().filter(|&index| index < count);
                index
                    .map(|index| within(whole, WORD + index * stride, element))
                    .ok_or(InspectError::NoElement { count })
            }
            _ => Err(InspectError::NoPart),
        })
    }

    fn size(&self, kind: u32) -> (u32, bool) {
        self.types
            .get(kind as usize)
            .map_or((1, true), |kind| (kind.bytes, matches!(kind.form, Form::Int | Form::Char)))
    }
}
