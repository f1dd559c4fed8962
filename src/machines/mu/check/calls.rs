//! Calls of functions, and the instructions that call the runtime.

use super::body::{Body, instruction_names, misshapen, shaped};
use super::generics::Parameter;
use super::operands::{Access, Value};
use super::types::{CHAR, Shape, Type};
use crate::machines::mu::steps::{Argument, REF_BYTES, Slot, Step, Storage, WORD};
use crate::machines::mu::syntax::{Instruction, Operand, Term, register_name};
use crate::source::slices::{Checked, Problem};

/// As a source of any size, the literal 0 pushes zeros.
const ZEROS: Storage =
    Storage::Literal(crate::backends::ia32::Immediate { label: None, number: 0 });

fn word(storage: Storage) -> Argument {
    Argument::Value(storage, WORD)
}

impl<'a> Body<'a, '_, '_> {
    pub fn call_by_name(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let [Operand { term: Term::Name(name), .. }, inputs @ ..] = &instruction.inputs[..] else {
            return misshapen(instruction, "outputs <- _ function, inputs").into();
        };
        self.call(name, inputs, &instruction.outputs)
    }

    pub fn call(
        &mut self,
        name: &'a str,
        inputs: &[Operand<'a>],
        outputs: &[Operand<'a>],
    ) -> Checked<'a> {
        let Some(&function) = self.checker.functions.get(name) else {
            let close = self
                .checker
                .reporter
                .nearest(name, self.checker.functions.keys().copied().chain(instruction_names()));
            return Problem::new(name, format!("unknown instruction or function `{name}`"))
                .suggest(close)
                .into();
        };
        for (what, wanted, given) in [
            ("input", function.inputs.len(), inputs.len()),
            ("output", function.outputs.len(), outputs.len()),
        ] {
            if wanted != given {
                let message = format!(
                    "`{name}` has {wanted} {what}{}, but is given {given}",
                    if wanted == 1 { "" } else { "s" }
                );
                return Problem::new(name, message)
                    .help(format!(
                        "its header is at {}",
                        self.checker.reporter.position(function.name)
                    ))
                    .into();
            }
        }
        let values: Vec<_> =
            inputs.iter().map(|input| self.read(input)).collect::<Result<_, _>>()?;
        values
            .iter()
            .try_for_each(|value| self.checker.require_storable(value.kind, value.text))?;
        let mut given: Vec<_> = values.iter().map(|value| Some(value.kind)).collect();
        let mut before = Vec::new();
        for output in outputs {
            before.push(self.in_out_before(output)?);
            given.push(self.output_type(output)?);
        }
        let callee = self.checker.instance_for_call(function, &given, name)?;

        let inputs = values.iter().zip(&callee.inputs).map(|(value, parameter)| {
            self.require_fit(value, parameter)
                .map(|()| Argument::Value(value.storage, parameter.bytes))
        });
        let (inputs, mut in_outs, mut cleared) =
            (inputs.collect::<Result<_, _>>()?, Vec::new(), Vec::new());
        self.end_addresses("call");
        for ((output, before), parameter) in outputs.iter().zip(before).zip(&callee.outputs) {
            // The callee reads it and writes it, so its type must fit both ways.
            let after = self.write(output, parameter.kind, Access::default())?;
            self.require_fit(&after, parameter)?;
            match parameter.register {
                None => in_outs.push((before.unwrap_or(ZEROS), after.storage, parameter.bytes)),
                Some(register) if after.storage == Storage::Register(register) => {
                    cleared.extend(before.is_none().then_some(register))
                }
                Some(register) => {
                    let message = format!(
                        "`{name}` gives `{}` in {}, but `{}` is not there",
                        parameter.name,
                        register_name(register),
                        after.text
                    );
                    return Problem::new(after.text, message)
                        .help(format!(
                            "write the output as `name/{} : TYPE`",
                            register_name(register)
                        ))
                        .into();
                }
            }
        }
        self.step(Step::Call { callee: callee.label, inputs, in_outs, cleared });
        Ok(())
    }

    /// Where the value is that an in-out has before the call, if it has one.
    fn in_out_before(&mut self, output: &Operand<'a>) -> Checked<'a, Option<Storage>> {
        if let Term::At(name) = output.term {
            let message = format!(
                "`{}` cannot be the output of a call, which ends the address `{name}`",
                output.text
            );
            return Problem::new(output.text, message)
                .help("take the result in a variable, and then take the address again")
                .into();
        }
        Ok(self
            .existing_output(output)?
            .filter(|(_, is_live)| *is_live)
            .map(|(value, _)| value.storage))
    }

    fn require_fit(&self, value: &Value<'a>, parameter: &Parameter) -> Checked<'a> {
        if self.checker.types.fits(value.kind, parameter.kind)
            || self.is_null_for(value, parameter.kind)
        {
            return Ok(());
        }
        let message = format!(
            "`{}` is `{}`, but `{}` is `{}`",
            value.text,
            self.type_name(value),
            parameter.name,
            self.checker.types.name(parameter.kind)
        );
        Problem::new(value.text, message)
            .help(format!("the header is at {}", self.checker.reporter.position(parameter.name)))
            .into()
    }

    /// The runtime keeps every register.
    fn call_runtime(
        &mut self,
        service: &str,
        inputs: Vec<Argument>,
        result: Option<(Storage, u32)>,
    ) {
        let callee = self.checker.program.builder.runtime(service);
        self.step(Step::Call {
            callee,
            inputs,
            in_outs: result.map(|(storage, bytes)| (ZEROS, storage, bytes)).into_iter().collect(),
            cleared: Vec::new(),
        });
        self.end_addresses("call");
    }

    /// The place of a ref, and the type that it points to.
    fn reference(&self, value: &Value<'a>) -> Checked<'a, (Slot, Type)> {
        match (value.storage, self.checker.types.shape(value.kind)) {
            (Storage::Memory(slot), &Shape::Ref(kind)) => Ok((slot, kind)),
            _ => Problem::new(
                value.text,
                format!(
                    "`{}` needs a ref, but `{}` is `{}`",
                    self.here,
                    value.text,
                    self.type_name(value)
                ),
            )
            .into(),
        }
    }

    pub fn allocate(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let [output] = &instruction.outputs[..] else {
            return misshapen(instruction, "r <- _").into();
        };
        let Some((reference, _)) = self.existing_output(output)? else {
            return Problem::new(output.text, "a ref is two words, so it cannot be in a register")
                .help("declare it with `var`, and no register")
                .into();
        };
        let (_, kind) = self.reference(&reference)?;
        let (service, count, element) =
            match (self.checker.types.shape(kind).clone(), &instruction.inputs[..]) {
                (Shape::Array(element, None), [count]) => {
                    ("new_array", Some(self.scalar(count)?.storage), element)
                }
                (Shape::Array(_, None), _) => {
                    return misshapen(instruction, "r <- _ length").into();
                }
                (_, []) => ("new_object", None, kind),
                _ => {
                    return misshapen(instruction, "r <- _")
                        .help("only a ref to an array of unknown size takes a length")
                        .into();
                }
            };
        let layout = self.checker.layout(element, output.text)?;
        let bytes =
            if count.is_some() { self.checker.stride(element, output.text)? } else { layout.bytes };
        let sizer = layout.sizer.map_or(ZEROS, |sizer| Storage::Literal(sizer.into()));
        let inputs = [Storage::number(bytes), sizer].into_iter().chain(count).map(word).collect();
        self.call_runtime(service, inputs, Some((reference.storage, REF_BYTES)));
        Ok(())
    }

    pub fn free(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([], [reference]) = shaped(instruction, "_ r")?;
        let reference = self.read(reference)?;
        self.reference(&reference).map(|_| {
            self.call_runtime("free", vec![Argument::Value(reference.storage, REF_BYTES)], None)
        })
    }

    pub fn print(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([], [operand]) = shaped(instruction, "_ x")?;
        let value = self.starred_ref(operand)?.map_or_else(|| self.read(operand), Ok)?;
        let is_text = |kind| matches!(self.checker.types.shape(kind), Shape::Array(CHAR, _));
        let (service, argument) =
            match (self.reference(&value), self.in_memory(value)) {
                _ if value.kind.is_scalar() => ("print_integer", word(value.storage)),
                (Ok((_, kind)), _) if is_text(kind) => {
                    ("print_ref", Argument::Value(value.storage, REF_BYTES))
                }
                (_, Ok(array)) if is_text(array.value.kind) => {
                    ("print_array", Argument::AddressOf(array.at))
                }
                _ => return Problem::new(
                    value.text,
                    format!(
                        "`print` takes an int, or an array of chars or a ref to one, but not `{}`",
                        self.type_name(&value)
                    ),
                )
                .into(),
            };
        self.call_runtime(service, vec![argument], None);
        Ok(())
    }

    pub fn give_word(&mut self, service: &str, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([], [input]) = shaped(instruction, "_ x")?;
        self.scalar(input).map(|value| self.call_runtime(service, vec![word(value.storage)], None))
    }

    pub fn take_word(
        &mut self,
        service: &str,
        kind: Type,
        instruction: &Instruction<'a>,
    ) -> Checked<'a> {
        let ([output], []) = shaped(instruction, "x <- _")?;
        self.in_out_before(output)?;
        self.write(output, kind, Access::default())
            .map(|value| self.call_runtime(service, Vec::new(), Some((value.storage, WORD))))
    }

    pub fn check_equal(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let ([], [first, second]) = shaped(instruction, "_ x, y")?;
        if !self.instance.function.is_test {
            return Problem::new(self.here, "`check-equal` can be used only in a `test`").into();
        }
        let inputs = vec![word(self.scalar(first)?.storage), word(self.scalar(second)?.storage)];
        // It frees nothing, so addresses outlive it.
        let callee = self.checker.program.builder.runtime("check_equal");
        self.step(Step::Call { callee, inputs, in_outs: Vec::new(), cleared: Vec::new() });
        Ok(())
    }
}
