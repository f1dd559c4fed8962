//! Removing the parameters of blocks that only ever receive one value.
//!
//! Building SSA form gives a loop a parameter for most variables that are live across it. Cranelift
//! removes one only if it is no outer loop's parameter, and the rest look as if they varied.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Value};

use super::{arguments, edges};

/// Each round settles one more level of loops.
const MAX_ROUNDS: usize = 12;

/// `order` has every block, each before those that it dominates. There must be no aliases.
pub fn drop_idle_parameters(function: &mut Function, order: &[Block]) {
    let Some(same) = find_sources(function, order) else { return };
    let is_idle = |parameter: Value| same[parameter].is_some_and(|source| source != parameter);
    for &block in order {
        let Some(last) = function.layout.last_inst(block) else { continue };
        for (position, mut edge) in edges(function, block).to_vec().into_iter().enumerate() {
            let dfg = &mut function.dfg;
            let parameters = dfg.block_params(edge.block(&dfg.value_lists)).to_vec();
            for at in (0..parameters.len()).rev().filter(|&at| is_idle(parameters[at])) {
                edge.remove(at, &mut dfg.value_lists);
            }
            let (tables, exceptions) = (&mut dfg.jump_tables, &mut dfg.exception_tables);
            dfg.insts[last].branch_destination_mut(tables, exceptions)[position] = edge;
        }
    }
    for &block in order {
        for parameter in function.dfg.block_params(block).to_vec() {
            if let Some(source) = same[parameter].filter(|_| is_idle(parameter)) {
                function.dfg.remove_block_param(parameter);
                function.dfg.change_to_alias(parameter, source);
            }
        }
    }
}

/// The one value that each parameter stands for, which may be itself. The first round ignores the
/// jumps back, and so assumes the best.
fn find_sources(
    function: &Function,
    order: &[Block],
) -> Option<SecondaryMap<Value, Option<Value>>> {
    let mut incoming: SecondaryMap<Value, Vec<Value>> = SecondaryMap::new();
    for &edge in order.iter().flat_map(|&block| edges(function, block)) {
        let parameters = function.dfg.block_params(edge.block(&function.dfg.value_lists));
        for (&parameter, argument) in parameters.iter().zip(arguments(function, edge)) {
            incoming[parameter].push(argument);
        }
    }
    let mut same: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    for _ in 0..MAX_ROUNDS {
        let mut is_settled = true;
        for &parameter in order.iter().flat_map(|&block| function.dfg.block_params(block)) {
            let source =
                |&value: &Value| same[value].or(incoming[value].is_empty().then_some(value));
            let mut sources = incoming[parameter].iter().filter_map(source);
            let first = sources.next().unwrap_or(parameter);
            let found = if sources.all(|other| other == first) { first } else { parameter };
            is_settled &= same[parameter].replace(found) == Some(found);
        }
        if is_settled {
            return Some(same);
        }
    }
    None
}
