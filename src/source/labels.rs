//! Labels, for the one-file languages in which `;` starts a comment and `name:` is a label.
//!
//! An assembler first defines every label, and only then resolves the uses, so a use may come
//! before its definition. Noting names in [`Symbols`] is apart from both, since the table must also
//! have the names in text that the assembler has given up on.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::listing::Label;
use super::{Diagnostic, Diagnostics, Namespace, Source, SymbolKind, Symbols, Token, nearest};

impl Source {
    /// Each line with its number, less its comment and any byte-order marks at its start.
    pub fn code_lines(&self) -> impl Iterator<Item = (u32, Token<'_>)> {
        self.tokens().map(|(number, line)| {
            let code = line.split_once(';').map_or(line, |(code, _comment)| code);
            let (_marks, code) = code.split_while(|character| character == '\u{feff}');
            (number, code)
        })
    }
}

/// Whether `loop` and `Loop` are different labels.
#[derive(Clone, Copy)]
pub enum Case {
    Sensitive,
    Insensitive,
}

impl Case {
    /// The one spelling that stands for all those of a name.
    fn fold(self, name: &str) -> Cow<'_, str> {
        match self {
            Case::Sensitive => name.into(),
            Case::Insensitive => name.to_lowercase().into(),
        }
    }
}

#[derive(Clone, Copy)]
struct Definition<'s> {
    address: u32,
    name: Token<'s>,
}

/// The labels of one source.
pub struct Labels<'s> {
    source: &'s Source,
    case: Case,
    /// The first definition of each name, by its folded spelling.
    by_name: FxHashMap<Cow<'s, str>, Definition<'s>>,
}

/// Whether the text before a colon is meant as a name, and not as an address.
fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit() && first != '-')
}

impl<'s> Labels<'s> {
    /// An empty set. Every token that it is given must come from `source`.
    pub fn new(source: &'s Source, case: Case) -> Labels<'s> {
        Labels { source, case, by_name: FxHashMap::default() }
    }

    /// Gives a label its address, or reports that it already has one.
    ///
    /// A number may stand where a label does, as in a listing. It defines nothing, and is an error
    /// unless it equals `address`.
    pub fn define(&mut self, name: Token<'s>, address: u32, diagnostics: &mut Diagnostics) {
        let error = if is_name(name.text) {
            let entry = self.by_name.entry(self.case.fold(name.text));
            let first = entry.or_insert(Definition { address, name }).name.span();
            if first == name.span() {
                return;
            }
            let help = format!("it is first defined at {}", self.source.locate_span(first));
            Diagnostic::error(format!("the label `{name}` is defined twice")).help(help)
        } else if name.text.parse() == Ok(address) {
            return;
        } else {
            Diagnostic::error(format!("`{name}:` is neither a label nor this address, {address}"))
        };
        diagnostics.push(error.at(self.source.locate_span(name.span())));
    }

    /// The address of a label, if it has been defined.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.by_name.get(&*self.case.fold(name)).map(|definition| definition.address)
    }

    /// The address of a label. An undefined one is reported, with the nearest name that is defined.
    pub fn resolve(&self, name: Token, diagnostics: &mut Diagnostics) -> Option<u32> {
        let found = self.find(name.text);
        if found.is_none() {
            let names = self.by_name.values().map(|definition| definition.name.text);
            let close =
                diagnostics.wants_suggestions().then(|| nearest(name.text, names)).flatten();
            let error = Diagnostic::error(format!("undefined label `{name}`"));
            diagnostics.push(error.suggest(close).at(self.source.locate_span(name.span())));
        }
        found
    }

    /// Puts what stands before a colon in the table of symbols, unless it is a number.
    pub fn note_definition(&self, name: Token, symbols: &mut Symbols) {
        if symbols.are_kept() && is_name(name.text) {
            let folded = self.case.fold(name.text);
            symbols.define(&folded, Namespace::File, SymbolKind::Label, name.span());
        }
    }

    /// Puts a use of a label in the table of symbols, whether or not it is defined.
    pub fn note_use(&self, name: Token, symbols: &mut Symbols) {
        if symbols.are_kept() {
            symbols.refer(&self.case.fold(name.text), Namespace::File, name.span());
        }
    }

    /// All the labels as they were spelt, in order of address and then in reading order.
    pub fn into_list(self) -> Vec<Label> {
        let mut definitions: Vec<_> = self.by_name.into_values().collect();
        definitions.sort_by_key(|definition| (definition.address, definition.name.span()));
        let label = |Definition { address, name }| Label { address, name: name.text.to_owned() };
        definitions.into_iter().map(label).collect()
    }
}
