//! The pass itself: handing each statement to its operator, and the checks that wait for the end.

use super::assembler::Assembler;
use super::scope::{Kind, kind_of};
use super::statement::Statement;
use crate::backends::ia32::Part;
use crate::machines::dvm::isa;
use crate::source::Diagnostic;
use crate::source::slices::{Checked, Problem};

impl<'a> Assembler<'a, '_> {
    pub(super) fn assemble(&mut self, statement: &Statement<'a>) {
        let origin = self.origin;
        if !self.has_given_up
            && let Err(problem) = self.statement(statement)
        {
            self.report(origin, problem);
        }
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Checked<'a> {
        match statement.operator {
            Some("equ") => return self.equate(statement),
            Some("mac") => return self.define_macro(statement),
            Some(operator @ ("ext" | "fpt" | "txt" | "utf" | "wrd" | "wrk" | "bss")) => {
                self.declare(operator, statement)?;
                if let (Some(name), "fpt") = (statement.label, operator) {
                    let label = self.label_named(name);
                    self.reals.extend(label);
                }
                return Ok(());
            }
            _ => {}
        }
        if let Some(Err(problem)) = statement.label.map(|name| self.label_code(name, statement)) {
            self.report(self.origin, problem);
        }
        match statement.operator {
            None => Ok(()),
            Some("com") => self.open_component(statement),
            Some("stk") => self.close_component(statement),
            Some("end") if !statement.operands.is_empty() => {
                Problem::new(statement.operands[0], "`end` takes no operands").into()
            }
            Some("end") => {
                self.close_locals();
                Ok(())
            }
            Some(operator) => match isa::operation(operator) {
                Some(operation) => self.operate(operation, statement),
                None => self.expand(operator, statement),
            },
        }
    }

    fn label_code(&mut self, name: &'a str, statement: &Statement) -> Checked<'a> {
        if kind_of(name) == Kind::Constant {
            return Problem::new(
                name,
                "a label that starts with an upper-case letter is for `equ` alone",
            )
            .into();
        }
        if statement.operator.is_none() && isa::operator_names().any(|operator| operator == name) {
            let warning = Diagnostic::warning(format!(
                "`{name}` is in column one, so it is a label and not an operator"
            ));
            self.diagnostics.push(warning.at(self.map.locate(self.origin)));
        }
        self.define_label(name, (Part::Code, self.builder.len(Part::Code)))
    }

    fn close_locals(&mut self) {
        let locals = std::mem::take(&mut self.locals);
        self.close(locals);
    }

    pub(super) fn finish(&mut self, errors_before: usize) {
        self.close_locals();
        let globals = std::mem::take(&mut self.globals);
        self.close(globals);
        self.check_targets();
        self.check_components();
        if self.script.lines.is_empty() && self.diagnostics.error_count() == errors_before {
            let error =
                Diagnostic::error("the script has no source").at(self.script.sources[0].locate(1));
            self.diagnostics.push(
                error.help("in a `.tex` file, source follows a `\\begin{verbatim}` in column one"),
            );
        }
    }
}
