//! Copying, arithmetic and comparison.

use super::body::{Body, misshapen, shaped};
use super::operands::{Access, Value};
use super::types::INT;
use crate::backends::ia32::Register::{EAX, ECX, EDX};
use crate::backends::ia32::{Mnemonic, Register};
use crate::machines::mu::steps::{REF_BYTES, Step, Storage, WORD};
use crate::machines::mu::syntax::{Instruction, Operand, Term};
use crate::source::slices::{Checked, Problem};

fn require_one_in_memory<'a>(first: &Value, second: &Value<'a>) -> Checked<'a> {
    let (Storage::Memory(_), Storage::Memory(_)) = (first.storage, second.storage) else {
        return Ok(());
    };
    let message = format!(
        "`{}` and `{}` are both in memory, and an x86 instruction can have only one memory operand",
        first.text, second.text
    );
    let spare = if [first.text, second.text].contains(&"t") { "u" } else { "t" };
    Problem::new(second.text, message)
        .help(format!("go through a register: `{spare}/EAX : int <- copy {}`", second.text))
        .into()
}

impl<'a> Body<'a, '_, '_> {
    pub fn scalar(&mut self, operand: &Operand<'a>) -> Checked<'a, Value<'a>> {
        let value = self.read(operand)?;
        if value.kind.is_scalar() {
            return Ok(value);
        }
        let problem = Problem::new(
            value.text,
            format!(
                "expected an int or a char, but `{}` is `{}`",
                value.text,
                self.type_name(&value)
            ),
        );
        match self.checker.types.is_fleeting(value.kind) {
            true => problem.help("there is no arithmetic on addresses or offsets: `get`, `index` and `advance` make them, and `*` follows one"),
            false => problem,
        }
        .into()
    }

    /// Whether this is the literal 0, beside a ref.
    pub fn is_null_for(&self, value: &Value, kind: super::types::Type) -> bool {
        value.storage == Storage::number(0) && self.is_ref(kind)
    }

