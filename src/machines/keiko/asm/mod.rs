//! The assembler: from the text of a file to modules whose symbols are still names.
//!
//! It makes one pass over the lines. Labels are resolved, and the code is verified, at the `END` of
//! each procedure. Other symbols are left as references for the linker.
//!
//! After an error it carries on as if the line had been what was probably meant, so that one run
//! reports every mistake, and each mistake once. An [`Object`] is therefore fit to run only if no
//! error was reported.

mod dialect;
mod directives;
mod form;
mod instructions;
mod line;
mod names;
mod object;
mod operands;
mod pool;
mod procedure;
mod state;

pub use dialect::Dialect;
pub use names::note_names;
pub use object::{Definition, DefinitionKind, Fixup, Import, Object, Reference};

use crate::source::{Diagnostic, Diagnostics, Source, Token};
use line::Line;
use state::{Assembler, Section};

/// Assembles each module of a file. Errors go to `diagnostics`, and the modules are returned even
/// then, so that the linker can find its own.
pub fn assemble<'a>(source: &'a Source, diagnostics: &mut Diagnostics) -> Vec<Object<'a>> {
    if source.looks_binary() {
        let message = format!("{} is neither Keiko text nor an image of pentad's", source.name);
        let help = "a program that another linker made must be linked again from its `.k` files";
        diagnostics.push(Diagnostic::error(message).help(help));
        return Vec::new();
    }
    let mut assembler = Assembler {
        source,
        diagnostics,
        finished: Vec::new(),
        object: Object::new(source),
        section: Section::BeforeModule,
        procedure: None,
        after_map_token: false,
    };
    let mut line = Line::default();
    for (number, text) in source.tokens() {
        if line.read(number, text) { assembler.statement(&line) } else { assembler.comment(text) }
    }
    assembler.finish()
}

impl<'a> Assembler<'a, '_> {
    fn statement(&mut self, line: &Line<'a>) {
        if !self.header_directive(line) {
            self.expect_body(line);
            if !self.instruction(line) && !self.body_directive(line) {
                self.unknown_mnemonic(line);
            }
        }
    }

    fn comment(&mut self, text: Token) {
        if self.section == Section::BeforeModule {
            self.object.dialect.notice_comment(text);
        }
    }

    /// Carries on as if the header were complete, so that one slip there gives one message.
    fn expect_body(&mut self, line: &Line<'a>) {
        match self.section {
            Section::Body => return,
            Section::BeforeModule => self.missing_header(line.number),
            Section::Header => {
                let message = format!("expected `IMPORT` or `ENDHDR`, found `{}`", line.mnemonic);
                self.report(line.mnemonic, Diagnostic::error(message));
            }
        }
        self.section = Section::Body;
    }

    fn missing_header(&mut self, line: u32) {
        let error = Diagnostic::error("a Keiko file must start with a `MODULE` line");
        self.report_line(line, error.help("begin with `MODULE Name 0 0`, then `ENDHDR`"));
    }

    fn finish_module(&mut self) {
        self.abandon_procedure();
        if self.section == Section::Header {
            self.report_line(self.object.line, Diagnostic::error("this header has no `ENDHDR`"));
        }
        self.finished.push(std::mem::replace(&mut self.object, Object::new(self.source)));
    }

    fn finish(mut self) -> Vec<Object<'a>> {
        if self.section == Section::BeforeModule {
            self.missing_header(1);
        }
        self.finish_module();
        self.finished
    }
}
