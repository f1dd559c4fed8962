//! The constant pool as the reference linker lays it out.
//!
//! pentad keeps each constant in its instruction. But `LDK` names a constant by its slot in the
//! reference's pool, so for a procedure that has one, this works out what that pool would hold.

use rustc_hash::{FxHashMap, FxHashSet};

use super::object::{Fixup, Reference};
use super::state::{Assembler, OpenProcedure, PoolLoad};
use crate::machines::keiko::isa::{Kind, Meaning, Shape};
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Word<'a> {
    Number(i32),
    Symbol(&'a str),
}

impl<'a> Assembler<'a, '_> {
    /// Turns each `LDK` into the constant that it names.
    pub(super) fn resolve_pool_loads(&mut self, procedure: &mut OpenProcedure<'a>) {
        if procedure.pool_loads.is_empty() {
            return;
        }
        let pool = self.pool(procedure);
        for &PoolLoad { instruction: index, span } in &procedure.pool_loads {
            let instruction = &mut procedure.instructions[index];
            let first = instruction.operand as usize;
            let words = instruction.stack_effect().pushes as usize;
            match pool.get(first..first + words) {
                Some(&[Word::Number(value)]) => instruction.operand = value,
                Some(&[Word::Number(low), Word::Number(high)]) => {
                    instruction.operand = low;
                    instruction.extra = high;
                }
                Some(&[Word::Symbol(name)]) => {
                    let fixup =
                        Fixup::Operand { procedure: procedure.index, instruction: index as u32 };
                    self.object.references.push(Reference { name, span, fixup });
                }
                _ => {
                    let message = format!("the constant pool has no such value at slot {first}");
                    self.report_line(instruction.line, Diagnostic::error(message));
                }
            }
        }
    }

    /// Constants in order of first use, without repeats or the `CONST`s that fit in 16 bits.
    fn pool(&self, procedure: &OpenProcedure<'a>) -> Vec<Word<'a>> {
        let symbols: FxHashMap<usize, &str> = self.object.references[procedure.first_reference..]
            .iter()
            .filter_map(|reference| match reference.fixup {
                Fixup::Operand { instruction, .. } => Some((instruction as usize, reference.name)),
                _ => None,
            })
            .collect();
        let mut pool = Vec::new();
        let mut seen = FxHashSet::default();
        for (index, instruction) in procedure.instructions.iter().enumerate() {
            let Shape::Constant(kind) = instruction.meaning().shape() else { continue };
            let low = symbols
                .get(&index)
                .map_or(Word::Number(instruction.operand), |name| Word::Symbol(name));
            let is_inline = instruction.opcode.mnemonic() == "CONST"
                && matches!(low, Word::Number(value) if i16::try_from(value).is_ok());
            let is_load =
                procedure.pool_loads.binary_search_by_key(&index, |it| it.instruction).is_ok();
            if is_inline || is_load || instruction.meaning() == Meaning::StackMap {
                continue;
            }
            let high = Kind::is_wide(kind).then_some(Word::Number(instruction.extra));
            if seen.insert((low, high)) {
                pool.extend([low].into_iter().chain(high));
            }
        }
        pool
    }
}
