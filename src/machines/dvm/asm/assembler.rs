//! The state of the assembler, its supply of statements, and how it reports a problem.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::scope::{Expansion, Scope};
use super::statement::Statement;
use crate::backends::ia32::{Builder, Label, OriginId, SourceMap};
use crate::machines::dvm::externals;
use crate::machines::dvm::script::Script;
use crate::machines::dvm::switches::Switches;
use crate::source::slices::Problem;
use crate::source::{Diagnostic, Diagnostics};

/// A longer chain of macro calls is shown by its ends.
const MAX_CALLS_SHOWN: usize = 8;

pub struct Component {
    pub name: Rc<str>,
    pub start: u32,
    /// The end of its code, and the bytes of its instance data.
    pub end: Option<(u32, u32)>,
    pub(super) origin: OriginId,
}

pub struct Assembler<'a, 'd> {
    pub script: &'a Script,
    lines: std::slice::Iter<'a, (u32, u32)>,
    pub switches: Switches,
    pub diagnostics: &'d mut Diagnostics,
    pub builder: Builder,
    pub map: SourceMap,
    /// Of the statement in hand.
    pub origin: OriginId,
    pub globals: Scope<'a>,
    pub locals: Scope<'a>,
    /// Those of every scope so far.
    pub local_labels: FxHashSet<Label>,
    pub expansions: Vec<Expansion<'a>>,
    /// The bytes that macros may still expand to.
    pub allowance: usize,
    /// Labels that must turn out to be in the code, and where each was used.
    pub targets: Vec<(Label, OriginId, &'a str)>,
    pub components: Vec<Component>,
    /// The labels of `fpt`.
    pub reals: Vec<Label>,
    pub has_given_up: bool,
}

impl<'a, 'd> Assembler<'a, 'd> {
    pub fn new(script: &'a Script, switches: Switches, diagnostics: &'d mut Diagnostics) -> Self {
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
            allowance: expansion_allowance(script.bytes),
            targets: Vec::new(),
            components: Vec::new(),
            reals: Vec::new(),
            has_given_up: false,
        }
    }

    /// Skips blank lines, and reports those that cannot be split.
    pub fn next_statement(&mut self) -> Option<Statement<'a>> {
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

    pub fn report(&mut self, origin: OriginId, Problem { part, message, help, is_final }: Problem) {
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

/// How much text the macros of a script of this size may make.
fn expansion_allowance(script_bytes: usize) -> usize {
    (16 << 20) + script_bytes.saturating_mul(32).min(256 << 20)
}
