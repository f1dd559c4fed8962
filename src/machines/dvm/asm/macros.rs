//! Defining and expanding macros.
//!
//! A macro is not a substitution of text. Its arguments are evaluated at the call, and then the
//! statements of its body are assembled where they stand, so every word keeps its own span.

use std::rc::Rc;

use super::assembler::Assembler;
use super::scope::{Expansion, Kind, Macro, Meaning, Scope, Value, kind_of};
use super::statement::Statement;
use crate::machines::dvm::isa;
use crate::source::{Checked, Problem, Token};

/// How deeply calls may nest. The language has no condition, so a macro that calls itself never
/// stops.
const MAX_DEPTH: usize = 200;
/// What each expanded statement costs of the allowance, beyond the length of its text.
const STATEMENT_BYTES: usize = 8;

impl<'a> Assembler<'a, '_> {
    /// Assembles a `mac`, and takes the statements up to its `end` as the body.
    pub(super) fn define_macro(&mut self, header: &Statement<'a>) -> Checked {
        let mut body = Vec::new();
        let origin = self.origin;
        loop {
            let Some(statement) = self.next_statement() else {
                self.origin = origin;
                return Problem::new(header.whole, "this macro has no `end`").into();
            };
            match statement.operator {
                Some(operator) if operator.text == "mac" => self.report(
                    self.origin,
                    Problem::new(operator, "a macro cannot be defined inside another")
                        .help("is an `end` missing?"),
                ),
                _ if statement.is_end() => {
                    // The `end` may have a label, which belongs to the body.
                    body.push(Statement { operator: None, ..statement });
                    break;
                }
                _ => body.push(statement),
            }
        }
        self.origin = origin;
        let (name, count) = self.declared(header, Kind::Global)?;
        if isa::is_operator(name.text) {
            return Problem::new(
                name,
                format!("`{name}` is an operator already, so it cannot be a macro"),
            )
            .into();
        }
        let parameters = self
            .number(count)?
            .try_into()
            .map_err(|_| Problem::new(count, "the count of parameters is negative"))?;
        let locals = body
            .iter()
            .filter_map(|statement| Some(statement.label?.text))
            .filter(|&label| kind_of(label) == Kind::Local)
            .collect();
        self.define(name, Meaning::Macro(Rc::new(Macro { parameters, body, locals })))
    }

    /// The value of a parameter such as `$0`, in the innermost expansion.
    pub(super) fn argument(&self, parameter: Token<'a>) -> Checked<Value<'a>> {
        let Some(Expansion { arguments, .. }) = self.expansions.last() else {
            return Problem::new(parameter, format!("`{parameter}` is outside any macro")).into();
        };
        let found =
            parameter.text[1..].parse().ok().and_then(|index: usize| arguments.get(index).cloned());
        let missing = || Problem::new(parameter, format!("there is no parameter `{parameter}`"));
        found.ok_or_else(|| {
            missing().help(format!("this macro has {}, and they count from `$0`", arguments.len()))
        })
    }

    /// The name and the definition of the macro that an operator stands for. The operator may be a
    /// parameter.
    fn find_macro(
        &self,
        operator: Token<'a>,
        statement: &Statement<'a>,
    ) -> Checked<(&'a str, Rc<Macro<'a>>)> {
        let name =
            match operator.text.starts_with('$').then(|| self.argument(operator)).transpose()? {
                Some(Value::Macro(name)) => name,
                Some(_) => {
                    return Problem::new(
                        operator,
                        format!(
                            "`{operator}` is an operator here, so its argument must name a macro"
                        ),
                    )
                    .into();
                }
                None => operator.text,
            };
        if let Some(Meaning::Macro(definition)) = self.globals.get(name).map(|entry| &entry.meaning)
        {
            return Ok((name, Rc::clone(definition)));
        }
        Err(self.unknown_operator(operator, name, statement))
    }

    /// The problem with an operator that is neither built in nor a macro, with the likeliest cure.
    fn unknown_operator(&self, operator: Token, name: &str, statement: &Statement) -> Problem {
        let macros = || {
            self.globals
                .iter()
                .filter(|(_, entry)| matches!(entry.meaning, Meaning::Macro(_)))
                .map(|(name, _)| *name)
        };
        let operators = || isa::operator_names().map(|name| -> &'a str { name }).chain(macros());
        let problem = Problem::new(operator, format!("unknown operator `{operator}`"));
        match statement.label.filter(|label| {
            self.diagnostics.wants_suggestions() && operators().any(|known| known == label.text)
        }) {
            Some(label) => {
                problem.help(format!("`{label}` is in column one, which makes it a label"))
            }
            None => problem
                .help("a macro must be defined before it is used")
                .suggest(isa::for_x86_name(name).or_else(|| self.nearest_to(name, operators()))),
        }
    }

    /// Assembles a call of a macro. Fails if the call is wrong; errors in the body are reported as
    /// they come.
    pub(super) fn expand(&mut self, operator: Token<'a>, call: &Statement<'a>) -> Checked {
        let (name, definition) = self.find_macro(operator, call)?;
        let wanted = definition.parameters;
        let given = call.operands.len();
        if wanted != given {
            let noun = if wanted == 1 { "argument" } else { "arguments" };
            return Problem::new(
                call.whole,
                format!("`{name}` takes {wanted} {noun}, but has {given}"),
            )
            .into();
        }
        if self.expansions.len() == MAX_DEPTH {
            return Problem::new(
                operator,
                format!("runaway recursion: macros are nested {MAX_DEPTH} deep"),
            )
            .finally()
            .into();
        }
        let cost = definition
            .body
            .iter()
            .map(|statement| statement.whole.text.len() + STATEMENT_BYTES)
            .sum();
        let too_much =
            || Problem::new(operator, "runaway macros: they expand to far too much text").finally();
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(too_much)?;

        let arguments =
            call.operands.iter().map(|&operand| self.value(operand)).collect::<Result<_, _>>()?;
        let call = self.origin;
        self.expansions.push(Expansion {
            definition: Rc::clone(&definition),
            arguments,
            locals: Scope::default(),
        });
        for statement in &definition.body {
            self.origin = self.map.add(statement.file, statement.line, Some(call));
            self.assemble(statement);
        }
        self.expansions.pop();
        Ok(())
    }
}
