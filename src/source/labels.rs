//! Words and labels, for the languages in which `;` starts a comment and `name:` is a label.

use rustc_hash::FxHashMap;

use super::{Diagnostic, Diagnostics, Location, Source, nearest};

/// A piece of a source's text.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub line: u32,
}

impl Source {
    /// Each line without its comment.
    pub fn code_lines(&self) -> impl Iterator<Item = Word<'_>> {
        self.lines().map(|(line, text)| Word {
            text: text.split(';').next().unwrap_or_default().trim_start_matches('\u{feff}'),
            line,
        })
    }
}

/// The labels of one source.
pub struct Labels<'a> {
    source: &'a Source,
    ignores_case: bool,
    by_name: FxHashMap<String, (u32, Word<'a>)>,
}

impl<'a> Labels<'a> {
    pub fn new(source: &'a Source, ignores_case: bool) -> Labels<'a> {
        Labels { source, ignores_case, by_name: FxHashMap::default() }
    }

    fn key(&self, name: &str) -> String {
        if self.ignores_case { name.to_lowercase() } else { name.to_owned() }
    }

    pub fn locate(&self, token: Word) -> Location {
        self.source.locate_part(token.line, token.text)
    }

    /// A number may stand as a label, as it does in a listing, but it must be the right one.
    pub fn define(&mut self, name: Word<'a>, address: u32, diagnostics: &mut Diagnostics) {
        let text = name.text;
        let error = if text.is_empty()
            || text.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        {
            if text.parse() == Ok(address) {
                return;
            }
            Diagnostic::error(format!("`{text}:` is neither a label nor this address, {address}"))
        } else {
            let (_, first) = *self.by_name.entry(self.key(text)).or_insert((address, name));
            if std::ptr::eq(first.text, text) {
                return;
            }
            let help = format!("it is first defined at {}", self.locate(first));
            Diagnostic::error(format!("the label `{text}` is defined twice")).help(help)
        };
        diagnostics.push(error.at(self.locate(name)));
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.by_name.get(&self.key(name)).map(|&(address, _)| address)
    }

    pub fn resolve(&self, name: Word, diagnostics: &mut Diagnostics) -> Option<u32> {
        let found = self.find(name.text);
        if found.is_none() {
            let names = self.by_name.values().map(|(_, token)| token.text);
            let close =
                diagnostics.wants_suggestions().then(|| nearest(name.text, names)).flatten();
            let error = Diagnostic::error(format!("undefined label `{}`", name.text));
            diagnostics.push(error.suggest(close).at(self.locate(name)));
        }
        found
    }

    /// In order of address, and then of the text.
    pub fn into_list(self) -> Vec<(u32, String)> {
        let mut labels: Vec<_> = self.by_name.into_values().collect();
        labels.sort_by_key(|(address, name)| (*address, name.text.as_ptr()));
        labels.into_iter().map(|(address, name)| (address, name.text.to_owned())).collect()
    }
}
