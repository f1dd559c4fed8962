//! Removing the parameters of blocks that only ever receive one value.
//!
//! A block's parameters are Cranelift's form of phi nodes. Building SSA form gives a loop one for
//! most variables that are live across it, even if the loop never assigns them. Cranelift removes
//! such a parameter only if its value is not an outer loop's parameter, and the rest look as if
//! they varied.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Value};

use super::queries::{arguments, edges};

/// Each round settles one more level of loops. If this many are not enough, nothing is removed.
const MAX_ROUNDS: usize = 12;

/// Makes each parameter that always has one value an alias of that value. `order` must have every
/// block, each before those that it dominates, and the function must have no aliases yet.
pub fn remove_redundant_parameters(function: &mut Function, order: &[Block]) {
    let Some(same) = find_sources(function, order) else { return };
    let is_redundant = |parameter: Value| same[parameter].is_some_and(|source| source != parameter);
    for &block in order {
        let Some(last) = function.layout.last_inst(block) else { continue };
        for (position, mut edge) in edges(function, block).to_vec().into_iter().enumerate() {
            let dfg = &mut function.dfg;
            let parameters = dfg.block_params(edge.block(&dfg.value_lists)).to_vec();
            for at in (0..parameters.len()).rev().filter(|&at| is_redundant(parameters[at])) {
                edge.remove(at, &mut dfg.value_lists);
            }
            let tables = &mut dfg.jump_tables;
            let exceptions = &mut dfg.exception_tables;
            dfg.insts[last].branch_destination_mut(tables, exceptions)[position] = edge;
        }
    }
    for &block in order {
        for parameter in function.dfg.block_params(block).to_vec() {
            if let Some(source) = same[parameter].filter(|_| is_redundant(parameter)) {
                function.dfg.remove_block_param(parameter);
                function.dfg.change_to_alias(parameter, source);
            }
        }
    }
}

/// Finds the one value that each parameter stands for, which is itself if it really varies. The
/// first round ignores the jumps back, and so assumes the best. Later rounds correct that, and the
/// answer is `None` if they do not settle.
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
