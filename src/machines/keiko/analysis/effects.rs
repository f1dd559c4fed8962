//! What a call may lead to, however indirectly.
//!
//! Each effect starts at the procedures that have it themselves, and spreads up the graph of calls.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::slots::PrivateGlobal;
use super::usage::{Direction, Usage};
use crate::machines::keiko::program::Program;

/// What a procedure's callers must know of it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Effects {
    /// Whether callers must store every argument in the frame, and not just pass it.
    pub arguments_in_memory: bool,
    /// Whether a garbage collection can happen before it returns.
    pub may_collect: bool,
    /// Whether a private global can change before it returns.
    pub may_write_private: bool,
    /// Whether a private global can be read or written before it returns.
    pub may_use_private: bool,
}

/// The procedures that a computed call can reach, in order: those whose address is in the data, or
/// is used in code for anything but a direct call.
pub fn escaping_procedures(program: &Program, usages: &[Usage]) -> Vec<u32> {
    let in_code = usages.iter().flat_map(|usage| usage.escaped_addresses.iter().copied());
    let in_data = program.data.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
    let mut found: Vec<u32> =
        in_code.chain(in_data).filter_map(|address| program.procedure_at(address)).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// For each procedure, whether a call of it can lead to a garbage collection.
pub fn may_collect(usages: &[Usage], escaping: &[u32]) -> Vec<bool> {
    let directly = spread_to_callers(usages, |usage| usage.allocates);
    if escaping.iter().any(|&procedure| directly[procedure as usize]) {
        return spread_to_callers(usages, |usage| usage.allocates || usage.calls_indirectly);
    }
    directly
}

/// For each procedure, whether a call of it can change a private global. Any computed call is taken
/// to do so.
pub fn may_write_private(usages: &[Usage], private: &FxHashMap<u32, PrivateGlobal>) -> Vec<bool> {
    spread_to_callers(usages, |usage| {
        let mut stores = usage.static_accesses.iter().filter(|it| it.direction == Direction::Store);
        usage.calls_indirectly || stores.any(|store| private.contains_key(&store.address))
    })
}

/// For each procedure, whether a call of it can read or write a private global. Allocating counts,
/// because the collector reads them as roots.
pub fn may_use_private(usages: &[Usage], private: &FxHashMap<u32, PrivateGlobal>) -> Vec<bool> {
    spread_to_callers(usages, |usage| {
        let mut addresses = usage.static_accesses.iter().map(|access| &access.address);
        usage.calls_indirectly || usage.allocates || addresses.any(|at| private.contains_key(at))
    })
}

/// For each procedure, whether it or any that it comes to call has the property.
fn spread_to_callers(usages: &[Usage], has_property: impl Fn(&Usage) -> bool) -> Vec<bool> {
    let mut callers = vec![Vec::new(); usages.len()];
    for (caller, usage) in usages.iter().enumerate() {
        for call in &usage.calls {
            callers[call.callee as usize].push(caller);
        }
    }
    let mut marked = vec![false; usages.len()];
    let mut pending: Vec<_> = (0..usages.len()).filter(|&at| has_property(&usages[at])).collect();
    while let Some(procedure) = pending.pop() {
        if !std::mem::replace(&mut marked[procedure], true) {
            pending.extend(&callers[procedure]);
        }
    }
    marked
}
