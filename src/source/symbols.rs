//! A program's sources, and the table of what they define and use where.
//!
//! Every reader fills the table as it goes, and goes on after an error. So the table is as whole
//! as it can be for a file that someone is still typing.
//!
//! A reader does not join a use to its definition, which may be further on or in another file. It
//! gives each a name and a [`Namespace`], and [`Symbols::list`] joins those that agree in both.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::span::{FileId, Span};
use super::{Diagnostic, Input, Location, Problem, Source};

/// Where a name keeps its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// In every file.
    Program,
    /// In the file that it stands in.
    File,
    /// In one procedure, type or macro, which is known by the span of its name. A reader that has
    /// already found a name's definition may give the span of that.
    Within(Span),
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SymbolKind {
    Module,
    Procedure,
    Macro,
    Label,
    Variable,
    Constant,
    Type,
    Field,
}

/// A name with one meaning, and everywhere that it stands.
#[derive(Debug, PartialEq)]
pub struct Symbol<'t> {
    pub name: &'t str,
    /// `None` if no source defines it: it is a library's, or a mistake. Of several, the first.
    pub definition: Option<(SymbolKind, Span)>,
    /// In reading order, each once.
    pub uses: Vec<Span>,
}

struct Mention {
    name: Box<str>,
    namespace: Namespace,
    span: Span,
    /// `None` for a use.
    defines: Option<SymbolKind>,
}

/// The sources of one program, and the names in them.
pub struct Symbols {
    sources: Vec<Arc<Source>>,
    /// `None` if nobody will ask for them.
    mentions: Option<Vec<Mention>>,
}

impl Symbols {
    /// An empty table that keeps all that it is told.
    pub fn kept() -> Symbols {
        Symbols { sources: Vec::new(), mentions: Some(Vec::new()) }
    }

    /// One that only numbers the sources, so that a plain run does not pay for the rest.
    pub fn ignored() -> Symbols {
        Symbols { sources: Vec::new(), mentions: None }
    }

    /// Whether names are kept. A reader asks before work that serves only this table.
    #[inline]
    pub fn are_kept(&self) -> bool {
        self.mentions.is_some()
    }

    /// Decodes a file, and gives it the next number.
    pub fn read(&mut self, input: &Input) -> Arc<Source> {
        let file = FileId(self.sources.len() as u32);
        let source = Source::new(&input.name, &input.bytes).numbered(file);
        Arc::clone(self.sources.push_mut(Arc::new(source)))
    }

    /// The source that has this number, which must be from [`Symbols::read`].
    pub fn source(&self, file: FileId) -> &Arc<Source> {
        &self.sources[file.0 as usize]
    }

    /// The first source that was read under this name.
    pub fn source_named(&self, name: &str) -> Option<&Arc<Source>> {
        self.sources.iter().find(|source| source.name == name)
    }

    /// The line that a span starts on, with the span underlined.
    pub fn locate(&self, span: Span) -> Location {
        self.source(span.file).locate_span(span)
    }

    /// A problem as an error at its place.
    pub fn diagnose(&self, problem: Problem) -> Diagnostic {
        self.source(problem.span.file).diagnose(problem)
    }

    /// Notes a definition. A language that ignores case gives every name in one case.
    #[inline]
    pub fn define(&mut self, name: &str, namespace: Namespace, kind: SymbolKind, span: Span) {
        if let Some(mentions) = &mut self.mentions {
            mentions.push(Mention { name: name.into(), namespace, span, defines: Some(kind) });
        }
    }

    /// Notes a use, whether or not the name turns out to be defined.
    #[inline]
    pub fn refer(&mut self, name: &str, namespace: Namespace, span: Span) {
        if let Some(mentions) = &mut self.mentions {
            mentions.push(Mention { name: name.into(), namespace, span, defines: None });
        }
    }

    /// Every symbol, in the reading order of their first mentions.
    pub fn list(&self) -> Vec<Symbol<'_>> {
        let mut mentions: Vec<_> = self.mentions.iter().flatten().collect();
        mentions.sort_by_key(|mention| mention.span);
        let mut symbols = Vec::new();
        let mut indices = FxHashMap::default();
        for &Mention { ref name, namespace, span, defines } in mentions {
            let file = (namespace == Namespace::File).then_some(span.file);
            let index = *indices.entry((name, namespace, file)).or_insert_with(|| {
                symbols.push(Symbol { name, definition: None, uses: Vec::new() });
                symbols.len() - 1
            });
            let symbol = &mut symbols[index];
            match (defines, symbol.definition) {
                (Some(kind), None) => symbol.definition = Some((kind, span)),
                // A macro's body is read once for each call.
                (_, Some((_, defined))) if defined == span => {}
                _ if symbol.uses.last() == Some(&span) => {}
                _ => symbol.uses.push(span),
            }
        }
        symbols
    }

    /// A line of JSON for each symbol. Lines and columns count from 1, and columns in characters.
    pub fn json_lines(&self) -> String {
        let place = |span: Span| {
            let source = self.source(span.file);
            let column = source.column_at(span);
            serde_json::json!({
                "file": source.name,
                "line": source.line_at(span),
                "column": column,
                "end_column": column + source.token(span).text.chars().count(),
            })
        };
        let line = |symbol: Symbol| {
            let record = serde_json::json!({
                "name": symbol.name,
                "kind": symbol.definition.map(|(kind, _)| kind),
                "definition": symbol.definition.map(|(_, span)| place(span)),
                "uses": Vec::from_iter(symbol.uses.into_iter().map(place)),
            });
            format!("{record}\n")
        };
        self.list().into_iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uses_join_the_definition_in_their_own_namespace() {
        let mut symbols = Symbols::kept();
        let spans = ["one", "two"].map(|name| {
            let source = symbols.read(&Input { name: name.to_owned(), bytes: b"x x x".to_vec() });
            Vec::from_iter(source.tokens().flat_map(|(_, line)| line.words()).map(Span::from))
        });
        symbols.refer("x", Namespace::Program, spans[0][0]);
        symbols.define("x", Namespace::Program, SymbolKind::Procedure, spans[1][0]);
        symbols.define("x", Namespace::File, SymbolKind::Label, spans[0][1]);
        symbols.refer("x", Namespace::File, spans[0][2]);
        symbols.refer("x", Namespace::File, spans[0][2]);
        symbols.refer("x", Namespace::File, spans[1][2]);
        let symbol = |definition, used| Symbol { name: "x", definition, uses: vec![used] };
        let expected = [
            symbol(Some((SymbolKind::Procedure, spans[1][0])), spans[0][0]),
            symbol(Some((SymbolKind::Label, spans[0][1])), spans[0][2]),
            symbol(None, spans[1][2]),
        ];
        assert_eq!(symbols.list(), expected);
    }
}
