//! Finding the variables that no address can reach, so that they can live in registers.
//!
//! # The problem
//!
//! In Keiko every variable is in memory, and any word may be used as an address. `LOCAL -8` pushes
//! the address of a local, and the program may then load from it, add an index to it, or pass it
//! on. Keeping that local in a register is safe only if *every* access to it is one that we can see
//! and rewrite. So this is an escape analysis, over the whole program, for code that has no types.
//!
//! # Words
//!
//! - A *frame slot* is some bytes at a fixed offset of a frame. It is *promoted* if it lives in a
//!   register.
//! - A part of a frame is *exposed* if a computed address may reach it. It then stays in memory.
//! - A global variable is *private* if it is only ever accessed at fixed addresses. It then lives
//!   in a [cell](super::cell), outside the guest's memory.
//! - The *inputs* of a procedure are its static link and its argument words. The *reach* of one is
//!   the range of bytes around it that the procedure may touch, if it is an address.
//! - The analysis is *literal* if it gives up: every variable and every word of the evaluation
//!   stack is then in memory, just where the reference implementation has it.
//!
//! # The steps
//!
//! 1. `scan` runs over each procedure once, with abstract values (`value`) on the stack, and sums
//!    up what it does as a `Usage`.
//! 2. `reach` follows addresses into the callees that they are passed to, until nothing changes.
//!    Passing `&x` as a `VAR` parameter then exposes only `x`, and not the whole frame.
//! 3. `effects` works out what each call may lead to, such as a garbage collection.
//! 4. If any procedure looks at the head of a frame or at an evaluation stack, the analysis becomes
//!    literal.
//! 5. `slots` chooses the private globals, and makes a [`Plan`] for each procedure, which `lower`
//!    follows.
//!
//! # What it promises
//!
//! It assumes that an address stays within the frame or the variable that it was made from, and
//! that a program does not make addresses up. A program that breaks those rules reads stale bytes
//! where a promoted variable would have been. It cannot harm pentad, because an access goes
//! unchecked only when its whole range of addresses is known to be mapped.
//!
//! Every engine obeys the one analysis. They therefore write the same bytes to the guest's memory,
//! and agree with each other even about such a program.
//!
//! # Changing it
//!
//! Erring towards "exposed" or "literal" only costs speed. A plan must come out the same whether it
//! is made with the whole program or later by itself, which `tests/images.rs` checks.
//! `tests/random.rs` compares runs with and without promotion. An image's stored analysis is used
//! only by the pentad that wrote it, so these types may change freely.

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

/// What is known of a whole program.
///
/// An image holds all of this but the plans. Each of those can then be made from its own
/// procedure's code alone, so a run need not look at code that it never reaches.
#[derive(Serialize, Deserialize)]
pub struct Analysis {
    /// Whether everything is kept in memory, exactly where the reference has it.
    pub literal: bool,
    /// One for each procedure.
    effects: Vec<Effects>,
    /// What a call through a computed address may do.
    pub any_callee: Effects,
    /// The procedures that a computed call can reach, in order.
    pub escaping: Vec<u32>,
    /// The globals that live in cells, by the address that the code uses.
    pub private_globals: FxHashMap<u32, PrivateGlobal>,
    /// In order of procedure. This is the only part of a plan that depends on the code of callees.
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
    /// Analyses a program, and promotes every variable that it safely can. `facts_of` is asked
    /// about each procedure that is a primitive.
    pub fn new(program: &Program, facts_of: impl Fn(u32) -> PrimitiveFacts) -> Analysis {
        Analysis::of(program, facts_of, Promotion::WhereSafe)
    }

    /// Analyses a program but promotes nothing, so that a debugger finds every variable in memory.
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

    /// Readies an analysis that was read from an image. Gives `None` if its numbers do not fit this
    /// program.
    pub fn fitted_to(mut self, program: &Program) -> Option<Analysis> {
        let count = program.procedures.len();
        self.plans.resize_with(count, OnceLock::new);
        let fits = self.effects.len() == count
            && self.escaping.iter().all(|&procedure| (procedure as usize) < count)
            && self.private_globals.values().all(|global| global.index < MAX_GLOBAL_CELLS);
        fits.then_some(self)
    }

    /// What a call of this procedure may lead to.
    pub fn effects(&self, procedure: u32) -> Effects {
        self.effects[procedure as usize]
    }

    /// A procedure's plan, which is made and kept if this is the first time that it is wanted.
    /// `program` must be the one that was analysed.
    pub fn plan(&self, program: &Program, procedure: u32) -> &Plan {
        self.plans[procedure as usize].get_or_init(|| {
            let plan = |code| self.plan_alone(program, procedure, code);
            Box::new(program.code(procedure).map(plan).unwrap_or_default())
        })
    }

    /// Gives what [`Analysis::plan`] gives, but does not keep a plan that it has to make. `code`
    /// must be the procedure's.
    pub fn peek_plan(&self, program: &Program, procedure: u32, code: &Code) -> Cow<'_, Plan> {
        match self.plans[procedure as usize].get() {
            Some(plan) => Cow::Borrowed(plan),
            None => Cow::Owned(self.plan_alone(program, procedure, code)),
        }
    }

    /// Makes a plan from one procedure's code and the stored results of the whole analysis.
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
