//! Defining and expanding macros.

use std::rc::Rc;

use super::assembler::Assembler;
use super::scope::{Expansion, Kind, Macro, Meaning, Scope, Value, kind_of};
use super::statement::Statement;
use crate::machines::dvm::isa;
use crate::source::slices::{Checked, Problem};

/// The language has no condition, so a macro that reaches itself by name never stops.
const MAX_DEPTH: usize = 200;
/// Expansion is charged for each statement's text, and this much more.
const STATEMENT_BYTES: usize = 8;

impl<'a> Assembler<'a, '_> {
    /// Takes the statements up to the macro's `end`.
    pub(super) fn define_macro(&mut self, header: &Statement<'a>) -> Checked<'a> {
        let (mut body, origin) = (Vec::new(), self.origin);
        loop {
            let Some(statement) = self.next_statement() else {
                self.origin = origin;
                return Problem::new(header.text, "this macro has no `end`").into();
            };
            match statement.operator {
                Some(operator @ "mac") => self.report(
                    self.origin,
                    Problem::new(operator, "a macro cannot be defined inside another")
                        .help("is an `end` missing?"),
                ),
                Some("end") if statement.operands.is_empty() => {
                    break body.push(Statement { operator: None, ..statement });
                }
                _ => body.push(statement),
            }
        }
        self.origin = origin;
        let (name, count) = self.declared(header, Kind::Global)?;
        if isa::operator_names().any(|operator| operator == name) {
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
            .filter_map(|statement| statement.label)
            .filter(|&label| kind_of(label) == Kind::Local)
            .collect();
        self.define(name, Meaning::Macro(Rc::new(Macro { parameters, body, locals })))
    }

    pub(super) fn argument(&self, parameter: &'a str) -> Checked<'a, Value<'a>> {
        let Some(Expansion { arguments, .. }) = self.expansions.last() else {
            return Problem::new(parameter, format!("`{parameter}` is outside any macro")).into();
        };
        let found =
            parameter[1..].parse().ok().and_then(|index: usize| arguments.get(index).cloned());
        let missing = || Problem::new(parameter, format!("there is no parameter `{parameter}`"));
        found.ok_or_else(|| {
            missing().help(format!("this macro has {}, and they count from `$0`", arguments.len()))
        })
    }

    fn find_macro(
        &self,
        operator: &'a str,
        statement: &Statement<'a>,
    ) -> Checked<'a, (&'a str, Rc<Macro<'a>>)> {
        let name = match operator.starts_with('$').then(|| self.argument(operator)).transpose()? {
            Some(Value::Macro(name)) => name,
            Some(_) => {
                return Problem::new(
                    operator,
                    format!("`{operator}` is an operator here, so its argument must name a macro"),
                )
                .into();
            }
            None => operator,
        };
        if let Some(Meaning::Macro(definition)) = self.globals.get(name).map(|entry| &entry.meaning)
        {
            return Ok((name, Rc::clone(definition)));
        }
        let macros = || {
            self.globals
                .iter()
                .filter(|(_, entry)| matches!(entry.meaning, Meaning::Macro(_)))
                .map(|(name, _)| *name)
        };
        let operators = || isa::operator_names().map(|name| -> &'a str { name }).chain(macros());
        let problem = Problem::new(operator, format!("unknown operator `{operator}`"));
        match statement.label.filter(|label| {
            self.diagnostics.wants_suggestions() && operators().any(|known| known == *label)
        }) {
            Some(label) => {
                problem.help(format!("`{label}` is in column one, which makes it a label"))
            }
            None => problem
                .help("a macro must be defined before it is used")
                .suggest(isa::for_x86_name(name).or_else(|| self.nearest_to(name, operators()))),
        }
        .into()
    }

    pub(super) fn expand(&mut self, operator: &'a str, call: &Statement<'a>) -> Checked<'a> {
        let (name, definition) = self.find_macro(operator, call)?;
        let (wanted, given) = (definition.parameters, call.operands.len());
        if wanted != given {
            let noun = if wanted == 1 { "argument" } else { "arguments" };
            return Problem::new(
                call.text,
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
        let cost =
            definition.body.iter().map(|statement| statement.text.len() + STATEMENT_BYTES).sum();
        let too_much =
            || Problem::new(operator, "runaway macros: they expand to far too much text").finally();
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(too_much)?;

        let arguments =
            call.operands.iter().map(|text| self.value(text)).collect::<Result<_, _>>()?;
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
