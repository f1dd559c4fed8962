//! Passes over Cranelift's IR, for what its own optimiser leaves undone.
//!
//! Cranelift expects its input to have been optimised already, as WebAssembly has. A student's
//! compiler leaves a check on every index and reloads every variable. These passes run in this
//! order:
//!
//! - `parameters` shows which values a loop does not change, which the next pass needs to know.
//! - `ranges` decides comparisons in advance. Cranelift's optimiser then removes what they guarded.
//! - `loads` reuses loaded values. It follows the optimiser, which has given equal addresses one
//!   name.
//! - `selects` replaces short branches, and the optimiser runs again to tidy up.
//! - `constants` comes last, because the optimiser would undo it.
//!
//! No pass may change what the function computes, nor which of its traps happens first. Each bounds
//! its own work by a constant, and leaves the code as it is when in doubt.

mod constants;
mod interval;
mod loads;
mod parameters;
mod queries;
mod ranges;
mod selects;

pub use ranges::Remainders;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Block, Function};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, Context};

/// Optimises the context's function, in place of `Context::optimize`. Fails only if Cranelift's
/// verifier, which runs in debug builds, rejects it.
pub fn optimise(
    context: &mut Context,
    target: &dyn TargetIsa,
    mut remainders: Remainders,
) -> CodegenResult<()> {
    let reverse_postorder = |context: &mut Context| {
        context.flowgraph();
        context.domtree.cfg_rpo().copied().collect::<Vec<Block>>()
    };
    let order = reverse_postorder(context);
    context.eliminate_unreachable_code(target)?;
    resolve_aliases(&mut context.func, &mut remainders);
    parameters::remove_redundant_parameters(&mut context.func, &order);
    resolve_aliases(&mut context.func, &mut remainders);
    ranges::decide_by_ranges(&mut context.func, &context.cfg, &context.domtree, &remainders);
    context.optimize(target, &mut ControlPlane::default())?;

    let order = reverse_postorder(context);
    loads::reuse_loads(&mut context.func, &context.cfg, &order);
    selects::flatten_branches(&mut context.func, &context.cfg, &order);
    context.flowgraph();
    context.optimize(target, &mut ControlPlane::default())?;
    constants::repeat_constants(&mut context.func);
    context.flowgraph();
    context.verify_if(target)
}

/// Replaces each value that is only another name for one, so that passes can compare values with
/// `==`.
fn resolve_aliases(function: &mut Function, remainders: &mut Remainders) {
    remainders.values_mut().for_each(|divisor| *divisor = function.dfg.resolve_aliases(*divisor));
    function.dfg.resolve_all_aliases();
}
