//! The crate's files, each with the paths that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::ext::IdentExt;
use syn::visit::{self, Visit};

pub type Segments = Vec<String>;

#[derive(Default)]
pub struct File {
    pub path: PathBuf,
    pub has_header: bool,
    /// Its child modules that are files.
    pub children: BTreeSet<String>,
    /// What each name that it imports stands for.
    pub imports: BTreeMap<String, Segments>,
    /// Every path outside its tests, as it is written.
    pub paths: Vec<Segments>,
    /// Those of them that are in a `pub use`, and so only pass a name on.
    pub exports: Vec<Segments>,
    pub methods: BTreeSet<String>,
    /// The text of each `cfg` condition.
    pub conditions: Vec<String>,
    /// Each public function, and whether it has a doc comment.
    pub functions: Vec<(String, bool)>,
    /// The functions that return `Result<_, String>`.
    pub untyped_errors: Vec<String>,
}

/// By the path of their modules. The root's is empty.
pub struct Tree(pub BTreeMap<Segments, File>);

impl Tree {
    pub fn read() -> Tree {
        let mut tree = Tree(BTreeMap::new());
        tree.add_folder(Path::new("src"), &[]);
        assert!(tree.0.len() > 200, "the sources were not found");
        tree
    }

    fn add_folder(&mut self, folder: &Path, module: &[String]) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let is_for_tests = ["tests", "testing", "fuzzing"].contains(&name.as_str());
            let inner = if name == "mod" || name == "lib" {
                module.to_vec()
            } else {
                join(module, &[name])
            };
            if is_for_tests {
                continue;
            } else if path.is_dir() {
                self.add_folder(&path, &inner);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                self.0.insert(inner, File::parse(path, &text));
            }
        }
    }

    /// A path from the crate's root, or from the name of another crate after `::`.
    pub fn absolute(&self, module: &[String], path: &[String]) -> Segments {
        let file = &self.0[module];
        match path[0].as_str() {
            "crate" => path[1..].to_vec(),
            "self" => join(module, &path[1..]),
            "super" => {
                let ups = path.iter().take_while(|segment| *segment == "super").count();
                join(&module[..module.len() - ups], &path[ups..])
            }
            first if file.children.contains(first) && path.len() > 1 => join(module, path),
            first => match file.imports.get(first) {
                Some(import) if import[0] != first => {
                    join(&self.absolute(module, import), &path[1..])
                }
                _ => join(&["::".to_owned()], path),
            },
        }
    }

    /// The module that defines what an absolute path names, past any that only pass it on.
    pub fn home(&self, path: &[String]) -> Option<Segments> {
        let length = (0..=path.len()).rfind(|&length| self.0.contains_key(&path[..length]))?;
        let (module, rest) = path.split_at(length);
        match rest.first().and_then(|name| self.0[module].imports.get(name)) {
            _ if path.first().is_some_and(|first| first == "::") => None,
            Some(import) => self.home(&join(&self.absolute(module, import), &rest[1..])),
            None => Some(module.to_vec()),
        }
    }

    /// The other modules whose items this one uses.
    pub fn dependencies(&self, module: &[String]) -> BTreeSet<Segments> {
        let homes =
            self.0[module].paths.iter().filter_map(|path| self.home(&self.absolute(module, path)));
        homes.filter(|home| home != module).collect()
    }
}

fn join(start: &[String], rest: &[String]) -> Segments {
    [start, rest].concat()
}

fn has(attributes: &[syn::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident(name))
}

fn is_for_tests(attributes: &[syn::Attribute]) -> bool {
    let is_cfg_test = |it: &syn::Attribute| {
        it.path().is_ident("cfg") && it.meta.require_list().unwrap().tokens.to_string() == "test"
    };
    has(attributes, "test") || attributes.iter().any(is_cfg_test)
}

impl File {
    pub fn parse(path: PathBuf, text: &str) -> File {
        let syntax =
            syn::parse_file(text).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut file = File { path, has_header: has(&syntax.attrs, "doc"), ..File::default() };
        file.visit_file(&syntax);
        file
    }

    fn add_use(&mut self, prefix: &[String], tree: &syn::UseTree, is_export: bool) {
        let extended = |name: &syn::Ident| match name.to_string() {
            name if name == "self" && !prefix.is_empty() => prefix.to_vec(),
            name => join(prefix, &[name]),
        };
        let (path, name) = match tree {
            syn::UseTree::Path(step) => {
                return self.add_use(&extended(&step.ident), &step.tree, is_export);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|item| self.add_use(prefix, item, is_export));
            }
            syn::UseTree::Name(it) => (extended(&it.ident), extended(&it.ident).pop()),
            syn::UseTree::Rename(it) => (extended(&it.ident), Some(it.rename.to_string())),
            syn::UseTree::Glob(_) => (prefix.to_vec(), None),
        };
        self.imports.extend(name.zip(Some(path.clone())));
        if is_export { &mut self.exports } else { &mut self.paths }.push(path);
    }

    fn add_function(
        &mut self,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        name: &syn::Ident,
    ) {
        if matches!(visibility, syn::Visibility::Public(_)) {
            self.functions.push((name.to_string(), has(attributes, "doc")));
        }
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if !is_for_tests(&item.attrs) {
            self.children.extend(item.content.is_none().then(|| item.ident.unraw().to_string()));
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if !is_for_tests(&item.attrs) {
            item.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
            self.add_use(&[], &item.tree, !matches!(item.vis, syn::Visibility::Inherited));
        }
    }

    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        if !is_for_tests(&item.attrs) {
            self.add_function(&item.attrs, &item.vis, &item.sig.ident);
            visit::visit_item_fn(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        if !is_for_tests(&item.attrs) {
            self.add_function(&item.attrs, &item.vis, &item.sig.ident);
            visit::visit_impl_item_fn(self, item);
        }
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        let mut finder = UntypedError(false);
        finder.visit_return_type(&signature.output);
        self.untyped_errors.extend(finder.0.then(|| signature.ident.to_string()));
        visit::visit_signature(self, signature);
    }

    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        if attribute.path().is_ident("cfg") || attribute.path().is_ident("cfg_attr") {
            self.conditions.push(attribute.meta.require_list().unwrap().tokens.to_string());
        }
    }

    /// `pub(in path)` limits who may use an item, and itself uses nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let segments: Segments = path.segments.iter().map(|it| it.ident.to_string()).collect();
        // A name by itself is local, unless it is imported. A `pub use` counts once it is used.
        if segments.len() > 1 || self.imports.contains_key(&segments[0]) {
            self.paths.push(segments);
        }
        visit::visit_path(self, path);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.methods.insert(call.method.to_string());
        visit::visit_expr_method_call(self, call);
    }
}

/// Whether a type has `Result<_, String>` in it.
struct UntypedError(bool);

impl Visit<'_> for UntypedError {
    fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
        if let syn::PathArguments::AngleBracketed(list) = &segment.arguments
            && let Some(syn::GenericArgument::Type(syn::Type::Path(error))) =
                list.args.iter().nth(1)
        {
            self.0 |= segment.ident == "Result" && error.path.is_ident("String");
        }
        visit::visit_path_segment(self, segment);
    }
}
