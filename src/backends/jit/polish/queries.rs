//! Small questions about a function that several passes ask.

use cranelift_codegen::ir::{Block, BlockCall, Function, Inst, InstructionData, Value};

/// The edges that leave a block, each with its target and arguments. A conditional branch has the
/// one for "true" first.
pub fn edges(function: &Function, block: Block) -> &[BlockCall] {
    let dfg = &function.dfg;
    function.layout.last_inst(block).map_or(&[], |last| {
        dfg.insts[last].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
    })
}

/// The values that an edge gives to its target's parameters.
pub fn arguments(function: &Function, edge: BlockCall) -> impl Iterator<Item = Value> {
    edge.args(&function.dfg.value_lists).filter_map(|argument| argument.as_value())
}

/// A copy of a block's list of instructions, so that the caller may change the block.
pub fn instructions(function: &Function, block: Block) -> Vec<Inst> {
    function.layout.block_insts(block).collect()
}

/// The instruction that computes a value. `None` for a block's parameter.
pub fn definition(function: &Function, value: Value) -> Option<InstructionData> {
    Some(function.dfg.insts[function.dfg.value_def(value).inst()?])
}

/// The bits of a value that is an integer constant. A narrow one is extended with zeros.
pub fn integer_constant(function: &Function, value: Value) -> Option<i64> {
    match definition(function, value)? {
        InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
        _ => None,
    }
}
