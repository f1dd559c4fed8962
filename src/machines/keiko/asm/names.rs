//! Filling the table of the names that a file defines and uses.
//!
//! This is a pass of its own, so that a plain run pays nothing for it. It goes by the mnemonic and
//! the position of a word alone, so a line with an error gives up its names like any other.
//!
//! Labels belong to their procedure. Every other name belongs to the whole program, as it does for
//! the linker.

use super::form::Form;
use super::line::{Line, starts_comment};
use crate::machines::keiko::isa::{Kind, Shape, predefined};
use crate::machines::keiko::numbers;
use crate::source::{Namespace, Source, SymbolKind, Symbols, Token};

/// Notes every name in a source, unless `symbols` would ignore them. It reports nothing.
pub fn note_names(source: &Source, symbols: &mut Symbols) {
    if !symbols.are_kept() || source.looks_binary() {
        return;
    }
    let mut names = Names { symbols, labels: Namespace::File };
    let mut line = Line::default();
    for (number, text) in source.tokens() {
        if !line.read(number, text) {
            continue;
        }
        names.statement(&line);
    }
}

struct Names<'t> {
    symbols: &'t mut Symbols,
    /// That of the open procedure. A label outside any, which is an error, belongs to the file.
    labels: Namespace,
}

impl Names<'_> {
    fn statement(&mut self, line: &Line) {
        let [first, _, _, fourth, _] = line.operands;
        match line.mnemonic.text {
            "MODULE" => {
                self.labels = Namespace::File;
                self.define(first, Namespace::Program, SymbolKind::Module);
            }
            "IMPORT" => self.refer(first, Namespace::Program),
            "PROC" | "FUNC" => {
                let owner = if line.count > 0 { first } else { line.mnemonic };
                self.labels = Namespace::Within(owner.span());
                self.define(first, Namespace::Program, SymbolKind::Procedure);
                if line.mnemonic.text == "PROC" {
                    self.word_constant(fourth);
                }
            }
            "END" => self.labels = Namespace::File,
            "PRIMDEF" => self.define(first, Namespace::Program, SymbolKind::Procedure),
            "GLOVAR" => self.define(first, Namespace::Program, SymbolKind::Variable),
            "DEFINE" => self.define(first, Namespace::Program, SymbolKind::Label),
            "LABEL" => self.define(first, self.labels, SymbolKind::Label),
            "WORD" => self.word_constant(first),
            other => self.operands(line, Form::of(other).map(Form::shape)),
        }
    }

    fn operands(&mut self, line: &Line, shape: Option<Shape>) {
        let [first, second, ..] = line.operands;
        match shape {
            Some(Shape::Constant(Kind::Word)) => return self.word_constant(first),
            Some(Shape::Label) => return self.refer(first, self.labels),
            Some(Shape::ValueAndLabel) => return self.refer(second, self.labels),
            _ => {}
        }
        // A predefined constant may stand wherever an integer may, as in `ERROR E_CASE 4`.
        for word in line.operands.into_iter().take_while(|&word| !starts_comment(word)) {
            if predefined(word.text).is_some() {
                self.refer(word, Namespace::Program);
            }
        }
    }

    /// Notes an operand that is either a number or a symbol.
    fn word_constant(&mut self, word: Token) {
        if !numbers::starts_like_integer(word.text) {
            self.refer(word, Namespace::Program);
        }
    }

    fn define(&mut self, name: Token, namespace: Namespace, kind: SymbolKind) {
        if !name.text.is_empty() {
            self.symbols.define(name.text, namespace, kind, name.span());
        }
    }

    fn refer(&mut self, name: Token, namespace: Namespace) {
        if !name.text.is_empty() {
            self.symbols.refer(name.text, namespace, name.span());
        }
    }
}
