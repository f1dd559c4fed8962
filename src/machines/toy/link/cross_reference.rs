//! Filling the table of symbols from what the assembler noted.
//!
//! This waits until every file is assembled, because a name's spelling does not settle its meaning.
//! Classical files export all their names, and yet each may have a `loop` of its own. So each use is
//! resolved as the linker would resolve it, and the table is given the span of its definition.

use super::resolve::Resolver;
use crate::machines::toy::object::{Mention, Object, SectionOffset, Symbol};
use crate::source::{Namespace, SymbolKind, Symbols};

/// Notes every name in the objects that came from sources. A use has no definition in the table if
/// its name is undefined or ambiguous, or comes from an object file.
pub fn cross_reference(objects: &[Object], symbols: &mut Symbols) {
    if !symbols.are_kept() {
        return;
    }
    let resolver = Resolver::new(objects);
    for (index, object) in objects.iter().enumerate() {
        let namespace = |mention: &Mention| {
            let found = resolver.find(index, &mention.name, mention.symbol).ok();
            let written = found.and_then(|it| objects[it.object].definitions.get(it.index));
            written.map_or(Namespace::Program, |definition| Namespace::Within(definition.span))
        };
        for (mention, symbol) in object.definitions.iter().zip(&object.symbols) {
            symbols.define(&mention.name, namespace(mention), kind(symbol), mention.span);
        }
        for mention in &object.uses {
            symbols.refer(&mention.name, namespace(mention), mention.span);
        }
    }
}

fn kind(symbol: &Symbol) -> SymbolKind {
    match symbol.offset {
        SectionOffset::Data(_) => SymbolKind::Variable,
        _ if symbol.is_procedure => SymbolKind::Procedure,
        _ => SymbolKind::Label,
    }
}
