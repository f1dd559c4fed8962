//! The lines inside a procedure.

use super::directives;
use super::form::Form;
use super::line::Line;
use super::object::Fixup;
use super::state::{Assembler, Jump, OpenProcedure, PoolLoad};
use crate::machines::keiko::isa::{Instruction, Opcode, Shape};
use crate::source::{Diagnostic, nearest};

impl<'a> Assembler<'a, '_> {
    /// Assembles the line if it is an instruction or a label, and returns whether it was.
    pub(super) fn instruction(&mut self, line: &Line<'a>) -> bool {
        let Some(form) = Form::of(line.mnemonic.text) else { return false };
        self.object.dialect.notice_mnemonic(line.mnemonic.text);
        let Some(mut procedure) = self.procedure.take() else {
            let error = Diagnostic::error(format!("`{}` is outside any procedure", line.mnemonic));
            self.report(line.mnemonic, error);
            return true;
        };
        if self.assemble_form(&mut procedure, line, form).is_none() {
            procedure.push_broken(line.number);
        }
        self.procedure = Some(procedure);
        true
    }

    /// Gives `None` after an error that leaves the line's effect on the stack unknown.
    fn assemble_form(
        &mut self,
        procedure: &mut OpenProcedure<'a>,
        line: &Line<'a>,
        form: Form,
    ) -> Option<()> {
        if !matches!(form, Form::SecondHalf(_)) {
            self.expect_no_half_call(procedure);
        }
        match form {
            Form::Plain(opcode) => self.emit(procedure, line, opcode, form.shape())?,
            Form::Label => self.label(procedure, line),
            Form::MisspeltCheck(opcode) => {
                let message = "`GHCECK` is read as `GCHECK`, which pops its operand";
                let help = "the text that spells it so says that the operand stays; \
                            to keep it, write `DUP 0` and then `GCHECK`";
                self.report(line.mnemonic, Diagnostic::warning(message).help(help));
                self.emit(procedure, line, opcode, form.shape())?;
            }
            Form::ShortConstant(opcode) => self.emit(procedure, line, opcode, form.shape())?,
            Form::PoolLoad(opcode) => {
                self.emit(procedure, line, opcode, form.shape())?;
                let instruction = procedure.instructions.len() - 1;
                procedure.pool_loads.push(PoolLoad { instruction, span: line.operands[0].span() });
            }
            Form::FirstHalf => {
                procedure.half_call = Some(line.number);
                self.expect_operands(line, 0)?;
            }
            Form::SecondHalf(opcode) => {
                if procedure.half_call.take().is_none() {
                    let message = format!("`{}` must follow `JPROC`", line.mnemonic);
                    self.report_line(line.number, Diagnostic::error(message));
                }
                self.emit(procedure, line, opcode, form.shape())?;
            }
        }
        Some(())
    }

    /// Reports a `JPROC` whose `SLIDE` has not come.
    pub(super) fn expect_no_half_call(&mut self, procedure: &mut OpenProcedure<'a>) {
        if let Some(line) = procedure.half_call.take() {
            self.report_line(line, Diagnostic::error("`JPROC` must be followed by a `SLIDE`"));
            procedure.push_broken(line);
        }
    }

    fn emit(
        &mut self,
        procedure: &mut OpenProcedure<'a>,
        line: &Line<'a>,
        opcode: Opcode,
        shape: Shape,
    ) -> Option<()> {
        self.expect_operands(line, shape.operand_count())?;
        let [first, second, ..] = line.operands;
        let index = procedure.instructions.len();
        let mut instruction = Instruction { opcode, operand: 0, extra: 0, line: line.number };
        match shape {
            Shape::Nothing => {}
            Shape::Constant(kind) => {
                let fixup =
                    Fixup::Operand { procedure: procedure.index, instruction: index as u32 };
                instruction.set_constant(self.constant(first, kind, fixup));
            }
            Shape::Number(low, high) => {
                // Only offsets and lines may be negative. A wrong one does not change the stack
                // effect, so 0 can stand in for it. A wrong count does, so it breaks the line.
                let number = self.number(line, first, low, high);
                instruction.operand = number.or((low < 0).then_some(0))?;
            }
            Shape::Label => procedure.jumps.push(Jump { instruction: index, label: first }),
            Shape::CodeAndLine => {
                let code = self.number(line, first, i8::MIN.into(), u8::MAX.into());
                instruction.extra = self.number(line, second, i16::MIN.into(), i32::MAX)?;
                instruction.operand = code?;
            }
            Shape::ValueAndLabel => {
                instruction.extra = self.number(line, first, i32::MIN, i32::MAX).unwrap_or(0);
                procedure.jumps.push(Jump { instruction: index, label: second });
            }
        }
        procedure.instructions.push(instruction);
        Some(())
    }

    pub(super) fn unknown_mnemonic(&mut self, line: &Line<'a>) {
        let word = line.mnemonic.text;
        let mut error = Diagnostic::error(format!("unknown instruction `{word}`"));
        if let Some(label) = word.strip_suffix(':') {
            error = error.help(format!("a label is written `LABEL {label}`"));
        } else if word.starts_with([';', '/', '%']) || word.starts_with("(*") {
            error = error.help("a comment starts with `!`");
        } else if self.diagnostics.wants_suggestions() {
            let known =
                Opcode::all().map(Opcode::mnemonic).chain(directives::NAMES.iter().copied());
            error = error.suggest(nearest(word, known));
        }
        self.report(line.mnemonic, error);
        if let Some(procedure) = &mut self.procedure {
            procedure.push_broken(line.number);
        }
    }
}
