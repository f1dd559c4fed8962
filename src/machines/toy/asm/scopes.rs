//! Joining each use of a name to the file's own symbol for it.
//!
//! A name is sought in its procedure, and then in its file. One that is in neither is left for the
//! linker to find among the exports. A use may come before its definition, so uses are resolved only
//! when a scope ends.

use rustc_hash::FxHashMap;

use crate::machines::toy::object::{Instruction, Mention, Object, Scope};
use crate::source::Token;

/// From a name in lower case to the index of its symbol.
type Table = FxHashMap<String, u32>;

/// The names that a source has defined so far.
#[derive(Default)]
pub struct Scopes {
    file: Table,
    procedure: Table,
    /// The index of the open procedure's first instruction, in [`Object::procedures`].
    procedure_start: usize,
    /// The uses that are noted for the table of symbols, and wait for their procedure to end.
    procedure_uses: Vec<Mention>,
}

impl Scopes {
    /// Gives `name` to the symbol at `index`, unless the scope has it already. Returns the index of
    /// the symbol that has the name.
    pub fn define(&mut self, name: &str, scope: Scope, index: u32) -> u32 {
        let table = if scope == Scope::Procedure { &mut self.procedure } else { &mut self.file };
        *table.entry(name.to_ascii_lowercase()).or_insert(index)
    }

    /// Notes a use inside the open procedure, which joins the object's when the procedure ends.
    pub fn note_use_in_procedure(&mut self, name: Token) {
        self.procedure_uses.push(Mention::new(name, None));
    }

    /// Resolves the uses of the open procedure's own labels, and forgets those labels.
    pub fn end_procedure(&mut self, object: &mut Object) {
        let table = std::mem::take(&mut self.procedure);
        let instructions = object.procedures[self.procedure_start..].iter_mut();
        resolve(instructions, &mut self.procedure_uses, &table);
        object.uses.append(&mut self.procedure_uses);
        self.procedure_start = object.procedures.len();
    }

    /// Resolves each remaining use that names a symbol of the whole file.
    pub fn end_file(&self, object: &mut Object) {
        let instructions = object.exposed.iter_mut().chain(&mut object.procedures);
        resolve(instructions, &mut object.uses, &self.file);
    }
}

/// Looks up in `table` each use that an inner scope has not resolved.
fn resolve<'i>(
    instructions: impl Iterator<Item = &'i mut Instruction>,
    uses: &mut [Mention],
    table: &Table,
) {
    let find = |name: &str| table.get(&name.to_ascii_lowercase()).copied();
    for relocation in instructions.filter_map(|instruction| instruction.relocation.as_mut()) {
        relocation.symbol = relocation.symbol.or_else(|| find(&relocation.name));
    }
    for mention in uses {
        mention.symbol = mention.symbol.or_else(|| find(&mention.name));
    }
}
