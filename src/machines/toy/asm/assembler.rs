//! Turning the statements of a source into an object, and checking the rules that span lines.
//!
//! There is always an object, however many errors there were. One with errors is never written or
//! run, but the linker still looks in it for more.

use rustc_hash::FxHashSet;

use super::expansions;
use super::scopes::Scopes;
use super::statement::{self, Action, Statement};
use crate::machines::toy::isa::{FRAME_POINTER, Field, ONE, Word};
use crate::machines::toy::object::{
    Content, Datum, Dialect, Instruction, Line, Mention, Object, Relocation, Scope, SectionOffset,
    Symbol,
};
use crate::machines::toy::word_file;
use crate::source::{
    Diagnostic, Diagnostics, Location, Problem, Source, Span, Symbols, Token, did_you_mean, nearest,
};

/// Enough of a line to show in a message, and little enough to keep for each word.
const MAX_KEPT_BYTES: usize = 240;
/// Statements of one word, which read as a label when misspelt or in the wrong dialect.
const LONE_KEYWORDS: [&str; 5] = ["hlt", "halt", "ret", "pop", "ENDPROC"];

/// Assembles a source, and reports every error in it. If `symbols` are kept, the object also says
/// where its names stand.
pub fn assemble(
    source: &Source,
    dialect: Dialect,
    symbols: &Symbols,
    diagnostics: &mut Diagnostics,
) -> Object {
    let mut assembler = Assembler {
        object: Object::empty(&source.name, dialect),
        diagnostics,
        notes_mentions: symbols.are_kept(),
        line: SourceLine::default(),
        scopes: Scopes::default(),
        lone_labels: Vec::new(),
        open_procedures: Vec::new(),
        first_code: None,
        after_return: false,
    };
    for (number, token) in word_file::lines(source) {
        assembler.line = SourceLine { number, token };
        let (statement, problem) = statement::parse(token, dialect);
        if let Some(problem) = problem {
            assembler.report_problem(problem);
        }
        assembler.statement(&statement);
    }
    assembler.finish()
}

/// A line of the source that is being read.
#[derive(Clone, Copy, Default)]
struct SourceLine<'s> {
    number: u32,
    token: Token<'s>,
}

impl SourceLine<'_> {
    /// The copy that an object keeps.
    fn kept(self) -> Line {
        let text = self.token.text;
        Line { number: self.number, text: text[..text.floor_char_boundary(MAX_KEPT_BYTES)].into() }
    }

    /// Shows this line with a span of it underlined. [`Source::locate_span`] would show the whole of
    /// an editor's line, which may be several of TOY's.
    fn underline(self, file: &str, span: Span) -> Location {
        let start = self.token.span().bytes().start;
        let bytes = span.bytes().start - start..span.bytes().end - start;
        Location::within(file, self.number, self.token.text, bytes)
    }
}

struct Assembler<'s, 'd> {
    object: Object,
    diagnostics: &'d mut Diagnostics,
    /// Whether to fill in [`Object::definitions`] and [`Object::uses`].
    notes_mentions: bool,
    /// The line that errors and new words belong to.
    line: SourceLine<'s>,
    scopes: Scopes,
    /// The indices of the symbols that stand alone on their lines.
    lone_labels: Vec<u32>,
    /// The `PROC` lines that await their `ENDPROC`. More than one is an error that has been reported.
    open_procedures: Vec<SourceLine<'s>>,
    /// The line of the first instruction or procedure, after which there may be no data.
    first_code: Option<u32>,
    /// Whether a `ret` was the last statement, with no label after it.
    after_return: bool,
}

