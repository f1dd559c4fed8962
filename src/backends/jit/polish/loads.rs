//! Reusing what has just been loaded or stored. Inside a loop that stores anything, Cranelift does
//! that only within one block.
//!
//! The pass carries a short list of what memory is known to hold. A store removes whatever it may
//! overlap, and a call removes everything. A block starts with what all its predecessors agree on.
//! One that has not been visited knows nothing, so nothing is known at the top of a loop.
//!
//! A load is removed only after an access to the same bytes, so it is never the one that would
//! fault.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{
    AliasRegion, Block, Function, Inst, InstructionData, Opcode, Type, Value,
};

use super::queries::{instructions, integer_constant};

/// How many values are remembered. An older one is better loaded again than kept in a register.
const MAX_REMEMBERED: usize = 12;

/// The bytes that a load or store reaches.
#[derive(Clone, Copy, PartialEq)]
struct Target {
    region: Option<AliasRegion>,
    /// `None` for a fixed address.
    base: Option<Value>,
    offset: i64,
    /// The kind of load that reads exactly these bytes.
    load: Opcode,
    /// The type of the value that is loaded or stored.
    kind: Type,
}

impl Target {
    fn may_overlap(self, other: Target) -> bool {
        // A narrow access is taken to be as wide as its value.
        let ends_before =
            |one: Target, next: Target| one.offset + i64::from(one.kind.bytes()) <= next.offset;
        let regions_differ = self.region.zip(other.region).is_some_and(|(one, next)| one != next);
        let is_apart = ends_before(self, other) || ends_before(other, self);
        !(regions_differ || (self.base == other.base && is_apart))
    }
}

/// Replaces each load whose value is already known. `order` must have every block, each before its
/// successors except along a jump back.
pub fn reuse_loads(function: &mut Function, graph: &ControlFlowGraph, order: &[Block]) {
    let mut known_after: SecondaryMap<Block, Vec<(Target, Value)>> = SecondaryMap::new();
    for &block in order {
        let mut before = graph.pred_iter(block).map(|edge| &known_after[edge.block]);
        let mut known = before.next().cloned().unwrap_or_default();
        before.for_each(|other| known.retain(|fact| other.contains(fact)));
        for instruction in instructions(function, block) {
            visit(function, instruction, &mut known);
            known.drain(..known.len().saturating_sub(MAX_REMEMBERED));
        }
        known_after[block] = known;
    }
    function.dfg.resolve_all_aliases();
}

/// Removes the instruction if it loads something known, or else notes what it does to memory.
fn visit(function: &mut Function, instruction: Inst, known: &mut Vec<(Target, Value)>) {
    let data = function.dfg.insts[instruction];
    let target_at = |address: Value, offset: i64, load: Opcode, kind: Type| {
        let address = function.dfg.resolve_aliases(address);
        let fixed = integer_constant(function, address);
        Target {
            region: data.alias_region(&function.dfg),
            base: fixed.is_none().then_some(address),
            offset: offset + fixed.unwrap_or(0),
            load,
            kind,
        }
    };
    match data {
        InstructionData::Load { opcode, arg, offset, .. } => {
            let result = function.dfg.first_result(instruction);
            let target = target_at(arg, offset.into(), opcode, function.dfg.value_type(result));
            match known.iter().find(|(other, _)| *other == target) {
                Some(&(_, value)) => {
                    function.dfg.clear_results(instruction);
                    function.dfg.change_to_alias(result, value);
                    function.layout.remove_inst(instruction);
                }
                None => known.push((target, result)),
            }
        }
        InstructionData::Store { opcode, args: [value, address], offset, .. } => {
            let target =
                target_at(address, offset.into(), Opcode::Load, function.dfg.value_type(value));
            known.retain(|(other, _)| !other.may_overlap(target));
            // A narrow store keeps only part of its value.
            if opcode == Opcode::Store {
                known.push((target, value));
            }
        }
        _ if data.opcode().is_call() || data.opcode().can_store() => known.clear(),
        _ => {}
    }
}
