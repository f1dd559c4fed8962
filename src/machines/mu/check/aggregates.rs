//! The instructions that reach into records, arrays, choices and refs.

use super::body::{Body, shaped};
use super::layout::Field;
use super::operands::{Access, Value};
use super::types::{CHAR, INT, Shape, Type};
use crate::backends::ia32::{Mnemonic, Register};
use crate::machines::mu::steps::{Base, Check, Slot, Step, Storage, WORD};
use crate::machines::mu::syntax::{Instruction, Operand, Term};
use crate::source::slices::{Checked, Problem};

/// A record, an array or a choice in memory.
pub struct Aggregate<'a> {
    pub value: Value<'a>,
    pub at: Slot,
    /// What gives back a register that was borrowed to reach it.
    restore: Option<Step>,
}

/// What becomes of a ref that has no `*`.
#[derive(PartialEq)]
enum BareRef {
    Followed,
    Refused,
}

impl<'a> Body<'a, '_, '_> {
    /// Checks a ref and follows it. That takes the output's register if nothing else needs that.
    fn follow(
        &mut self,
        reference: Value<'a>,
        output: Register,
        offset: Option<Storage>,
    ) -> Checked<'a, Aggregate<'a>> {
        let (&Shape::Ref(kind), Storage::Memory(slot)) =
            (self.checker.types.shape(reference.kind), reference.storage)
        else {
            return Problem::new(
                reference.text,
                format!(
                    "expected a ref, but `{}` is `{}`",
                    reference.text,
                    self.type_name(&reference)
                ),
            )
            .into();
        };
        let is_free = |register: &Register| {
            !reference.storage.uses(*register) && offset != Some(Storage::Register(*register))
        };
        let spare = [output, Register::EAX, Register::ECX]
            .into_iter()
            .find(is_free)
            .unwrap_or(Register::EDX);
        let kept = Storage::Memory(Slot::at(Base::Global(
            self.checker.program.builder.runtime("borrowed"),
        )));
        if spare != output {
            self.step(Step::copy(kept, Storage::Register(spare)));
        }
        self.step(Step::Check(Check::Alive { reference: slot, spare }));
        self.step(Step::copy(Storage::Register(spare), Storage::Memory(slot.plus(WORD))));
        let at = Slot::at(Base::Register(spare));
        let value =
            Value { storage: Storage::Memory(at), kind, access: Access::default(), ..reference };
        Ok(Aggregate {
            value,
            at,
            restore: (spare != output).then(|| Step::copy(Storage::Register(spare), kept)),
        })
    }

    /// The operand may be the thing itself, its address, or `*` and a ref to it.
    fn aggregate(
        &mut self,
        operand: &Operand<'a>,
        output: Register,
        offset: Option<Storage>,
        bare_ref: BareRef,
    ) -> Checked<'a, Aggregate<'a>> {
        if let Some(reference) = self.starred_ref(operand)? {
            return self.follow(reference, output, offset);
        }
        let value = self.read(operand)?;
        if self.is_ref(value.kind) {
            if bare_ref == BareRef::Followed {
                return self.follow(value, output, offset);
            }
            let help = if let Term::Name(name) = operand.term {
                format!("write `*{name}`")
            } else {
                "`deref` it first".to_owned()
            };
            return Problem::new(
                value.text,
                format!("`{}` is a ref, and `{}` needs what it points to", value.text, self.here),
            )
            .help(help)
            .into();
        }
        self.in_memory(value)
    }

    /// Follows an address, and leaves anything else that is in memory as it is.
    pub fn in_memory(&self, value: Value<'a>) -> Checked<'a, Aggregate<'a>> {
        let value = if matches!(self.checker.types.shape(value.kind), Shape::Address(_)) {
            self.pointee(value)?
        } else {
            value
        };
        let Storage::Memory(at) = value.storage else {
            return self.wrong_kind(&value, "a record, an array or a choice");
        };
        Ok(Aggregate { value, at, restore: None })
    }

    fn wrong_kind<T>(&self, value: &Value<'a>, wanted: &str) -> Checked<'a, T> {
        Problem::new(
            value.text,
            format!(
                "`{}` needs {wanted}, but `{}` gives `{}`",
                self.here,
                value.text,
                self.type_name(value)
            ),
        )
        .into()
    }

    /// Gives the output the address of a part of an aggregate.
    fn take_address(
        &mut self,
        output: &Operand<'a>,
        whole: Aggregate<'a>,
        (kind, offset): (Type, u32),
        plus: Option<Register>,
    ) -> Checked<'a> {
        let is_byte =
            kind == CHAR && matches!(self.checker.types.shape(whole.value.kind), Shape::Array(..));
        let (address, to) =
            (self.checker.types.of(Shape::Address(kind)), self.output_register(output)?);
        self.write(output, address, Access { is_byte, ..whole.value.access })?;
        let of = whole.at.plus(offset).plus(self.checker.bias(kind));
        self.step(Step::Address { to, of, plus });
        whole.restore.into_iter().for_each(|step| self.step(step));
        Ok(())
    }