    pub fn copy(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [input]) = shaped(instruction, "x <- _ y")?;
        let from = match input.term {
            Term::Compound(..) => {
                self.output_type(output).and_then(|kind| self.planted(input, kind))?
            }
            _ => self.read(input)?,
        };
        let null = self.output_type(output)?.filter(|&kind| self.is_null_for(&from, kind));
        let to = self.write(output, null.unwrap_or(from.kind), from.access)?;
        match (to.storage, from.storage) {
            (Storage::Memory(at), _) if null.is_some() => {
                self.step(Step::Clear { at, bytes: REF_BYTES, sizer: None })
            }
            (Storage::Memory(to), Storage::Memory(slot)) if !from.kind.is_scalar() => {
                let layout = self.checker.layout(from.kind, from.text)?;
                self.step(Step::CopyBlock { to, from: slot, bytes: layout.bytes });
                // An address may point into a payload that has just become another variant.
                if layout.holds_choice {
                    self.end_addresses("copy over a choice");
                }
            }
            // A generic function must be able to copy a value whatever its type turns out to be.
            _ if self.instance.bindings.iter().any(|&(_, kind)| kind == from.kind) => {
                self.step(Step::copy(to.storage, from.storage))
            }
            _ => require_one_in_memory(&to, &from)
                .map(|()| self.step(Step::copy(to.storage, from.storage)))?,
        }
        Ok(())
    }

    /// An output that is also read. `first` may name what its register holds beforehand.
    fn update(
        &mut self,
        output: &Operand<'a>,
        first: Option<&Operand<'a>>,
    ) -> Checked<'a, Value<'a>> {
        if first.is_none() && self.existing_output(output)?.is_none() {
            let problem = Problem::new(output.text, format!("`{}` has no value yet", output.text));
            return problem
                .help(
                    "an x86 instruction changes its first operand, so `copy` something there first",
                )
                .into();
        }
        let (before, after) =
            (self.scalar(first.unwrap_or(output))?, self.write(output, INT, Access::default())?);
        if before.storage != after.storage {
            let message = format!(
                "an x86 instruction writes over its first operand, but `{}` is not where `{}` is",
                after.text, before.text
            );
            return Problem::new(before.text, message)
                .help(format!("write `{} <- copy {}` first", after.text, before.text))
                .into();
        }
        Ok(after)
    }

    pub fn binary(&mut self, mnemonic: Mnemonic, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [first @ .., last]) = (&instruction.outputs[..], &instruction.inputs[..])
        else {
            return misshapen(instruction, "x <- _ y").into();
        };
        if first.len() > 1 {
            return misshapen(instruction, "x <- _ y").into();
        }
        let (from, to) = (self.scalar(last)?, self.update(output, first.first())?);
        let is_shift = matches!(mnemonic, Mnemonic::Shl | Mnemonic::Shr | Mnemonic::Sar);
        if is_shift && !matches!(from.storage, Storage::Literal(_) | Storage::Register(ECX)) {
            return Problem::new(from.text, "x86 can shift only by a literal or by ECX")
                .help(format!("write `n/ECX : int <- copy {}` first", from.text))
                .into();
        }
        if mnemonic == Mnemonic::Imul && !matches!(to.storage, Storage::Register(_)) {
            return Problem::new(to.text, "an x86 multiplication cannot write to memory")
                .help("multiply in a register, and copy that back")
                .into();
        }
        require_one_in_memory(&to, &from)
            .map(|()| self.step(Step::Binary(mnemonic, to.storage, from.storage)))
    }

    pub fn unary(&mut self, mnemonic: Mnemonic, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([output], [] | [_]) = (&instruction.outputs[..], &instruction.inputs[..]) else {
            return misshapen(instruction, "x <- _").into();
        };
        self.update(output, instruction.inputs.first())
            .map(|to| self.step(Step::Unary(mnemonic, to.storage)))
    }

    pub fn divide(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        const USAGE: &str = "quotient/EAX, remainder/EDX <- _ divisor";
        let ([quotient, remainder], [divisor] | [_, divisor]) =
            (&instruction.outputs[..], &instruction.inputs[..])
        else {
            return misshapen(instruction, USAGE).into();
        };
        let named = if let [dividend, _] = &instruction.inputs[..] {
            Some(self.scalar(dividend)?)
        } else {
            None
        };
        let dividend = named
            .or(self.variables.occupant(EAX))
            .filter(|value| value.kind.is_scalar() && value.storage == Storage::Register(EAX));
        if dividend.is_none() {
            return Problem::new(
                instruction.name,
                "x86 divides what is in EAX, but no int is there",
            )
            .help("write `n/EAX : int <- copy ...` first")
            .into();
        }
        if let Some(unnamed) = dividend.filter(|_| named.is_none()) {
            self.loops.read(EAX, unnamed.text, self.here);
        }
        let divisor = self.scalar(divisor)?;
        let refuse = |message| {
            Problem::new(divisor.text, message)
                .help(format!("write `d/ECX : int <- copy {}` first", divisor.text))
                .into()
        };
        match divisor.storage {
            Storage::Literal(_) => return refuse("x86 cannot divide by a literal"),
            storage if storage.uses(EDX) => {
                return refuse(
                    "the divisor cannot use EDX, which x86 needs for the top half of the dividend",
                );
            }
            _ => {}
        }
        for (output, register) in [(quotient, EAX), (remainder, EDX)] {
            if self.write(output, INT, Access::default())?.storage != Storage::Register(register) {
                let problem = Problem::new(
                    output.text,
                    "x86 leaves a quotient in EAX and a remainder in EDX, and nowhere else",
                );
                return problem.help(format!("write `{}`", USAGE.replace('_', "idiv"))).into();
            }
        }
        self.step(Step::Divide(divisor.storage));
        Ok(())
    }

    pub fn compare(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([], [first, second]) = shaped(instruction, "_ x, y")?;
        let (left, right) = (self.read(first)?, self.read(second)?);
        let storage = match left.storage {
            Storage::Memory(reference) if self.is_null_for(&right, left.kind) => {
                Storage::Memory(reference.plus(WORD))
            }
            Storage::Literal(_) => {
                return Problem::new(
                    left.text,
                    "x86 can have a literal only as the second operand",
                )
                .help("swap the operands, and turn the condition round")
                .into();
            }
            _ => require_one_in_memory(&self.scalar(first)?, &self.scalar(second)?)
                .map(|()| left.storage)?,
        };
        self.step(Step::Binary(Mnemonic::Cmp, storage, right.storage));
        Ok(())
    }

    /// The register of an output that x86 can write nowhere else.
    pub fn output_register(&mut self, output: &Operand<'a>) -> Checked<'a, Register> {
        let storage = self
            .existing_output(output)?
            .map(|(value, _)| value.storage)
            .or(output.register.map(Storage::Register));
        let Some(Storage::Register(register)) = storage else {
            let problem = Problem::new(
                output.text,
                format!("x86 can put the result of `{}` only in a register", self.here),
            );
            return problem.help("write the output as `name/REGISTER : TYPE`").into();
        };
        Ok(register)
    }
}
