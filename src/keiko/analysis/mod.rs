//! Finding the variables that no address can reach, so that they can live in registers.
//!
//! Both engines obey the one analysis. They therefore write the same bytes to the guest's memory,
//! and agree even about a program that reads memory which is not its own.

mod effects;
mod reach;
mod scan;
mod slots;
mod usage;
mod value;

use rustc_hash::FxHashMap;

use super::isa::Width;
use super::program::{Body, Program};
use super::runtime::primitives::Binding;
pub use slots::{FrameSlot, Plan};
use usage::Usage;

/// What is known of the address that an instruction uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Unknown,
    /// Somewhere in the frame or the static data, so the access cannot fault.
    Mapped,
    Frame(i32),
    Absolute(u32),
    Procedure(u32),
}

/// A global variable that is kept outside the guest's memory.
#[derive(Clone, Copy)]
pub struct PrivateGlobal {
    pub index: u32,
    pub width: Width,
}

pub struct Analysis {
    /// Whether the program looks at frame heads or at its evaluation stack through addresses.
    /// Then everything is kept in memory, exactly where the reference has it.
    pub literal: bool,
    /// One for each procedure.
    pub plans: Vec<Plan>,
    /// The procedures that a computed call can reach.
    pub escaping: Vec<u32>,
    /// Stands for whichever procedure a computed call reaches.
    pub any_callee: Plan,
    pub private_globals: FxHashMap<u32, PrivateGlobal>,
}

impl Analysis {
    pub fn new(program: &Program, bindings: &[Option<Binding>], must_be_literal: bool) -> Analysis {
        let mut usages: Vec<Usage> = (program.procedures.iter().zip(bindings))
            .map(|(procedure, binding)| match &procedure.body {
                Body::Code(code) => scan::scan(program, code),
                Body::Primitive(_) => Usage::of_primitive(binding.as_ref()),
            })
            .collect();
        reach::follow_calls(&mut usages);
        let escaping = effects::escaping_procedures(program, &usages);
        let collects = effects::may_collect(&usages, &escaping);
        for (index, usage) in (0..).zip(&mut usages) {
            if let Some(code) = program.code(index).filter(|_| collects[index as usize]) {
                usage.note_frame_map(code);
            }
        }

        let literal =
            must_be_literal || usages.iter().any(|usage| usage.needs_literal_frames(&usages));
        let private_globals =
            if literal { FxHashMap::default() } else { slots::private_globals(program, &usages) };
        let writes = effects::may_write_private(&usages, &private_globals);
        let uses = effects::may_use_private(&usages, &private_globals);
        let plans: Vec<Plan> = (usages.into_iter().enumerate())
            .map(|(index, usage)| Plan {
                argument_words: usage.argument_words,
                may_collect: collects[index],
                may_write_private: writes[index],
                may_use_private: uses[index],
                ..slots::plan(usage, program.code(index as u32), collects[index], literal)
            })
            .collect();

        let any = |has: fn(&Plan) -> bool| escaping.iter().any(|&at| has(&plans[at as usize]));
        let any_callee = Plan {
            may_collect: any(|plan| plan.may_collect),
            may_write_private: true,
            may_use_private: true,
            arguments_in_memory: any(|plan| plan.arguments_in_memory),
            ..Plan::default()
        };
        Analysis { literal, plans, escaping, any_callee, private_globals }
    }

    pub fn plan(&self, procedure: u32) -> &Plan {
        &self.plans[procedure as usize]
    }
}
