//! The assembler. It makes one pass, since no instruction's length depends on a later label.

mod declarations;
mod literals;
mod macros;
mod names;
mod operand;
mod operations;
mod statement;

use rustc_hash::FxHashSet;

pub use declarations::Component;
use macros::Expansion;
use names::{Kind, Scope, kind_of};
use statement::Statement;

use super::script::Script;
use super::switches::Switches;
use super::vocabulary::Names;
use super::{externals, isa};
use crate::backends::ia32::{Builder, Image, Label, OriginId, Part, SourceMap};
use crate::machine::LoadOptions;
use crate::source::slices::{Checked, Problem};
use crate::source::{Diagnostic, Diagnostics, Input};

/// A longer chain of macro calls is shown by its ends.
const MAX_CALLS_SHOWN: usize = 8;

pub struct Assembly {
    pub image: Image,
    pub(super) builder: Builder,
    pub(super) components: Vec<Component>,
}

pub fn assemble(
    input: &Input,
    options: &LoadOptions,
    switches: Switches,
    diagnostics: &mut Diagnostics,
) -> Option<Assembly> {
    let (script, errors_before) =
        (Script::read(input, options.is_confined, diagnostics)?, diagnostics.error_count());
    let mut assembler = Assembler::new(&script, switches, diagnostics);
    while let Some(statement) = assembler.next_statement() {
        assembler.assemble(&statement);
    }
    assembler.finish(errors_before);
    let Assembler { mut builder, map, components, reals, .. } = assembler;
    if diagnostics.error_count() > errors_before {
        return None;
    }
    let mut image = builder.link(map).map_err(|error| diagnostics.push(*error)).ok()?;
    image.vocabulary = Box::new(Names {
        reals: reals.into_iter().map(|label| builder.address_of(label)).collect(),
    });
    Some(Assembly { image, builder, components })
}

struct Assembler<'a, 'd> {
    script: &'a Script,
    lines: std::slice::Iter<'a, (u32, u32)>,
    switches: Switches,
    diagnostics: &'d mut Diagnostics,
    builder: Builder,
    map: SourceMap,
    /// Of the statement in hand.
    origin: OriginId,
    globals: Scope<'a>,
    locals: Scope<'a>,
    /// Those of every scope so far.
    local_labels: FxHashSet<Label>,
    expansions: Vec<Expansion<'a>>,
    /// The bytes that macros may still expand to.
    allowance: usize,
    /// Labels that must turn out to be in the code, and where each was used.
    targets: Vec<(Label, OriginId, &'a str)>,
    components: Vec<Component>,
    /// The labels of `fpt`.
    reals: Vec<Label>,
    has_given_up: bool,
}

impl<'a, 'd> Assembler<'a, 'd> {
    fn new(script: &'a Script, switches: Switches, diagnostics: &'d mut Diagnostics) -> Self {
        let (mut builder, mut map) = (Builder::new(), SourceMap::new(&script.sources));
        let main = builder.runtime("main");
        builder.place(main);
        externals::add_to(&mut builder);
        Assembler {
            script,
            lines: script.lines.iter(),
            switches,
            diagnostics,
            builder,
            origin: map.add(0, 1, None),
            map,
            globals: Scope::default(),
            locals: Scope::default(),
            local_labels: FxHashSet::default(),
            expansions: Vec::new(),
            allowance: macros::expansion_allowance(script.bytes),
            targets: Vec::new(),
            components: Vec::new(),
            reals: Vec::new(),
            has_given_up: false,
        }
    }

    /// Skips blank lines, and reports those that cannot be split.
    fn next_statement(&mut self) -> Option<Statement<'a>> {
        while !self.has_given_up {
            let &(file, line) = self.lines.next()?;
            let parsed = Statement::parse(
                file,
                line,
                self.script.sources[file as usize].line(line).unwrap_or_default(),
            );
            if !parsed.as_ref().is_ok_and(|statement| statement.text.is_empty()) {
                self.origin = self.map.add(file, line, None);
                match parsed {
                    Ok(statement) => return Some(statement),
                    Err(problem) => self.report(self.origin, problem),
                }
            }
        }
        None
    }

    fn assemble(&mut self, statement: &Statement<'a>) {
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

    fn finish(&mut self, errors_before: usize) {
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

    fn report(&mut self, origin: OriginId, Problem { part, message, help, is_final }: Problem) {
        if self.has_given_up {
            return;
        }
        let mut calls: Vec<_> =
            self.map.expansions(origin).into_iter().map(|call| self.map.describe(call)).collect();
        if calls.len() > MAX_CALLS_SHOWN {
            calls
                .splice(MAX_CALLS_SHOWN / 2..calls.len() - MAX_CALLS_SHOWN / 2, ["...".to_owned()]);
        }
        let chain = (!calls.is_empty())
            .then(|| format!("this is in a macro called from {}", calls.join(", from ")));
        let advice: Vec<_> = help.into_iter().chain(chain).collect();
        let error = Diagnostic::error(message).at(self.map.locate_part(origin, part));
        self.diagnostics.push(if advice.is_empty() {
            error
        } else {
            error.help(advice.join("; "))
        });
        self.has_given_up = is_final || self.diagnostics.is_full();
    }
}