    /// A field of a record or a variant of a choice, with its position.
    fn field(
        &mut self,
        whole: &Value<'a>,
        is_choice: bool,
        which: &Operand<'a>,
    ) -> Checked<'a, (u32, Field<'a>)> {
        let is_declared = matches!(self.checker.types.shape(whole.kind), Shape::Declared(..));
        let layout =
            is_declared.then(|| self.checker.layout(whole.kind, whole.text)).transpose()?;
        let Some(layout) = layout.filter(|layout| layout.is_choice == is_choice) else {
            return self.wrong_kind(whole, if is_choice { "a choice" } else { "a record" });
        };
        let (mut fields, owner) = ((0..).zip(layout.fields.iter().copied()), self.type_name(whole));
        let found = match which.term {
            Term::Field(name) => fields.find(|(_, field)| field.name == name),
            Term::Name(name) if !self.checker.constants.contains_key(name) => None,
            _ if is_choice => None,
            _ => self
                .checker
                .literal(which, &self.instance.bindings)
                .map(|offset| fields.find(|(_, field)| field.offset as i32 == offset))?,
        };
        found.ok_or_else(|| {
            let describe = |field: &Field| {
                if is_choice {
                    format!("`%{}`", field.name)
                } else {
                    format!("`%{}` at {}", field.name, field.offset)
                }
            };
            let known: Vec<_> = layout.fields.iter().take(20).map(describe).collect();
            let message = format!(
                "`{}` is not a {} of `{owner}`",
                which.text,
                if is_choice { "variant" } else { "field" }
            );
            Problem::new(which.text, message).help(format!("it has {}", known.join(", ")))
        })
    }

    pub fn deref(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [reference]) = shaped(instruction, "p/REGISTER <- _ r")?;
        let (reference, register) = (self.read(reference)?, self.output_register(output)?);
        let object = self.follow(reference, register, None)?;
        let kind = object.value.kind;
        if object.restore.is_some() || self.checker.bias(kind) != 0 {
            return self.take_address(output, object, (kind, 0), None);
        }
        // Following the ref has left the address in the output already.
        let address = self.checker.types.of(Shape::Address(kind));
        self.write(output, address, Access::default()).map(drop)
    }

    pub fn get(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [record, which]) = shaped(instruction, "p/REGISTER <- _ record, %field")?;
        let record = self
            .output_register(output)
            .and_then(|register| self.aggregate(record, register, None, BareRef::Refused))?;
        let (_, field) = self.field(&record.value, false, which)?;
        self.take_address(output, record, (field.kind, field.offset), None)
    }

    pub fn index(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [position, size]) = shaped(instruction, "k/REGISTER <- _ i, %size(TYPE)")?;
        let (from, to, factor) = (
            self.scalar(position)?.storage,
            self.output_register(output)?,
            self.checker.literal(size, &self.instance.bindings)?,
        );
        let element = match (
            &size.term,
            self.output_type(output)?.map(|kind| self.checker.types.shape(kind).clone()),
        ) {
            (Term::Size(text), _) => self.checker.resolve(text, &self.instance.bindings)?,
            (_, Some(Shape::Offset(element))) => element,
            _ => {
                return Problem::new(output.text, "`index` gives an `(offset T)`")
                    .help("say which, with `%size(T)` or with the output's type")
                    .into();
            }
        };
        self.checker.require_storable(element, size.text)?;
        let stride = self.checker.stride(element, size.text)?;
        if factor != stride as i32 {
            return Problem::new(
                size.text,
                format!(
                    "the size of `{}` is {stride}, and not {factor}",
                    self.checker.types.name(element)
                ),
            )
            .into();
        }
        let offset = self.checker.types.of(Shape::Offset(element));
        self.write(output, offset, Access::default())?;
        self.step(Step::Scale { to, from, factor });
        // A product that wrapped could land inside an element.
        if factor != 1 {
            self.step(Step::Check(Check::NoOverflow));
        }
        Ok(())
    }

    /// The type of an array's elements, and their size.
    fn elements(&mut self, array: &Value<'a>) -> Checked<'a, (Type, u32)> {
        let &Shape::Array(element, _) = self.checker.types.shape(array.kind) else {
            return self.wrong_kind(array, "an array");
        };
        Ok((element, self.checker.stride(element, array.text)?))
    }

    pub fn advance(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [array, offset]) = shaped(instruction, "p/REGISTER <- _ array, offset")?;
        let (offset, register) = (self.read(offset)?, self.output_register(output)?);
        let array = self.aggregate(array, register, Some(offset.storage), BareRef::Refused)?;
        let ((element, stride), name) =
            (self.elements(&array.value)?, self.type_name(&array.value));
        let (constant, plus) = match offset.storage {
            Storage::Literal(bytes) if bytes.number % stride as i32 == 0 => {
                (bytes.number as u32, None)
            }
            Storage::Literal(_) => {
                return Problem::new(
                    offset.text,
                    format!("an offset into `{name}` must be a multiple of {stride}"),
                )
                .into();
            }
            Storage::Register(register)
                if *self.checker.types.shape(offset.kind) == Shape::Offset(element) =>
            {
                (0, Some(register))
            }
            _ => {
                let (element, found) = (self.checker.types.name(element), self.type_name(&offset));
                let problem = Problem::new(
                    offset.text,
                    format!(
                        "`{name}` needs an `(offset {element})`, but `{}` is `{found}`",
                        offset.text
                    ),
                );
                return problem
                    .help(format!("`k/REGISTER <- index i, %size({element})` makes one"))
                    .into();
            }
        };
        self.step(Step::Check(Check::Bounds { size: array.at, offset: offset.storage }));
        self.take_address(output, array, (element, constant.wrapping_add(WORD)), plus)
    }

    /// Gives the output the first word of an aggregate.
    fn load_first_word(
        &mut self,
        output: &Operand<'a>,
        whole: Aggregate<'a>,
    ) -> Checked<'a, Storage> {
        let to = self.write(output, INT, Access::default())?.storage;
        [Step::copy(to, Storage::Memory(whole.at))]
            .into_iter()
            .chain(whole.restore)
            .for_each(|step| self.step(step));
        Ok(to)
    }

    pub fn length(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [array]) = shaped(instruction, "n/REGISTER <- _ array")?;
        let array = self
            .output_register(output)
            .and_then(|register| self.aggregate(array, register, None, BareRef::Followed))?;
        let ((_, stride), to) =
            (self.elements(&array.value)?, self.load_first_word(output, array)?);
        // The size is a multiple of the stride, so dividing by its odd part is multiplying by that
        // part's inverse modulo 2^32. Each round of Newton's method doubles the bits that are right.
        let (shift, odd) = (stride.trailing_zeros(), stride >> stride.trailing_zeros());
        let inverse = (0..4).fold(odd, |inverse, _| {
            inverse.wrapping_mul(2_u32.wrapping_sub(odd.wrapping_mul(inverse)))
        });
        let steps = [(shift > 0, Mnemonic::Shr, shift), (odd > 1, Mnemonic::Imul, inverse)];
        steps.into_iter().filter(|step| step.0).for_each(|(_, mnemonic, by)| {
            self.step(Step::Binary(mnemonic, to, Storage::number(by)))
        });
        Ok(())
    }

    pub fn tag(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [choice]) = shaped(instruction, "n/REGISTER <- _ choice")?;
        let choice = self
            .output_register(output)
            .and_then(|register| self.aggregate(choice, register, None, BareRef::Refused))?;
        if !self.checker.layout(choice.value.kind, choice.value.text)?.is_choice {
            return self.wrong_kind(&choice.value, "a choice");
        }
        self.load_first_word(output, choice).map(drop)
    }

    pub fn variant(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [choice, which]) = shaped(instruction, "p/REGISTER <- _ choice, %variant")?;
        let choice = self
            .output_register(output)
            .and_then(|register| self.aggregate(choice, register, None, BareRef::Refused))?;
        let (expected, variant) = self.field(&choice.value, true, which)?;
        self.step(Step::Check(Check::Tag { tag: choice.at, expected }));
        self.take_address(output, choice, (variant.kind, variant.offset), None)
    }

    pub fn choose(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [which]) = shaped(instruction, "choice <- _ %variant")?;
        let Some((choice @ Value { storage: Storage::Memory(at), .. }, _)) =
            self.existing_output(output)?
        else {
            return Problem::new(output.text, "`choose` needs a choice, which is in memory")
                .help("for an address, write `*p <- choose ...`")
                .into();
        };
        let (tag, variant) = self.field(&choice, true, which)?;
        let payload = self.checker.layout(variant.kind, which.text)?;
        self.step(Step::copy(choice.storage, Storage::number(tag)));
        self.step(Step::Clear {
            at: at.plus(variant.offset),
            bytes: payload.bytes,
            sizer: payload.sizer,
        });
        self.end_addresses("`choose`");
        Ok(())
    }
}
