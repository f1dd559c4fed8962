//! Reading and writing operands.

use super::body::Body;
use super::types::{CHAR, INT, Shape, Type};
use super::variables::State;
use crate::machines::mu::steps::{Base, Slot, Storage};
use crate::machines::mu::syntax::{Operand, Term};
use crate::source::slices::{Checked, Problem};

/// An operand that has been checked.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub text: &'a str,
    pub storage: Storage,
    pub kind: Type,
    /// For an address, this is about what it points to.
    pub access: Access,
}

#[derive(Clone, Copy, Default)]
pub struct Access {
    /// It is an input or a literal, or a part of one.
    pub is_read_only: bool,
    /// It is an element of an array of chars.
    pub is_byte: bool,
}

pub const READ_ONLY: Access = Access { is_read_only: true, is_byte: false };

impl<'a> Body<'a, '_, '_> {
    pub fn written_type(&mut self, operand: &Operand<'a>) -> Checked<'a, Option<Type>> {
        operand
            .kind
            .as_ref()
            .map(|text| self.checker.resolve(text, &self.instance.bindings))
            .transpose()
    }

    fn agreeing(&mut self, value: Value<'a>, operand: &Operand<'a>) -> Checked<'a, Value<'a>> {
        match self.written_type(operand)? {
            Some(kind) if kind != value.kind => {
                let message = format!(
                    "`{}` is `{}`, and not `{}`",
                    operand.text,
                    self.type_name(&value),
                    self.checker.types.name(kind)
                );
                Problem::new(operand.text, message).into()
            }
            _ => Ok(value),
        }
    }

    /// The address or the ref that `*name` goes through.
    pub fn pointer(&self, name: &'a str, operand: &Operand<'a>) -> Checked<'a, Value<'a>> {
        let (pointer, state) = self.lookup(name, operand)?;
        self.require_live(name, state).map(|()| pointer)
    }

    pub fn is_ref(&self, kind: Type) -> bool {
        matches!(self.checker.types.shape(kind), Shape::Ref(_))
    }

    /// The ref, if the operand is `*` and a ref.
    pub fn starred_ref(&self, operand: &Operand<'a>) -> Checked<'a, Option<Value<'a>>> {
        let Term::At(name) = operand.term else { return Ok(None) };
        Ok(Some(self.pointer(name, operand)?).filter(|pointer| self.is_ref(pointer.kind)))
    }

    /// What an address points to.
    pub fn pointee(&self, address: Value<'a>) -> Checked<'a, Value<'a>> {
        match (self.checker.types.shape(address.kind), address.storage) {
            (&Shape::Address(kind), Storage::Register(register)) => {
                let slot = Slot {
                    base: Base::Register(register),
                    offset: -(self.checker.bias(kind) as i32),
                    is_byte: address.access.is_byte,
                };
                Ok(Value { storage: Storage::Memory(slot), kind, ..address })
            }
            (Shape::Ref(_), _) => {
                let problem = Problem::new(
                    address.text,
                    format!(
                        "`{}` goes through a ref, and x86 needs a register for that",
                        address.text
                    ),
                );
                problem
                    .help(format!(
                        "write `p/REGISTER <- deref {}` first, and then use `*p`",
                        &address.text[1..]
                    ))
                    .into()
            }
            _ => Problem::new(
                address.text,
                format!("`*` needs an address, but this is `{}`", self.type_name(&address)),
            )
            .into(),
        }
    }

    pub fn read(&mut self, operand: &Operand<'a>) -> Checked<'a, Value<'a>> {
        let text = operand.text;
        let is_constant =
            |name| !self.variables.has(name) && self.checker.constants.contains_key(name);
        let value = match operand.term {
            Term::Name(name) if !is_constant(name) => {
                let value = self.pointer(name, operand)?;
                if let Storage::Register(register) = value.storage {
                    self.loops.read(register, name, self.here);
                }
                value
            }
            Term::At(name) => {
                let address = self.pointer(name, operand)?;
                // In `*p : T`, the type may be that of `p` or of what it points to.
                if self.written_type(operand)? == Some(address.kind) {
                    return self.pointee(address);
                }
                self.pointee(address)?
            }
            Term::Text(_) | Term::Compound(..) => self.planted(operand, None)?,
            _ => {
                let number = self.checker.literal(operand, &self.instance.bindings)?;
                let natural = if matches!(operand.term, Term::Character(_)) { CHAR } else { INT };
                let kind =
                    self.written_type(operand)?.filter(|kind| kind.is_scalar()).unwrap_or(natural);
                Value { text, storage: Storage::Literal(number.into()), kind, access: READ_ONLY }
            }
        };
        self.agreeing(value, operand)
    }

    /// A literal that lies in memory. `wanted` is the type of where it is going, if that is known.
    pub fn planted(
        &mut self,
        operand: &Operand<'a>,
        wanted: Option<Type>,
    ) -> Checked<'a, Value<'a>> {
        let kind = match operand.term {
            Term::Compound(name, _) => self.literal_type(name, operand, wanted)?,
            _ => self.checker.string_type(),
        };
        let label = self.checker.plant(kind, Some(operand), operand.text)?;
        let storage = Storage::Memory(Slot::at(Base::Global(label)));
        Ok(Value { text: operand.text, storage, kind, access: READ_ONLY })
    }

    fn literal_type(
        &mut self,
        name: &'a str,
        operand: &Operand<'a>,
        wanted: Option<Type>,
    ) -> Checked<'a, Type> {
        let is_plain = self
            .checker
            .type_declarations
            .get(name)
            .is_some_and(|declaration| declaration.parameters.is_empty());
        let named = is_plain.then(|| self.checker.types.of(Shape::Declared(name, Vec::new())));
        let unknown = || {
            Problem::new(operand.text, "the type of this literal is not known")
                .help("put `: TYPE` after it")
        };
        let kind = self.written_type(operand)?.or(named).or(wanted).ok_or_else(unknown)?;
        self.checker.require_storable(kind, operand.text).map(|()| kind)
    }

