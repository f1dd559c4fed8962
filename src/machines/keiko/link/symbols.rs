//! Giving every symbol its address.
//!
//! Memory holds the descriptors of all modules, then all their data, and then all their variables.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::machine::describe_size;
use crate::machines::keiko::asm::{Definition, DefinitionKind, Object};
use crate::machines::keiko::library;
use crate::machines::keiko::program::{
    DESCRIPTOR_BYTES, MAX_STATIC_BYTES, MEMORY_START, descriptor_address,
};
use crate::source::{Diagnostic, Diagnostics, Span};

/// Where each module's procedures, data and variables begin.
pub struct Layout(Vec<ModuleStart>);

/// The index of a module's first procedure, and the addresses of its first datum and variable.
struct ModuleStart {
    procedure: u32,
    data: u32,
    variables: u32,
}

impl Layout {
    /// Lays the modules out in order. If they are too large, it reports that and gives `None`.
    pub fn new(objects: &[Object], diagnostics: &mut Diagnostics) -> Option<Layout> {
        let procedures: usize = objects.iter().map(|object| object.procedures.len()).sum();
        let data_bytes: u64 = objects.iter().map(|object| object.data.len() as u64).sum();
        // The next procedure's number, and the offsets of the next datum and the next variable.
        let mut procedure = 0;
        let mut data = procedures as u64 * u64::from(DESCRIPTOR_BYTES);
        let mut used = data + data_bytes;
        let mut starts = Vec::new();
        for object in objects {
            let address = |offset: u64| MEMORY_START.wrapping_add(offset as u32);
            starts.push(ModuleStart { procedure, data: address(data), variables: address(used) });
            procedure += object.procedures.len() as u32;
            data += object.data.len() as u64;
            for definition in &object.definitions {
                if let DefinitionKind::Variable { bytes } = definition.kind {
                    used += u64::from(bytes);
                }
                if used > u64::from(MAX_STATIC_BYTES) {
                    let limit = describe_size(MAX_STATIC_BYTES.into());
                    let error = Diagnostic::error(format!("data and variables exceed {limit}"));
                    let line = object.source.line_at(definition.name.span());
                    diagnostics.push(error.at(object.source.locate(line)));
                    return None;
                }
            }
        }
        Some(Layout(starts))
    }

    /// Each definition of the module at this index, with its address.
    pub fn addresses<'o, 'a>(
        &self,
        module: usize,
        object: &'o Object<'a>,
    ) -> impl Iterator<Item = (&'o Definition<'a>, u32)> + use<'o, 'a> {
        let ModuleStart { procedure, data, mut variables } = self.0[module];
        object.definitions.iter().map(move |definition| {
            let address = match definition.kind {
                DefinitionKind::Module => data,
                DefinitionKind::Procedure(index) => descriptor_address(procedure + index),
                DefinitionKind::Data { offset } => data + offset,
                DefinitionKind::Variable { bytes } => {
                    variables += bytes;
                    variables - bytes
                }
            };
            (definition, address)
        })
    }
}

/// What a name means in the linked program.
#[derive(Clone, Copy)]
pub struct Defined {
    pub address: u32,
    /// The index in the program, if the symbol is a procedure.
    pub procedure: Option<u32>,
    /// The index of the module that defines it.
    pub module: usize,
    pub span: Span,
    pub built_in: bool,
}

/// The definition of each name in the whole program.
pub struct SymbolTable<'a>(FxHashMap<&'a str, Defined>);

impl<'a> SymbolTable<'a> {
    /// Gathers the definitions of all modules. It reports a name that has two, and keeps the first.
    pub fn collect(
        objects: &[Object<'a>],
        layout: &Layout,
        diagnostics: &mut Diagnostics,
    ) -> SymbolTable<'a> {
        let mut table: FxHashMap<&str, Defined> = FxHashMap::default();
        let gives_way = |object: &Object| object.built_in && library::gives_way(object.name);
        for (module, object) in objects.iter().enumerate() {
            for (&Definition { name, kind }, address) in layout.addresses(module, object) {
                let procedure = match kind {
                    DefinitionKind::Procedure(index) => Some(layout.0[module].procedure + index),
                    _ => None,
                };
                let new = Defined {
                    address,
                    procedure,
                    module,
                    span: name.span(),
                    built_in: object.built_in,
                };
                match table.entry(name.text) {
                    Entry::Vacant(entry) => _ = entry.insert(new),
                    Entry::Occupied(mut entry) if gives_way(&objects[entry.get().module]) => {
                        entry.insert(new);
                    }
                    Entry::Occupied(_) if gives_way(object) => {}
                    Entry::Occupied(entry) => {
                        diagnostics.push(clash(name.text, *entry.get(), new, objects));
                    }
                }
            }
        }
        SymbolTable(table)
    }

    /// The definition of a name, if any module has one.
    pub fn find(&self, name: &str) -> Option<Defined> {
        self.0.get(name).copied()
    }

    /// Every defined name, in no particular order.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

/// The error for a name with two definitions. It points at the later one, unless that is the
/// library's.
fn clash(name: &str, first: Defined, second: Defined, objects: &[Object]) -> Diagnostic {
    let (blamed, other) = if second.built_in { (first, second) } else { (second, first) };
    let locate = |defined: Defined| objects[defined.module].locate(defined.span);
    let help = if other.built_in {
        format!("the library module `{}` defines it too", objects[other.module].name)
    } else {
        format!("it is first defined at {}", locate(other))
    };
    Diagnostic::error(format!("multiply defined symbol `{name}`")).at(locate(blamed)).help(help)
}
