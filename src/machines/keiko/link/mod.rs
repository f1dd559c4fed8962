//! The linker: from assembled modules to a [`Program`].
//!
//! `order` adds the library and sorts the modules, `startup` writes one more that starts them,
//! `symbols` gives every name its address, and `resolve` writes the addresses where they are used.

mod order;
mod resolve;
mod startup;
mod symbols;

use super::asm::{self, DefinitionKind, Object};
use super::program::{Module, Program, Settings, Symbol, Variable};
use crate::source::{Diagnostic, Diagnostics};
use symbols::{Layout, SymbolTable};

/// How to link. The default is what `pentad run` uses.
#[derive(Default)]
pub struct LinkOptions {
    /// Whether to link none of the built-in modules.
    pub without_library: bool,
    pub settings: Settings,
}

/// Links the user's modules with the library that they need. It reports every error that it can
/// find, even in modules that had errors of their own, and gives a program only if there are none.
pub fn link(
    modules: Vec<Object>,
    options: &LinkOptions,
    diagnostics: &mut Diagnostics,
) -> Option<Program> {
    let with_library = !options.without_library;
    let ordered = order::arrange(modules, with_library, diagnostics);
    let startup = startup::write(&ordered);
    let mut objects: Vec<Object> = ordered;
    let generated = asm::assemble(&startup, diagnostics);
    objects.extend(generated.into_iter().map(|object| Object { built_in: true, ..object }));

    let layout = Layout::new(&objects, diagnostics)?;
    let symbols = SymbolTable::collect(&objects, &layout, diagnostics);
    let addressed_by_data = resolve::resolve(&mut objects, &symbols, diagnostics);
    let entry = entry(&objects, &symbols, diagnostics);
    if diagnostics.has_errors() {
        return None;
    }

    if let Some(warning) = startup::missed_start(&objects) {
        diagnostics.push(warning);
    }

    let mut program = Program {
        modules: Vec::new(),
        procedures: Vec::new(),
        data: Vec::new(),
        data_symbols: Vec::new(),
        variables: Vec::new(),
        entry: entry?,
        root_map: symbols.find(startup::ROOT_MAP)?.address,
        settings: options.settings.clone(),
    };
    for (module, object) in (0..).zip(objects) {
        for (definition, address) in layout.addresses(module as usize, &object) {
            let symbol = || Symbol { name: definition.name.text.to_owned(), module, address };
            match definition.kind {
                DefinitionKind::Data { .. } => program.data_symbols.push(symbol()),
                DefinitionKind::Variable { bytes } => program.variables.push(Variable {
                    symbol: symbol(),
                    bytes,
                    addressed_by_data: addressed_by_data.contains(&address),
                }),
                DefinitionKind::Module | DefinitionKind::Procedure(_) => {}
            }
        }
        append(&mut program, object);
    }
    Some(program)
}

fn append(program: &mut Program, object: Object) {
    for mut procedure in object.procedures {
        procedure.module = program.modules.len() as u32;
        program.procedures.push(procedure);
    }
    program.data.extend(object.data);
    program.modules.push(Module {
        name: object.name.to_owned(),
        file: object.source.name.clone(),
        checksum: object.checksum,
        built_in: object.built_in,
        nan_is_equal: object.dialect.obc30,
    });
}

/// The index of `MAIN`. It reports that, or the body of any module, if it is not a procedure.
fn entry(objects: &[Object], symbols: &SymbolTable, diagnostics: &mut Diagnostics) -> Option<u32> {
    let bodies = objects.iter().map(|object| format!("{}.%main", object.name));
    for name in bodies.chain([startup::ENTRY.to_owned()]) {
        if let Some(found) = symbols.find(&name).filter(|found| found.procedure.is_none()) {
            let location = objects[found.module].locate(found.span);
            diagnostics
                .push(Diagnostic::error(format!("`{name}` must be a procedure")).at(location));
        }
    }
    symbols.find(startup::ENTRY)?.procedure
}
