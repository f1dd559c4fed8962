//! Turning the statements of a source into an object.

use super::expansions;
use super::names::Names;
use super::statement::{self, Action, Mistake, Statement};
use crate::machines::toy::isa::{FRAME_POINTER, Field, ONE, Word};
use crate::machines::toy::object::{
    Content, Datum, Dialect, Instruction, Line, Object, Relocation, Scope, SectionOffset,
};
use crate::machines::toy::word_file;
use crate::source::{Diagnostic, Diagnostics, Location, Source};

/// Enough of a line to show in a message, and little enough to keep for each word.
const MAX_KEPT_BYTES: usize = 240;

/// Goes on after errors, so that all of them are reported.
pub fn assemble(source: &Source, dialect: Dialect, diagnostics: &mut Diagnostics) -> Object {
    let (file, [exposed, procedures]) = (source.name.clone(), Default::default());
    let object =
        Object { file, dialect, data: Vec::new(), exposed, procedures, symbols: Vec::new() };
    let mut assembler = Assembler {
        object,
        diagnostics,
        names: Names::default(),
        open: Vec::new(),
        first_code: None,
        after_return: false,
    };
    for (number, text) in word_file::lines(source) {
        let (statement, mistake) = statement::parse(text, dialect);
        let line =
            || Line { number, text: text[..text.floor_char_boundary(MAX_KEPT_BYTES)].to_owned() };
        if let Some(Mistake { token, diagnostic }) = mistake {
            let start = token.as_ptr().addr() - text.as_ptr().addr();
            let location = Location::within(&source.name, number, text, start..start + token.len());
            assembler.diagnostics.push(diagnostic.at(location));
        }
        if statement.label.is_some() || statement.action.is_some() {
            assembler.statement(&statement, &line());
        }
    }
    assembler.finish()
}

pub struct Assembler<'d> {
    pub object: Object,
    pub diagnostics: &'d mut Diagnostics,
    pub names: Names,
    /// The `PROC` lines that await their `ENDPROC`. More than one is an error that has been reported.
    open: Vec<Line>,
    /// The line of the first instruction or procedure, after which there may be no data.
    first_code: Option<u32>,
    /// Whether a `ret` was the last statement, with no label after it.
    after_return: bool,
}

impl Assembler<'_> {
    fn report(&mut self, line: &Line, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.object.locate(line)));
    }

    fn in_procedure(&self) -> bool {
        !self.open.is_empty()
    }

    fn next_offset(&self) -> SectionOffset {
        match self.in_procedure() {
            true => SectionOffset::Procedures(self.object.procedures.len() as u32),
            false => SectionOffset::Exposed(self.object.exposed.len() as u32),
        }
    }

    fn statement(&mut self, statement: &Statement, line: &Line) {
        let is_public = statement.is_exported || self.object.dialect == Dialect::Classical;
        let scope = if is_public { Scope::Exported } else { Scope::File };
        match (&statement.action, statement.label) {
            (&Some(Action::Data(content)), name) => self.datum(name, scope, content, line),
            (Some(Action::Procedure), name) => self.begin_procedure(name, scope, line),
            (action, label) => {
                if let Some(label) = label {
                    self.label(label, scope, action.is_none(), line);
                }
                action.iter().for_each(|action| self.code(action, line));
            }
        }
    }

    fn label(&mut self, name: &str, scope: Scope, is_alone: bool, line: &Line) {
        if self.in_procedure() && scope == Scope::Exported {
            self.report(line, Diagnostic::error("a label inside a procedure cannot be exported"));
        }
        let scope = if self.in_procedure() { Scope::Procedure } else { scope };
        self.define(name, self.next_offset(), scope, false, line);
        self.names.alone.extend(is_alone.then(|| self.object.symbols.len() - 1));
        self.after_return = false;
    }

    fn datum(&mut self, name: Option<&str>, scope: Scope, content: Content, line: &Line) {
        if let Some(first) = self.first_code {
            let error = Diagnostic::error("data must come before every instruction and procedure");
            self.report(line, error.help(format!("move it above line {first}")));
        }
        if let Some(name) = name {
            self.define(
                name,
                SectionOffset::Data(self.object.data.len() as u32),
                scope,
                false,
                line,
            );
        }
        self.object.data.push(Datum { line: line.clone(), content });
    }

    fn begin_procedure(&mut self, name: Option<&str>, scope: Scope, line: &Line) {
        if let Some(outer) = self.open.last().map(|outer| outer.number) {
            let error = Diagnostic::error("procedures cannot be nested");
            self.report(
                line,
                error.help(format!("the one at line {outer} needs its `ENDPROC` first")),
            );
        }
        self.open.push(line.clone());
        if let Some(name) = name {
            self.define(name, self.next_offset(), scope, true, line);
        }
        self.after_return = false;
        self.emit(&expansions::prologue(), None, line);
    }

    fn end_procedure(&mut self, line: &Line) {
        if !self.in_procedure() {
            return self.report(line, Diagnostic::error("`ENDPROC` has no `PROC` before it"));
        }
        if !self.after_return {
            self.emit(&expansions::ret(), None, line);
        }
        self.open.pop();
        self.close_scope();
    }

    fn code(&mut self, action: &Action, line: &Line) {
        let relocation =
            |name: &str, is_call| Relocation { name: name.to_owned(), symbol: None, is_call };
        match *action {
            Action::Instruction(word, label) => {
                if word.op().writes_register() {
                    self.check_destination(word.get(Field::D), line);
                }
                self.emit(&[word], label.map(|label| relocation(label, false)), line);
            }
            Action::Push(register) => self.emit(&expansions::push(register), None, line),
            Action::Pop(register) => {
                register.into_iter().for_each(|register| self.check_destination(register, line));
                self.emit(&expansions::pop(register), None, line);
            }
            Action::Call(name) => {
                self.emit(&expansions::call(), Some(relocation(name, true)), line)
            }
            Action::Return => {
                if !self.in_procedure() {
                    self.report(line, Diagnostic::error("`ret` is outside any procedure"));
                }
                self.emit(&expansions::ret(), None, line);
            }
            Action::EndProcedure => self.end_procedure(line),
            Action::Data(_) | Action::Procedure => unreachable!("these have names, not labels"),
        }
        self.after_return = matches!(action, Action::Return);
    }

    fn check_destination(&mut self, register: u8, line: &Line) {
        let message = match register {
            _ if self.object.dialect == Dialect::Classical => return,
            ONE => "RF cannot be written: it is always 1",
            FRAME_POINTER if self.in_procedure() => {
                "RB cannot be written inside a procedure: it is the frame pointer"
            }
            _ => return,
        };
        self.report(line, Diagnostic::error(message));
    }

    /// The relocation is for the first word.
    fn emit(&mut self, words: &[Word], mut relocation: Option<Relocation>, line: &Line) {
        self.first_code.get_or_insert(line.number);
        let section = if self.in_procedure() {
            &mut self.object.procedures
        } else {
            &mut self.object.exposed
        };
        let instruction = |word: &Word| Instruction {
            line: line.clone(),
            bits: word.0,
            relocation: relocation.take(),
        };
        section.extend(words.iter().map(instruction));
    }

    fn finish(mut self) -> Object {
        if let Some(line) = self.open.first().cloned() {
            // With more than one open, the nesting has been reported, and is the same mistake.
            if self.open.len() == 1 {
                self.report(&line, Diagnostic::error("this procedure has no `ENDPROC`"));
            }
            self.end_procedure(&line);
        }
        self.resolve_file_names();
        self.object
    }
}
