//! Choosing, for each procedure, between interpreting and compiling it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Site, Vm};
#[cfg(jit)]
use crate::jit::Entry;
#[cfg(jit)]
use crate::keiko::compile;
use crate::keiko::interp::{Threaded, Watch};
use crate::keiko::ir::Routine;
use crate::keiko::lower::{Counting, lower};

/// A procedure is compiled after this many calls and turns of its loops, and some more for each
/// step of its length. By then, interpreting it has cost about as much as compiling it will.
const PATIENCE: i64 = 2000;
const PATIENCE_PER_STEP: i64 = 40;

/// A computed call that goes to more procedures than this is not worth testing for each.
const MAX_LIKELY_CALLEES: usize = 6;

#[derive(Default)]
pub struct Tier {
    /// Calls and turns of loops that are left before the procedure counts as hot. It is
    /// positive only while the procedure is to be interpreted, and is ready for that.
    pub patience: i64,
    /// Never replaced or dropped during a run, since the interpreter points into it.
    pub threaded: Option<Threaded>,
    #[cfg(jit)]
    pub entry: Option<Entry>,
    routine: Option<Rc<Routine>>,
    /// By instruction, the procedures that its computed calls have gone to, and how often.
    callees: FxHashMap<u32, Vec<(u32, u32)>>,
}

#[cfg(jit)]
impl Tier {
    /// How many argument registers the procedure reads, if that is known yet.
    pub fn argument_count(&self) -> Option<u16> {
        self.routine.as_ref().map(|routine| routine.argument_count)
    }
}

pub enum Way {
    Primitive,
    Interpreted,
    #[cfg(jit)]
    Compiled(Entry),
}

impl Vm<'_, '_> {
    /// A procedure's register code, made when first wanted. A primitive has none.
    pub fn routine(&mut self, procedure: u32) -> Option<Rc<Routine>> {
        let code = self.executable.program.code(procedure)?;
        let counting = match self.options.is_metered() {
            _ if self.is_stepped => Counting::Paused,
            true => Counting::Charged,
            false => Counting::Off,
        };
        let made = &mut self.tiers[procedure as usize].routine;
        let routine = made.get_or_insert_with(|| {
            lower(self.executable, self.analysis, procedure, code, counting).into()
        });
        Some(Rc::clone(routine))
    }

    pub fn may_compile(&self) -> bool {
        cfg_select! {
            jit => self.jit.is_some(),
            _ => false,
        }
    }

    pub fn note_callee(&mut self, site: Site, callee: u32) {
        let callees = &mut self.tiers[site.procedure as usize].callees;
        let seen = callees.entry(site.instruction.unwrap_or_default()).or_default();
        let has_room = seen.len() <= MAX_LIKELY_CALLEES;
        match seen.iter_mut().find(|(known, _)| *known == callee) {
            Some((_, count)) => *count = count.saturating_add(1),
            None => seen.extend(has_room.then_some((callee, 1))),
        }
    }

    /// The procedures that a computed call is expected to go to, likeliest first.
    #[cfg(jit)]
    pub fn likely_callees(&self, site: Site) -> Vec<u32> {
        if self.options.engine == crate::Engine::Compiled {
            // Nothing has run, and a guess lets tests reach the code that profiles lead to.
            return self.analysis.escaping.iter().rev().take(2).copied().collect();
        }
        let callees = &self.tiers[site.procedure as usize].callees;
        let seen = site.instruction.and_then(|instruction| callees.get(&instruction));
        let mut seen =
            seen.filter(|seen| seen.len() <= MAX_LIKELY_CALLEES).cloned().unwrap_or_default();
        seen.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        seen.into_iter().map(|(callee, _)| callee).collect()
    }

    /// Counts a call, and does whatever translating the procedure now needs.
    pub fn way_into(&mut self, procedure: u32) -> Way {
        #[cfg(jit)]
        if let Some(entry) = self.tiers[procedure as usize].entry {
            return Way::Compiled(entry);
        }
        let Some(routine) = self.routine(procedure) else { return Way::Primitive };
        let may_compile = self.may_compile();
        let watch =
            Watch { heat: may_compile, clock: self.alarm.is_some(), stack_limit: self.stack_limit };
        let tier = &mut self.tiers[procedure as usize];
        if tier.threaded.is_none() {
            tier.threaded = Some(Threaded::new(procedure, &routine, watch));
            let earned = PATIENCE + PATIENCE_PER_STEP * routine.steps.len() as i64;
            let earned = self.options.hot_after.map_or(earned, i64::from);
            tier.patience = if may_compile { earned } else { i64::MAX };
        }
        tier.patience -= 1;
        #[cfg(jit)]
        if tier.patience < 0
            && let Some(entry) = compile::procedure(self, procedure)
        {
            return Way::Compiled(entry);
        }
        Way::Interpreted
    }
}
