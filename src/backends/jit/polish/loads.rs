//! Reusing what has just been loaded or stored. Inside a loop that stores anything, Cranelift does
//! that only within one block.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{
    AliasRegion, Block, Function, Inst, InstructionData, Opcode, Type, Value,
};

use super::{instructions, integer_constant};

/// An older value is better loaded again than kept in a register.
const MAX_REMEMBERED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
struct Place {
    region: Option<AliasRegion>,
    /// `None` for a fixed address.
    base: Option<Value>,
    offset: i64,
    /// The load that reads exactly this place, and the type that it gives.
    load: (Opcode, Type),
}

impl Place {
    fn may_overlap(self, other: Place) -> bool {
        // A narrow access is taken to be as wide as its value.
        let ends_before =
            |one: Place, next: Place| one.offset + i64::from(one.load.1.bytes()) <= next.offset;
        let regions_differ = self.region.zip(other.region).is_some_and(|(one, next)| one != next);
        let is_apart = ends_before(self, other) || ends_before(other, self);
        !(regions_differ || self.base == other.base && is_apart)
    }
}

/// `order` has every block, each before its successors except along a jump back.
pub fn reuse_loads(function: &mut Function, graph: &ControlFlowGraph, order: &[Block]) {
    let mut known_after: SecondaryMap<Block, Vec<(Place, Value)>> = SecondaryMap::new();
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

fn visit(function: &mut Function, instruction: Inst, known: &mut Vec<(Place, Value)>) {
    let data = function.dfg.insts[instruction];
    let place = |address: Value, offset: i64, load: (Opcode, Type)| {
        let address = function.dfg.resolve_aliases(address);
        let fixed = integer_constant(function, address);
        Place {
            region: data.alias_region(&function.dfg),
            base: fixed.is_none().then_some(address),
            offset: offset + fixed.unwrap_or(0),
            load,
        }
    };
    match data {
        InstructionData::Load { opcode, arg, offset, .. } => {
            let result = function.dfg.first_result(instruction);
            let place = place(arg, offset.into(), (opcode, function.dfg.value_type(result)));
            match known.iter().find(|(other, _)| *other == place) {
                Some(&(_, value)) => {
                    function.dfg.clear_results(instruction);
                    function.dfg.change_to_alias(result, value);
                    function.layout.remove_inst(instruction);
                }
                None => known.push((place, result)),
            }
        }
        InstructionData::Store { opcode, args: [value, address], offset, .. } => {
            let place =
                place(address, offset.into(), (Opcode::Load, function.dfg.value_type(value)));
            known.retain(|(other, _)| !other.may_overlap(place));
            known.extend((opcode == Opcode::Store).then_some((place, value)));
        }
        _ if data.opcode().is_call() || data.opcode().can_store() => known.clear(),
        _ => {}
    }
}
