//! If-conversion: turning a branch round a little arithmetic into conditional moves, which cannot
//! be mispredicted.
//!
//! Both arms of the branch must lead to one block, the *join*. Their instructions move up before
//! the branch, so that both always run. Each value in which the arms differ is then chosen by a
//! `select`.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{
    Block, BlockArg, BlockCall, Function, Inst, InstBuilder, InstructionData, Opcode,
};

use super::queries::{arguments, instructions};

/// Beyond these limits, doing both arms costs more than the odd misprediction.
const MAX_INSTRUCTIONS: usize = 4;
const MAX_SELECTS: usize = 2;

/// One way on from a branch.
struct Arm {
    /// The block that it passes through, if it does not go straight to the join.
    block: Option<Block>,
    work: Vec<Inst>,
    join: BlockCall,
}

/// Replaces every branch that is worth it, among the blocks in `order`. That leaves `graph` out of
/// date.
pub fn flatten_branches(function: &mut Function, graph: &ControlFlowGraph, order: &[Block]) {
    for &block in order {
        if function.layout.is_block_inserted(block) {
            flatten(function, graph, block);
        }
    }
}

/// Whether an instruction is quick and cannot trap, so that it may run when its arm is not taken.
fn is_cheap(opcode: Opcode) -> bool {
    use Opcode::*;
    let is_arithmetic = matches!(opcode, Iconst | Iadd | Isub | Ineg | Imul | Ishl | Ushr | Sshr);
    is_arithmetic || matches!(opcode, Band | Bor | Bxor | Bnot | Uextend | Sextend | Ireduce)
}

/// Follows an edge through a block of cheap instructions, if it leads to one that nothing else
/// does.
fn arm(function: &Function, graph: &ControlFlowGraph, edge: BlockCall) -> Arm {
    let dfg = &function.dfg;
    let block = edge.block(&function.dfg.value_lists);
    let mut work = instructions(function, block);
    if let Some(InstructionData::Jump { destination, .. }) = work.pop().map(|last| dfg.insts[last])
        && graph.pred_iter(block).nth(1).is_none()
        && dfg.block_params(block).is_empty()
        && !function.layout.is_cold(block)
        && work.iter().all(|&instruction| is_cheap(dfg.insts[instruction].opcode()))
    {
        return Arm { block: Some(block), work, join: destination };
    }
    Arm { block: None, work: Vec::new(), join: edge }
}

/// Replaces the branch that ends a block. `None` if there is none, or it is better left.
fn flatten(function: &mut Function, graph: &ControlFlowGraph, block: Block) -> Option<()> {
    let branch = function.layout.last_inst(block)?;
    let dfg = &function.dfg;
    let InstructionData::Brif { arg: condition, blocks, .. } = dfg.insts[branch] else {
        return None;
    };
    let [yes, no] = blocks.map(|edge| arm(function, graph, edge));
    let join = yes.join.block(&dfg.value_lists);
    let pairs: Vec<_> = arguments(function, yes.join).zip(arguments(function, no.join)).collect();
    let chosen = || pairs.iter().filter(|(one, other)| one != other);
    let work = || yes.work.iter().chain(&no.work).copied();
    let is_worthwhile = join == no.join.block(&dfg.value_lists)
        && (yes.block.is_none() || yes.block != no.block)
        && chosen().count() <= MAX_SELECTS
        && chosen().all(|&(value, _)| dfg.value_type(value).is_int())
        && work().filter(|&at| dfg.insts[at].opcode() != Opcode::Iconst).count()
            <= MAX_INSTRUCTIONS;
    if !is_worthwhile {
        return None;
    }

    for instruction in work() {
        function.layout.remove_inst(instruction);
        function.layout.insert_inst(instruction, branch);
    }
    for emptied in [yes.block, no.block].into_iter().flatten() {
        let jump = function.layout.last_inst(emptied)?;
        function.layout.remove_inst(jump);
        function.layout.remove_block(emptied);
    }
    let mut cursor = FuncCursor::new(function).at_inst(branch);
    let choose = |(one, other)| match one == other {
        true => BlockArg::Value(one),
        false => cursor.ins().select(condition, one, other).into(),
    };
    let values: Vec<BlockArg> = pairs.into_iter().map(choose).collect();
    cursor.ins().jump(join, &values);
    function.layout.remove_inst(branch);
    Some(())
}
