//! Passes over Cranelift's IR, for what its own optimiser leaves undone.

mod constants;
mod interval;
mod loads;
mod parameters;
mod ranges;
mod selects;

pub use ranges::Remainders;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Block, BlockCall, Function, Inst, InstructionData, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, Context};

/// Takes the place of `Context::optimize`.
pub fn optimise(
    context: &mut Context,
    target: &dyn TargetIsa,
    mut remainders: Remainders,
) -> CodegenResult<()> {
    let in_order = |context: &mut Context| {
        context.flowgraph();
        context.domtree.cfg_rpo().copied().collect::<Vec<Block>>()
    };
    let order = in_order(context);
    context.eliminate_unreachable_code(target)?;
    resolve_aliases(&mut context.func, &mut remainders);
    parameters::drop_idle_parameters(&mut context.func, &order);
    resolve_aliases(&mut context.func, &mut remainders);
    ranges::decide_by_ranges(&mut context.func, &context.cfg, &context.domtree, &remainders);
    context.optimize(target, &mut ControlPlane::default())?;

    let order = in_order(context);
    loads::reuse_loads(&mut context.func, &context.cfg, &order);
    selects::flatten_branches(&mut context.func, &context.cfg, &order);
    context.flowgraph();
    context.optimize(target, &mut ControlPlane::default())?;
    constants::repeat_constants(&mut context.func);
    context.flowgraph();
    context.verify_if(target)
}

fn resolve_aliases(function: &mut Function, remainders: &mut Remainders) {
    remainders.values_mut().for_each(|divisor| *divisor = function.dfg.resolve_aliases(*divisor));
    function.dfg.resolve_all_aliases();
}

/// The ways out of a block.
fn edges(function: &Function, block: Block) -> &[BlockCall] {
    let dfg = &function.dfg;
    function.layout.last_inst(block).map_or(&[], |last| {
        dfg.insts[last].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
    })
}

fn arguments(function: &Function, edge: BlockCall) -> impl Iterator<Item = Value> {
    edge.args(&function.dfg.value_lists).filter_map(|argument| argument.as_value())
}

fn instructions(function: &Function, block: Block) -> Vec<Inst> {
    function.layout.block_insts(block).collect()
}

fn integer_constant(function: &Function, value: Value) -> Option<i64> {
    match function.dfg.insts[function.dfg.value_def(value).inst()?] {
        InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
        _ => None,
    }
}
