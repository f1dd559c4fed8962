//! Finding the symbol that each use of a name means, across objects.
//!
//! The assembler has already resolved the names that an object defines for itself. Any other is an
//! import, and must be exported by exactly one object.

use rustc_hash::FxHashMap;

use crate::machines::toy::asm;
use crate::machines::toy::object::{Dialect, Line, Object, Relocation, Scope, Symbol};
use crate::source::{Diagnostic, Diagnostics, Location, Token, did_you_mean, nearest};

/// A symbol, and which one it is among all those being linked.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    /// The index of its object.
    pub object: usize,
    /// Its index among that object's symbols.
    pub index: usize,
    pub symbol: &'a Symbol,
}

/// Why a use of a name cannot be given an address.
pub enum Unresolved<'a> {
    Undefined,
    /// The first two of the symbols that it could mean.
    Ambiguous(Definition<'a>, Definition<'a>),
    NotAProcedure(Definition<'a>),
}

/// The exports of a list of objects.
pub struct Resolver<'a> {
    objects: &'a [Object],
    /// By name in lower case. Classical files may share a name, so long as no other file uses it.
    exports: FxHashMap<String, Vec<Definition<'a>>>,
    /// The exports of extended files that were left out, because the name was taken.
    repeated_exports: Vec<Definition<'a>>,
}

/// Reports the uses that no other file could put right, for objects that are not being linked yet.
pub fn check_own_names(objects: &[Object], diagnostics: &mut Diagnostics) {
    let is_own = |relocation: &Relocation| relocation.symbol.is_some();
    Resolver::without_exports(objects).report_uses(is_own, diagnostics);
}

