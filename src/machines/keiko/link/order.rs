//! Which modules are linked, and in what order their bodies run.

use rustc_hash::FxHashMap;

use crate::machines::keiko::asm::{Import, Object};
use crate::machines::keiko::library;
use crate::source::{Diagnostic, Diagnostics, nearest};

/// Lists the library modules that are needed, in the library's order, and then the user's in
/// theirs. A user's module with a library module's name takes that one's place. It reports repeated
/// modules, and imports that are missing, out of order or stale.
pub fn arrange<'a>(
    user: Vec<Object<'a>>,
    with_library: bool,
    diagnostics: &mut Diagnostics,
) -> Vec<Object<'a>> {
    let mut modules = Modules { objects: Vec::new(), by_name: FxHashMap::default() };
    for object in user {
        modules.add(object, diagnostics);
    }
    let user_count = modules.objects.len();
    let mut first = Vec::new();
    if with_library {
        modules.add_library(diagnostics);
        first.extend(library::names().filter_map(|name| modules.by_name.get(name).copied()));
    }
    for index in 0..user_count {
        for import in &modules.objects[index].imports {
            if let Some(error) = modules.check_import(index, import, with_library, diagnostics) {
                diagnostics.push(error.at(modules.objects[index].locate(import.name)));
            }
        }
    }
    modules.into_order(first.into_iter().chain(0..user_count))
}

/// The modules that will be linked, with the user's first.
struct Modules<'a> {
    objects: Vec<Object<'a>>,
    by_name: FxHashMap<&'a str, usize>,
}

impl<'a> Modules<'a> {
    fn add(&mut self, object: Object<'a>, diagnostics: &mut Diagnostics) {
        let index = self.objects.len();
        let first = *self.by_name.entry(object.name).or_insert(index);
        if first == index || object.name.is_empty() {
            self.objects.push(object);
            return;
        }
        let first = self.objects[first].source.locate(self.objects[first].line);
        diagnostics.push(
            Diagnostic::error(format!("module `{}` is loaded more than once", object.name))
                .at(object.locate(object.name_span))
                .help(format!("it is also at {first}")),
        );
    }

    /// Adds each library module that is imported, however indirectly, and that the user has not
    /// replaced.
    fn add_library(&mut self, diagnostics: &mut Diagnostics) {
        let is_course = self.objects.iter().any(|object| object.dialect.course);
        let mut wanted = library::always_linked(is_course).to_vec();
        let imports = self.objects.iter().flat_map(|object| &object.imports);
        wanted.extend(imports.map(|import| import.name.text));
        while let Some(name) = wanted.pop() {
            if !self.by_name.contains_key(name)
                && let Some(object) = library::assemble(name, diagnostics)
            {
                wanted.extend(object.imports.iter().map(|import| import.name.text));
                wanted.extend(library::companion(name));
                self.add(object, diagnostics);
            }
        }
    }

    /// The error in one import of the module at index `importer`, if it has one.
    fn check_import(
        &self,
        importer: usize,
        import: &Import,
        with_library: bool,
        diagnostics: &Diagnostics,
    ) -> Option<Diagnostic> {
        let module = self.objects[importer].name;
        let name = import.name.text;
        let in_library = with_library && library::names().any(|known| known == name);
        let misplaced = || format!("`{module}` imports `{name}` -- please load it first");
        let Some(&index) = self.by_name.get(name) else {
            let known = self.by_name.keys().copied().chain(library::names().map(|name| name as _));
            let close = diagnostics.wants_suggestions().then(|| nearest(name, known)).flatten();
            let error = Diagnostic::error(misplaced());
            let error = error.help(format!("name the `.k` file of `{name}` before this one"));
            return Some(error.suggest(close.filter(|close| *close != name)));
        };
        let imported = &self.objects[index];
        if index == importer {
            return Some(Diagnostic::error(format!("`{module}` imports itself")));
        }
        if index > importer && !in_library {
            let help = format!("name {} before this file", imported.source.name);
            return Some(Diagnostic::error(misplaced()).help(help));
        }
        // Built-in modules have checksum 0 too, since they stand for several releases.
        let agrees = import.checksum == imported.checksum;
        (!agrees && import.checksum != 0 && imported.checksum != 0).then(|| {
            Diagnostic::error(format!(
                "checksum of module `{name}` does not match value expected by module `{module}`"
            ))
            .help(format!("`{name}` now has {:#010x}: compile `{module}` again", imported.checksum))
        })
    }

    /// Lists each root after whatever it imports.
    fn into_order(self, roots: impl Iterator<Item = usize>) -> Vec<Object<'a>> {
        let mut waiting: Vec<Option<Object>> = self.objects.into_iter().map(Some).collect();
        let mut ordered = Vec::new();
        for root in roots {
            // A depth-first search: each module on the path, with the next of its imports to visit.
            let mut path: Vec<(Object, usize)> = Vec::from_iter(waiting[root].take().zip(Some(0)));
            while let Some((object, next_import)) = path.pop() {
                let Some(import) = object.imports.get(next_import) else {
                    ordered.push(object);
                    continue;
                };
                let imported =
                    self.by_name.get(import.name.text).and_then(|&at| waiting[at].take());
                path.push((object, next_import + 1));
                path.extend(imported.zip(Some(0)));
            }
        }
        ordered
    }
}
