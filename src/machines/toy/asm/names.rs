//! Scopes: a name is sought in its procedure, then in its file, and last among the exports.

use rustc_hash::{FxHashMap, FxHashSet};

use super::assembler::Assembler;
use crate::machines::toy::object::{Instruction, Line, Scope, SectionOffset, Symbol};
use crate::source::{Diagnostic, nearest};

/// Statements of one word, which read as a label when misspelt or in the wrong language.
const LONE_KEYWORDS: [&str; 5] = ["hlt", "halt", "ret", "pop", "ENDPROC"];

/// From a name in lower case to the index of its symbol.
type Table = FxHashMap<String, u32>;

#[derive(Default)]
pub struct Names {
    file: Table,
    procedure: Table,
    /// The first instruction of the procedure that is open.
    procedure_start: usize,
    /// The symbols that stand alone on their lines.
    pub alone: Vec<usize>,
}

fn resolve<'i>(instructions: impl Iterator<Item = &'i mut Instruction>, table: &Table) {
    for relocation in instructions.filter_map(|instruction| instruction.relocation.as_mut()) {
        relocation.symbol =
            relocation.symbol.or(table.get(&relocation.name.to_ascii_lowercase()).copied());
    }
}

impl Assembler<'_> {
    pub(super) fn define(
        &mut self,
        name: &str,
        offset: SectionOffset,
        scope: Scope,
        is_procedure: bool,
        line: &Line,
    ) {
        let index = self.object.symbols.len() as u32;
        let table = if scope == Scope::Procedure {
            &mut self.names.procedure
        } else {
            &mut self.names.file
        };
        let first = *table.entry(name.to_ascii_lowercase()).or_insert(index);
        // A repeat is not exported, or the linker would report it again.
        let scope = if first == index { scope } else { Scope::File };
        self.object.symbols.push(Symbol {
            name: name.to_owned(),
            line: line.clone(),
            offset,
            scope,
            is_procedure,
        });
        if first != index {
            let first = self.object.locate(&self.object.symbols[first as usize].line);
            let error = Diagnostic::error(format!("`{name}` is defined twice"));
            let location = self.object.locate(line).marking(name);
            self.diagnostics
                .push(error.at(location).help(format!("it is first defined at {first}")));
        }
    }

    pub(super) fn close_scope(&mut self) {
        let start =
            std::mem::replace(&mut self.names.procedure_start, self.object.procedures.len());
        resolve(
            self.object.procedures[start..].iter_mut(),
            &std::mem::take(&mut self.names.procedure),
        );
    }

    pub(super) fn resolve_file_names(&mut self) {
        resolve(
            self.object.exposed.iter_mut().chain(&mut self.object.procedures),
            &self.names.file,
        );
        let used: FxHashSet<u32> = self
            .object
            .instructions()
            .filter_map(|word| word.relocation.as_ref()?.symbol)
            .collect();
        for &index in self.names.alone.iter().filter(|&&index| !used.contains(&(index as u32))) {
            let Symbol { name, line, .. } = &self.object.symbols[index];
            let Some(keyword) = nearest(name, LONE_KEYWORDS) else { continue };
            let help = match keyword {
                "halt" => "did you mean `hlt`?".to_owned(),
                _ if keyword.eq_ignore_ascii_case(name) => {
                    "it is a keyword only in JK-extended assembly".to_owned()
                }
                _ => format!("did you mean `{keyword}`?"),
            };
            let warning = Diagnostic::warning(format!(
                "`{name}` is read as a label, which nothing here uses"
            ));
            self.diagnostics.push(warning.at(self.object.locate(line)).help(help));
        }
    }
}