impl<'a> Resolver<'a> {
    fn without_exports(objects: &'a [Object]) -> Resolver<'a> {
        Resolver { objects, exports: FxHashMap::default(), repeated_exports: Vec::new() }
    }

    /// Gathers the exports of the objects. What is wrong with them is left to [`Resolver::report`].
    pub fn new(objects: &'a [Object]) -> Resolver<'a> {
        let mut resolver = Resolver::without_exports(objects);
        for export in definitions(objects).filter(|it| it.symbol.scope == Scope::Exported) {
            let same_name =
                resolver.exports.entry(export.symbol.name.to_ascii_lowercase()).or_default();
            if same_name.is_empty() || objects[export.object].dialect == Dialect::Classical {
                same_name.push(export);
            } else {
                resolver.repeated_exports.push(export);
            }
        }
        resolver
    }

    /// Reports every name that is exported twice, and every use that cannot be resolved.
    pub fn report(&self, diagnostics: &mut Diagnostics) {
        for repeat in &self.repeated_exports {
            let Symbol { name, line, .. } = repeat.symbol;
            let object = &self.objects[repeat.object];
            let first = self.exports[&name.to_ascii_lowercase()][0];
            let text = line.token().trim_end();
            let written = asm::parse(text, object.dialect).0.label;
            diagnostics.push(
                Diagnostic::error(format!("`{name}` is exported twice"))
                    .at(underline(object, line, text, written.filter(|it| it.text == name)))
                    .help(format!("it is first exported at {}", self.locate(first))),
            );
        }
        self.report_uses(|_| true, diagnostics);
    }

    fn report_uses(&self, is_wanted: fn(&Relocation) -> bool, diagnostics: &mut Diagnostics) {
        for (index, object) in self.objects.iter().enumerate() {
            for instruction in object.instructions() {
                if let Some(relocation) = &instruction.relocation
                    && is_wanted(relocation)
                    && let Err(unresolved) = self.resolve(index, relocation)
                {
                    let name = &relocation.name;
                    let text = instruction.line.token();
                    let written = asm::parse(text, object.dialect).0.used_name();
                    let written = written.filter(|it| it.text == name);
                    let error = self.explain(unresolved, name, diagnostics);
                    diagnostics.push(error.at(underline(object, &instruction.line, text, written)));
                }
            }
        }
    }

    /// Finds what `name` means in the object at index `object`: its `own` symbol if the assembler
    /// found one, and otherwise an export. Fails if there is no such export, or more than one.
    pub fn find(
        &self,
        object: usize,
        name: &str,
        own: Option<u32>,
    ) -> Result<Definition<'a>, Unresolved<'a>> {
        if let Some(index) = own {
            let index = index as usize;
            return Ok(Definition { object, index, symbol: &self.objects[object].symbols[index] });
        }
        match self.exports.get(&name.to_ascii_lowercase()).map(Vec::as_slice) {
            Some(&[only]) => Ok(only),
            Some(&[one, other, ..]) => Err(Unresolved::Ambiguous(one, other)),
            _ => Err(Unresolved::Undefined),
        }
    }

    /// Like [`Resolver::find`] for a relocation, and fails too for a call of what is not a procedure.
    pub fn resolve(
        &self,
        object: usize,
        relocation: &Relocation,
    ) -> Result<Definition<'a>, Unresolved<'a>> {
        let found = self.find(object, &relocation.name, relocation.symbol)?;
        if relocation.is_call && !found.symbol.is_procedure {
            return Err(Unresolved::NotAProcedure(found));
        }
        Ok(found)
    }

    fn locate(&self, definition: Definition) -> Location {
        self.objects[definition.object].locate(&definition.symbol.line)
    }

    fn explain(&self, unresolved: Unresolved, name: &str, so_far: &Diagnostics) -> Diagnostic {
        let error = |what| Diagnostic::error(format!("`{name}` {what}"));
        match unresolved {
            Unresolved::Undefined
                if so_far.wants_suggestions()
                    && let Some(advice) = self.advice(name) =>
            {
                error("is not defined").help(advice)
            }
            Unresolved::Undefined => error("is not defined"),
            Unresolved::Ambiguous(one, other) => error("is defined in several other files")
                .help(format!("it is at {} and at {}", self.locate(one), self.locate(other))),
            Unresolved::NotAProcedure(found) => error("is not a procedure")
                .help(format!("it is defined at {}, without `PROC`", self.locate(found))),
        }
    }

    /// Guesses why a name is undefined: it is out of scope, is a number without its `0x`, or is
    /// misspelt.
    fn advice(&self, name: &str) -> Option<String> {
        let is_namesake = |it: &Definition| it.symbol.name.eq_ignore_ascii_case(name);
        if let Some(hidden) = definitions(self.objects).find(is_namesake) {
            let why = match hidden.symbol.scope {
                Scope::Procedure => "is visible only inside its procedure",
                _ => "is not exported",
            };
            return Some(format!("the one at {} {why}", self.locate(hidden)));
        }
        if name.len() <= 2 && name.chars().all(|digit| digit.is_ascii_hexdigit()) {
            return Some(format!("a hexadecimal number is written `0x{name}`"));
        }
        let names = definitions(self.objects).map(|it| it.symbol.name.as_str());
        nearest(name, names).map(did_you_mean)
    }
}

/// Every symbol of every object, in order.
pub fn definitions(objects: &[Object]) -> impl Iterator<Item = Definition<'_>> {
    objects.iter().enumerate().flat_map(|(object, contents)| {
        let symbols = contents.symbols.iter().enumerate();
        symbols.map(move |(index, symbol)| Definition { object, index, symbol })
    })
}

/// Shows `text`, which is from [`Line::token`], with a name in it underlined.
///
/// An object file keeps lines but not columns, so callers parse the line again to get the token.
/// They may find none, since a long line is cut short, and then all of the line is underlined.
fn underline(object: &Object, line: &Line, text: Token, name: Option<Token>) -> Location {
    match name {
        Some(name) => Location::within(&object.file, line.number, text.text, name.span().bytes()),
        None => object.locate(line),
    }
}
