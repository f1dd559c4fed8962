//! Mu's variables and types, for the debugger.

use std::ops::RangeInclusive;

use crate::backends::ia32::{OriginId, Paused, Vocabulary};
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Selector, Space};
use crate::source::printable;

use super::steps::WORD;

/// A char in an array is one byte, so it has a type of its own.
pub const BYTE: u32 = u32::MAX;
const MAX_NESTING: usize = 3;
const MAX_ELEMENTS: u32 = 12;
const MAX_TEXT_BYTES: u32 = 80;

/// Each `u32` that is not a size is a place in [`DebugVocabulary::types`].
pub enum Form {
    Int,
    Char,
    Ref(u32),
    /// With how far into its target it points.
    Address(u32, u32),
    Array {
        element: u32,
        stride: u32,
    },
    /// Each field has its name, offset and type.
    Fields {
        fields: Vec<(String, u32, u32)>,
        is_choice: bool,
    },
    /// The program never makes one.
    Unknown,
}

pub struct Type {
    pub name: String,
    pub bytes: u32,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub enum Home {
    Register(usize),
    /// From the return address.
    Frame(i32),
    Global(u32),
}

pub struct Variable {
    pub name: String,
    pub kind: u32,
    pub home: Home,
    /// The statements at whose start it has a value. A global always has.
    pub scope: Option<RangeInclusive<OriginId>>,
}

#[derive(Default)]
pub struct DebugVocabulary {
    pub types: Vec<Type>,
    pub variables: Vec<Variable>,
}

fn word(machine: &dyn Inspect, lvalue: Lvalue, offset: u32) -> Option<u32> {
    let address = if lvalue.space == Space::Memory {
        lvalue.address + u64::from(offset)
    } else {
        lvalue.address
    };
    machine.read(Lvalue { address, format: Format::Word, ..lvalue }).map(|bits| bits as u32)
}

fn within(whole: Lvalue, offset: u32, kind: u32) -> Lvalue {
    Lvalue::memory((whole.address as u32).wrapping_add(offset), Format::Own(kind))
}

impl DebugVocabulary {
    fn form(&self, lvalue: Lvalue) -> Option<&Form> {
        let Format::Own(kind) = lvalue.format else { return None };
        Some(self.types.get(kind as usize).map_or(&Form::Char, |kind| &kind.form))
    }

    fn target(
        &self,
        machine: &dyn Inspect,
        lvalue: Lvalue,
    ) -> Option<Result<Lvalue, &'static str>> {
        Some(match *self.form(lvalue)? {
            Form::Address(kind, bias) => {
                Ok(Lvalue::memory(word(machine, lvalue, 0)?.wrapping_sub(bias), Format::Own(kind)))
            }
            Form::Ref(kind) => match (word(machine, lvalue, 0)?, word(machine, lvalue, WORD)?) {
                (_, 0) => Err("null"),
                (id, object)
                    if word(
                        machine,
                        Lvalue::memory(object.wrapping_sub(WORD), Format::Word),
                        0,
                    ) != Some(id) =>
                {
                    Err("stale")
                }
                (_, object) => Ok(Lvalue::memory(object, Format::Own(kind))),
            },
            _ => return None,
        })
    }

    fn value(&self, machine: &dyn Inspect, lvalue: Lvalue, nesting: usize) -> Option<String> {
        let part = |lvalue| self.value(machine, lvalue, nesting + 1).unwrap_or("?".to_owned());
        Some(match self.form(lvalue)? {
            Form::Int => (word(machine, lvalue, 0)? as i32).to_string(),
            Form::Char => match machine.read(lvalue)? {
                code @ ..128 => format!("'{}'", (code as u8).escape_ascii()),
                code => (code as i32).to_string(),
            },
            _ if nesting > MAX_NESTING => "...".to_owned(),
            Form::Ref(_) | Form::Address(..) => self
                .target(machine, lvalue)?
                .map_or_else(str::to_owned, |target| format!("-> {}", part(target))),
            &Form::Array { element, stride } => {
                let (count, most) = (
                    word(machine, lvalue, 0)? / stride.max(1),
                    if element == BYTE { MAX_TEXT_BYTES } else { MAX_ELEMENTS },
                );
                let elements = (0..count.min(most))
                    .map(|index| within(lvalue, WORD + index.wrapping_mul(stride), element));
                let more = if count > most {
                    format!(" and {} more", count - most)
                } else {
                    String::new()
                };
                if element == BYTE {
                    let bytes: Vec<u8> =
                        elements.filter_map(|at| machine.read(at)).map(|byte| byte as u8).collect();
                    format!("\"{}\"{more}", bytes.escape_ascii())
                } else {
                    format!("[{}]{more}", elements.map(part).collect::<Vec<_>>().join(", "))
                }
            }
            Form::Fields { fields, is_choice } => {
                let field = |(name, offset, kind): &(String, u32, u32)| {
                    format!("{}: {}", printable(name), part(within(lvalue, *offset, *kind)))
                };
                match is_choice {
                    true => format!("%{}", field(fields.get(word(machine, lvalue, 0)? as usize)?)),
                    false => format!(
                        "{{{}}}",
                        fields
                            .iter()
                            .take(MAX_ELEMENTS as usize)
                            .map(field)
                            .collect::<Vec<_>>()
                            .join(", ")
                    ),
                }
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
        let placed = self.variables.iter().filter(is_visible).filter_map(|variable| {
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
        Some(placed.collect())
    }

    fn describe(&self, machine: &dyn Inspect, lvalue: Lvalue) -> Option<(String, String)> {
        let Format::Own(kind) = lvalue.format else { return None };
        let name = self.types.get(kind as usize).map_or("char", |kind| &kind.name);
        Some((name.to_owned(), self.value(machine, lvalue, 0)?))
    }

    /// A ref or an address is followed, as `get` and `advance` follow it.
    fn select(
        &self,
        machine: &dyn Inspect,
        whole: Lvalue,
        selector: Selector,
    ) -> Option<Result<Lvalue, InspectError>> {
        let whole = match (self.target(machine, whole), selector) {
            (Some(Err(state)), _) => return Some(Err(InspectError::Dangling(state))),
            (Some(Ok(target)), Selector::Target) => return Some(Ok(target)),
            (target, _) => target.and_then(Result::ok).unwrap_or(whole),
        };
        Some(match (self.form(whole)?, selector) {
            (Form::Fields { fields, .. }, Selector::Field(name)) => {
                let field = fields.iter().find(|field| field.0 == name);
                field
                    .map(|&(_, offset, kind)| within(whole, offset, kind))
                    .ok_or(InspectError::NoField(name.to_owned()))
            }
            (&Form::Array { element, stride }, Selector::Index(index)) => {
                let count = word(machine, whole, 0)? / stride.max(1);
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
