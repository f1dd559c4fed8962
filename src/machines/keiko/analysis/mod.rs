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

use std::borrow::Cow;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::cell::MAX_GLOBAL_CELLS;
use super::program::{Code, Program};
pub use effects::Effects;
pub use slots::{FrameSlot, Plan, PrivateGlobal};
use usage::Usage;
pub use usage::{PrimitiveFacts, Target};
use value::Interval;

/// An image holds all of this but the plans. Each of those can then be made from its own
/// procedure's code alone, so a run need not look at code that it never reaches.
#[derive(Serialize, Deserialize)]
pub struct Analysis {
    /// Whether the program looks at frame heads or at its evaluation stack through addresses.
    /// Then everything is kept in memory, exactly where the reference has it.
    pub literal: bool,
    /// One for each procedure.
    effects: Vec<Effects>,
    /// Those of whichever procedure a computed call reaches.
    pub any_callee: Effects,
    /// The procedures that a computed call can reach.
    pub escaping: Vec<u32>,
    pub private_globals: FxHashMap<u32, PrivateGlobal>,
    /// In order of procedure, the parts of its frame that it or its callees reach by address.
    exposed: Vec<Exposure>,
    #[serde(skip)]
    plans: Vec<OnceLock<Box<Plan>>>,
}

/// Some offsets of a procedure's frame that it, or one of its callees, reaches by address.
#[derive(Serialize, Deserialize)]
struct Exposure {
    procedure: u32,
    offsets: Interval,
}

/// Whether variables may leave memory.
#[derive(Clone, Copy, PartialEq)]
enum Promotion {
    WhereSafe,
    Never,
}

impl Analysis {
    pub fn new(program: &Program, facts_of: impl Fn(u32) -> PrimitiveFacts) -> Analysis {
        Analysis::of(program, facts_of, Promotion::WhereSafe)
    }

    pub fn new_literal(program: &Program, facts_of: impl Fn(u32) -> PrimitiveFacts) -> Analysis {
        Analysis::of(program, facts_of, Promotion::Never)
    }

    fn of(
        program: &Program,
        facts_of: impl Fn(u32) -> PrimitiveFacts,
        promotion: Promotion,
    ) -> Analysis {
        let usage_of = |procedure| match program.code(procedure) {
            Some(code) => scan::scan(program, code),
            None => Usage::of_primitive(facts_of(procedure)),
        };
        let mut usages: Vec<Usage> = (0..program.procedures.len() as u32).map(usage_of).collect();
        reach::follow_calls(&mut usages);
        let escaping = effects::escaping_procedures(program, &usages);
        let collects = effects::may_collect(&usages, &escaping);
        for (index, usage) in (0..).zip(&mut usages) {
            if let Some(code) = program.code(index).filter(|_| collects[index as usize]) {
                usage.note_frame_map(code);
            }
        }

        let literal = promotion == Promotion::Never
            || usages.iter().any(|usage| usage.needs_literal_frames(&usages));
        let private_globals =
            if literal { FxHashMap::default() } else { slots::private_globals(program, &usages) };
        let writes = effects::may_write_private(&usages, &private_globals);
        let uses = effects::may_use_private(&usages, &private_globals);
        let mut effects = Vec::new();
        let mut exposed = Vec::new();
        let mut plans = Vec::new();
        for (index, mut usage) in usages.into_iter().enumerate() {
            usage.exposed = slots::merged(usage.exposed);
            let procedure = index as u32;
            exposed.extend(usage.exposed.iter().map(|&offsets| Exposure { procedure, offsets }));
            let plan = slots::plan(usage, program.code(procedure), collects[index], literal);
            effects.push(Effects {
                arguments_in_memory: plan.arguments_in_memory,
                may_collect: collects[index],
                may_write_private: writes[index],
                may_use_private: uses[index],
            });
            plans.push(Box::new(plan).into());
        }

        let any = |has: fn(Effects) -> bool| escaping.iter().any(|&at| has(effects[at as usize]));
        let any_callee = Effects {
            arguments_in_memory: any(|effects| effects.arguments_in_memory),
            may_collect: any(|effects| effects.may_collect),
            may_write_private: true,
            may_use_private: true,
        };
        Analysis { literal, effects, any_callee, escaping, private_globals, exposed, plans }
    }

    /// Readies one that was read from an image. `None` if it cannot be this program's.
    pub fn fitted_to(mut self, program: &Program) -> Option<Analysis> {
        let count = program.procedures.len();
        self.plans.resize_with(count, OnceLock::new);
        let fits = self.effects.len() == count
            && self.escaping.iter().all(|&procedure| (procedure as usize) < count)
            && self.private_globals.values().all(|global| global.index < MAX_GLOBAL_CELLS);
        fits.then_some(self)
    }

    pub fn effects(&self, procedure: u32) -> Effects {
        self.effects[procedure as usize]
    }

    pub fn plan(&self, program: &Program, procedure: u32) -> &Plan {
        self.plans[procedure as usize].get_or_init(|| {
            let plan = |code| self.plan_alone(program, procedure, code);
            Box::new(program.code(procedure).map(plan).unwrap_or_default())
        })
    }

    /// The plan, without keeping it if it has not been kept before.
    pub fn peek_plan(&self, program: &Program, procedure: u32, code: &Code) -> Cow<'_, Plan> {
        match self.plans[procedure as usize].get() {
            Some(plan) => Cow::Borrowed(plan),
            None => Cow::Owned(self.plan_alone(program, procedure, code)),
        }
    }

    fn plan_alone(&self, program: &Program, procedure: u32, code: &Code) -> Plan {
        let mut usage = scan::scan(program, code);
        let first = self.exposed.partition_point(|it| it.procedure < procedure);
        let own = self.exposed[first..].iter().take_while(|it| it.procedure == procedure);
        usage.exposed.extend(own.map(|it| it.offsets));
        let may_collect = self.effects(procedure).may_collect;
        if may_collect {
            usage.note_frame_map(code);
        }
        slots::plan(usage, Some(code), may_collect, self.literal)
    }
}
