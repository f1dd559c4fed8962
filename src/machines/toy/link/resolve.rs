//! Finding the symbol that each use of a name means.

use rustc_hash::FxHashMap;

use crate::machines::toy::object::{Dialect, Line, Object, Relocation, Scope, Symbol};
use crate::source::{Diagnostic, Diagnostics, Location, nearest};

/// A symbol, with the index of its object.
type Owned<'a> = (usize, &'a Symbol);

pub struct Resolver<'a> {
    objects: &'a [Object],
    /// By name in lower case. Classical files may share a name, so long as no other file uses it.
    exports: FxHashMap<String, Vec<Owned<'a>>>,
}

pub enum Unresolved<'a> {
    Undefined,
    Ambiguous(Owned<'a>, Owned<'a>),
    NotAProcedure(Owned<'a>),
}

/// Reports the uses that no other file could put right.
pub fn check_own_names(objects: &[Object], diagnostics: &mut Diagnostics) {
    let resolver = Resolver { objects, exports: FxHashMap::default() };
    resolver.report(|relocation| relocation.symbol.is_some(), diagnostics);
}

impl<'a> Resolver<'a> {
    /// Reports every name that is exported twice, and every use that cannot be resolved.
    pub fn new(objects: &'a [Object], diagnostics: &mut Diagnostics) -> Resolver<'a> {
        let mut resolver = Resolver { objects, exports: FxHashMap::default() };
        for owned @ (index, symbol) in
            symbols(objects).filter(|(_, found)| found.scope == Scope::Exported)
        {
            let owners = resolver.exports.entry(symbol.name.to_ascii_lowercase()).or_default();
            match owners.first().copied().filter(|_| objects[index].dialect == Dialect::Extended) {
                None => owners.push(owned),
                Some(first) => diagnostics.push(
                    Diagnostic::error(format!("`{}` is exported twice", symbol.name))
                        .at(objects[index].locate(&symbol.line).marking(&symbol.name))
                        .help(format!("it is first exported at {}", resolver.location_of(first))),
                ),
            }
        }
        resolver.report(|_| true, diagnostics);
        resolver
    }

    fn report(&self, is_wanted: fn(&Relocation) -> bool, diagnostics: &mut Diagnostics) {
        for (index, object) in self.objects.iter().enumerate() {
            for instruction in object.instructions() {
                if let Some(relocation) = instruction.relocation.as_ref().filter(|it| is_wanted(it))
                    && let Err(problem) = self.find(index, relocation)
                {
                    let name = &relocation.name;
                    let error = self.explain(problem, name, diagnostics.wants_suggestions());
                    diagnostics.push(error.at(locate_name(object, &instruction.line, name)));
                }
            }
        }
    }

    pub fn find(
        &self,
        object: usize,
        relocation: &Relocation,
    ) -> Result<Owned<'a>, Unresolved<'a>> {
        let found = match relocation.symbol {
            Some(own) => (object, &self.objects[object].symbols[own as usize]),
            None => {
                match self.exports.get(&relocation.name.to_ascii_lowercase()).map(Vec::as_slice) {
                    Some(&[only]) => only,
                    Some(&[one, other, ..]) => return Err(Unresolved::Ambiguous(one, other)),
                    _ => return Err(Unresolved::Undefined),
                }
            }
        };
        if relocation.is_call && !found.1.is_procedure {
            Err(Unresolved::NotAProcedure(found))
        } else {
            Ok(found)
        }
    }

    fn location_of(&self, (object, symbol): Owned) -> String {
        self.objects[object].locate(&symbol.line).to_string()
    }

    fn explain(&self, problem: Unresolved, name: &str, may_search: bool) -> Diagnostic {
        let (message, help) = match problem {
            Unresolved::Undefined => {
                ("is not defined", may_search.then(|| self.advice(name)).flatten())
            }
            Unresolved::Ambiguous(one, other) => {
                let help = format!(
                    "it is at {} and at {}",
                    self.location_of(one),
                    self.location_of(other)
                );
                ("is defined in several other files", Some(help))
            }
            Unresolved::NotAProcedure(found) => (
                "is not a procedure",
                Some(format!("it is defined at {}, without `PROC`", self.location_of(found))),
            ),
        };
        help.into_iter().fold(Diagnostic::error(format!("`{name}` {message}")), Diagnostic::help)
    }

    fn advice(&self, name: &str) -> Option<String> {
        if let Some(hidden) =
            symbols(self.objects).find(|(_, found)| found.name.eq_ignore_ascii_case(name))
        {
            let why = match hidden.1.scope {
                Scope::Procedure => "is visible only inside its procedure",
                _ => "is not exported",
            };
            return Some(format!("the one at {} {why}", self.location_of(hidden)));
        }
        if name.len() <= 2 && name.chars().all(|digit| digit.is_ascii_hexdigit()) {
            return Some(format!("a hexadecimal number is written `0x{name}`"));
        }
        let names = symbols(self.objects).map(|(_, symbol)| symbol.name.as_str());
        nearest(name, names).map(|close| format!("did you mean `{close}`?"))
    }
}

fn symbols(objects: &[Object]) -> impl Iterator<Item = Owned<'_>> {
    let each = objects.iter().enumerate();
    each.flat_map(|(index, object)| object.symbols.iter().map(move |symbol| (index, symbol)))
}

/// A name that is used is the last operand of its line.
fn locate_name(object: &Object, line: &Line, name: &str) -> Location {
    let start = line.text.split(';').next().and_then(|code| code.rfind(name));
    let marked = start
        .map(|at| Location::within(&object.file, line.number, &line.text, at..at + name.len()));
    marked.unwrap_or_else(|| object.locate(line))
}
