//! The pass itself: handing each statement to its operator, and the checks that wait for the end.

use super::assembler::Assembler;
use super::scope::{Kind, kind_of};
use super::statement::Statement;
use crate::backends::ia32::Part;
use crate::machines::dvm::isa;
use crate::source::{Checked, Diagnostic, Problem, Token};

impl<'a> Assembler<'a, '_> {
    /// Assembles one statement, of the script or of a macro, and reports what is wrong with it.
    pub(super) fn assemble(&mut self, statement: &Statement<'a>) {
        let origin = self.origin;
        if !self.has_given_up
            && let Err(problem) = self.statement(statement)
        {
            self.report(origin, problem);
        }
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Checked {
        // These operators give their labels a meaning. Any other label is one of code.
        match statement.operator_name() {
            "equ" => return self.equate(statement),
            "mac" => return self.define_macro(statement),
            operator if isa::declares_data(operator) || operator == "ext" => {
                return self.declare(statement);
            }
            _ => {}
        }
        if let Some(Err(problem)) = statement.label.map(|name| self.label_code(name, statement)) {
            self.report(self.origin, problem);
        }
        let Some(operator) = statement.operator else { return Ok(()) };
        match operator.text {
            "com" => self.open_component(statement),
            "stk" => self.close_component(statement),
            "end" if statement.is_end() => {
                self.close_locals();
                Ok(())
            }
            "end" => Problem::new(statement.operands[0], "`end` takes no operands").into(),
            name => match isa::operation(name) {
                Some(operation) => self.operate(operation, statement),
                None => self.expand(operator, statement),
            },
        }
    }

    /// Puts a label at the next instruction.
    fn label_code(&mut self, name: Token<'a>, statement: &Statement) -> Checked {
        if kind_of(name.text) == Kind::Constant {
            return Problem::new(
                name,
                "a label that starts with an upper-case letter is for `equ` alone",
            )
            .into();
        }
        if statement.operator.is_none() && isa::is_operator(name.text) {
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

    /// Reports what only the end of the script shows. `errors_before` is the count of errors that
    /// are not this script's.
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