impl Assembler<'_, '_> {
    /// Reports a fault of the whole of the current line.
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.object.locate(&self.line.kept())));
    }

    /// Reports a fault of a part of the current line.
    fn report_problem(&mut self, Problem { span, message, help, .. }: Problem) {
        let error = Diagnostic::error(message).at(self.line.underline(&self.object.file, span));
        self.diagnostics.push(match help {
            Some(help) => error.help(help),
            None => error,
        });
    }

    fn in_procedure(&self) -> bool {
        !self.open_procedures.is_empty()
    }

    /// Where the next instruction will go.
    fn next_offset(&self) -> SectionOffset {
        if self.in_procedure() {
            SectionOffset::Procedures(self.object.procedures.len() as u32)
        } else {
            SectionOffset::Exposed(self.object.exposed.len() as u32)
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let is_public = statement.is_exported || self.object.dialect == Dialect::Classical;
        let scope = if is_public { Scope::Exported } else { Scope::File };
        match (statement.action, statement.label) {
            (Some(Action::Data(content)), name) => self.datum(name, scope, content),
            (Some(Action::Procedure), name) => self.begin_procedure(name, scope),
            (Some(action), label) => {
                if let Some(label) = label {
                    self.label(label, scope);
                }
                self.code(action);
            }
            (None, Some(label)) => {
                self.lone_labels.push(self.object.symbols.len() as u32);
                self.label(label, scope);
            }
            (None, None) => {}
        }
        if self.notes_mentions
            && let Some(name) = statement.used_name()
        {
            if self.in_procedure() {
                self.scopes.note_use_in_procedure(name);
            } else {
                self.object.uses.push(Mention::new(name, None));
            }
        }
    }

    /// The symbol for a name on the current line, as a label or as data.
    fn symbol(&self, name: Token, offset: SectionOffset, scope: Scope) -> Symbol {
        let line = self.line.kept();
        Symbol { name: name.text.to_owned(), line, offset, scope, is_procedure: false }
    }

    /// Adds a symbol, which was written as `name`. Reports it if its scope has that name already.
    fn define(&mut self, name: Token, mut symbol: Symbol) {
        let index = self.object.symbols.len() as u32;
        let first = self.scopes.define(name.text, symbol.scope, index);
        if first != index {
            // A repeat is not exported, or the linker would report it again.
            symbol.scope = Scope::File;
            let original = self.object.locate(&self.object.symbols[first as usize].line);
            let trimmed = SourceLine { token: self.line.token.trim_end(), ..self.line };
            self.diagnostics.push(
                Diagnostic::error(format!("`{name}` is defined twice"))
                    .at(trimmed.underline(&self.object.file, name.span()))
                    .help(format!("it is first defined at {original}")),
            );
        }
        self.object.symbols.push(symbol);
        if self.notes_mentions {
            self.object.definitions.push(Mention::new(name, Some(first)));
        }
    }

    fn label(&mut self, name: Token, scope: Scope) {
        if self.in_procedure() && scope == Scope::Exported {
            self.report(Diagnostic::error("a label inside a procedure cannot be exported"));
        }
        let scope = if self.in_procedure() { Scope::Procedure } else { scope };
        self.define(name, self.symbol(name, self.next_offset(), scope));
        self.after_return = false;
    }

    fn datum(&mut self, name: Option<Token>, scope: Scope, content: Content) {
        if let Some(first) = self.first_code {
            let error = Diagnostic::error("data must come before every instruction and procedure");
            self.report(error.help(format!("move it above line {first}")));
        }
        if let Some(name) = name {
            let offset = SectionOffset::Data(self.object.data.len() as u32);
            self.define(name, self.symbol(name, offset, scope));
        }
        self.object.data.push(Datum { line: self.line.kept(), content });
    }

    fn begin_procedure(&mut self, name: Option<Token>, scope: Scope) {
        if let Some(outer) = self.open_procedures.last() {
            let help = format!("the one at line {} needs its `ENDPROC` first", outer.number);
            self.report(Diagnostic::error("procedures cannot be nested").help(help));
        }
        self.open_procedures.push(self.line);
        if let Some(name) = name {
            let symbol = self.symbol(name, self.next_offset(), scope);
            self.define(name, Symbol { is_procedure: true, ..symbol });
        }
        self.after_return = false;
        self.emit(&expansions::prologue(), None);
    }

    fn end_procedure(&mut self) {
        if !self.in_procedure() {
            return self.report(Diagnostic::error("`ENDPROC` has no `PROC` before it"));
        }
        if !self.after_return {
            self.emit(&expansions::ret(), None);
        }
        self.open_procedures.pop();
        self.scopes.end_procedure(&mut self.object);
    }

    fn code(&mut self, action: Action) {
        let relocation =
            |name: Token| Relocation { name: name.text.to_owned(), symbol: None, is_call: false };
        match action {
            Action::Instruction(word, name) => {
                if word.op().writes_register() {
                    self.check_destination(word.get(Field::D));
                }
                self.emit(&[word], name.map(relocation));
            }
            Action::Push(register) => self.emit(&expansions::push(register), None),
            Action::Pop(register) => {
                if let Some(register) = register {
                    self.check_destination(register);
                }
                self.emit(&expansions::pop(register), None);
            }
            Action::Call(name) => self
                .emit(&expansions::call(), Some(Relocation { is_call: true, ..relocation(name) })),
            Action::Return => {
                if !self.in_procedure() {
                    self.report(Diagnostic::error("`ret` is outside any procedure"));
                }
                self.emit(&expansions::ret(), None);
            }
            Action::EndProcedure => self.end_procedure(),
            Action::Data(_) | Action::Procedure => unreachable!("these have names, not labels"),
        }
        self.after_return = matches!(action, Action::Return);
    }

    /// Reports a write to a register whose value the extended dialect's expansions rely on.
    fn check_destination(&mut self, register: u8) {
        let message = match register {
            _ if self.object.dialect == Dialect::Classical => return,
            ONE => "RF cannot be written: it is always 1",
            FRAME_POINTER if self.in_procedure() => {
                "RB cannot be written inside a procedure: it is the frame pointer"
            }
            _ => return,
        };
        self.report(Diagnostic::error(message));
    }

    /// Adds words to the current section. The relocation is for the first of them.
    fn emit(&mut self, words: &[Word], mut relocation: Option<Relocation>) {
        self.first_code.get_or_insert(self.line.number);
        let section = if self.in_procedure() {
            &mut self.object.procedures
        } else {
            &mut self.object.exposed
        };
        section.extend(words.iter().map(|word| Instruction {
            line: self.line.kept(),
            bits: word.0,
            relocation: relocation.take(),
        }));
    }

    fn finish(mut self) -> Object {
        if let Some(&outermost) = self.open_procedures.first() {
            self.line = outermost;
            // With more than one open, the nesting has been reported, and is the same mistake.
            if self.open_procedures.len() == 1 {
                self.report(Diagnostic::error("this procedure has no `ENDPROC`"));
            }
            self.end_procedure();
        }
        self.scopes.end_file(&mut self.object);
        self.warn_of_lone_labels();
        self.object
    }

    /// Any word alone on a line is a label, so `halt` assembles to nothing. This warns about such
    /// a label if it is unused and looks like a statement.
    fn warn_of_lone_labels(&mut self) {
        let used: FxHashSet<u32> = self.object.used_symbols().collect();
        for &index in self.lone_labels.iter().filter(|index| !used.contains(index)) {
            let Symbol { name, line, .. } = &self.object.symbols[index as usize];
            let help = match nearest(name, LONE_KEYWORDS) {
                None => continue,
                Some("halt") => did_you_mean("hlt"),
                Some(keyword) if keyword.eq_ignore_ascii_case(name) => {
                    "it is a keyword only in JK-extended assembly".to_owned()
                }
                Some(keyword) => did_you_mean(keyword),
            };
            let message = format!("`{name}` is read as a label, which nothing here uses");
            self.diagnostics
                .push(Diagnostic::warning(message).at(self.object.locate(line)).help(help));
        }
    }
}