    /// An output as it is before the instruction, and whether it has a value then. `None` if the
    /// instruction will declare it.
    pub fn existing_output(
        &mut self,
        operand: &Operand<'a>,
    ) -> Checked<'a, Option<(Value<'a>, bool)>> {
        let (value, is_live) = match operand.term {
            Term::Name(name) if operand.register.is_some() && !self.variables.has(name) => {
                return Ok(None);
            }
            Term::Name(name) => {
                let (value, state) = self.lookup(name, operand)?;
                (self.agreeing(value, operand)?, matches!(state, State::Live))
            }
            Term::At(_) => (self.read(operand)?, true),
            _ => {
                return Problem::new(operand.text, "only a variable or `*address` can be written")
                    .into();
            }
        };
        if value.access.is_read_only && matches!(value.storage, Storage::Memory(_)) {
            let message = format!(
                "`{}` is an input or a literal, or a part of one, so it cannot be written",
                operand.text
            );
            return Problem::new(operand.text, message)
                .help("copy it to a variable, or put it after the header's `->`")
                .into();
        }
        Ok(Some((value, is_live)))
    }

    /// The type that an output has or is given, if any.
    pub fn output_type(&mut self, operand: &Operand<'a>) -> Checked<'a, Option<Type>> {
        self.existing_output(operand)?
            .map_or_else(|| self.written_type(operand), |(value, _)| Ok(Some(value.kind)))
    }

    /// Notes that an output is given a value of this type. The inputs must have been read.
    pub fn write(
        &mut self,
        operand: &Operand<'a>,
        kind: Type,
        access: Access,
    ) -> Checked<'a, Value<'a>> {
        let Some((value, _)) = self.existing_output(operand)? else {
            let declared = self.written_type(operand)?.unwrap_or(kind);
            operand.register.map_or(Ok(()), |register| {
                self.declare_register(operand.text, register, declared)
            })?;
            return self.write(operand, kind, access);
        };
        if !self.checker.types.fits(kind, value.kind) {
            let message = format!(
                "`{}` is `{}`, but is given `{}`",
                operand.text,
                self.type_name(&value),
                self.checker.types.name(kind)
            );
            let problem = Problem::new(operand.text, message);
            let is_forgery = kind.is_scalar()
                && !matches!(
                    self.checker.types.shape(value.kind),
                    Shape::Declared(..) | Shape::Array(..)
                );
            return if is_forgery {
                problem.help("a number can never become an address, an offset or a ref")
            } else {
                problem
            }
            .into();
        }
        if let Storage::Register(register) = value.storage {
            let is_address = matches!(self.checker.types.shape(value.kind), Shape::Address(_));
            self.loops.write(register, operand.text, self.here);
            self.variables.occupy(
                register,
                operand.text,
                if is_address { access } else { Access::default() },
            );
        }
        Ok(value)
    }
}
