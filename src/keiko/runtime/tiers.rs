//! Choosing, for each procedure, between interpreting and compiling it.

use std::rc::Rc;

use super::Vm;
#[cfg(jit)]
use crate::jit::Entry;
#[cfg(jit)]
use crate::keiko::compile;
use crate::keiko::interp::{Threaded, Watch};
use crate::keiko::ir::Routine;
use crate::keiko::lower::lower;

/// A procedure is compiled after this many calls and turns of its loops, and some more for each
/// step of its length. By then, interpreting it has cost about as much as compiling it will.
const PATIENCE: i64 = 2000;
const PATIENCE_PER_STEP: i64 = 40;

#[derive(Default)]
pub struct Tier {
    /// Calls and turns of loops that are left before the procedure counts as hot. It is
    /// positive only while the procedure is to be interpreted, and is ready for that.
    pub patience: i64,
    /// Never replaced or dropped during a run, since the interpreter points into it.
    pub threaded: Option<Box<Threaded>>,
    #[cfg(jit)]
    pub entry: Option<Entry>,
    routine: Option<Rc<Routine>>,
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
        let metered = self.options.is_metered();
        let made = &mut self.tiers[procedure as usize].routine;
        let routine =
            made.get_or_insert_with(|| lower(self.executable, procedure, code, metered).into());
        Some(Rc::clone(routine))
    }

    pub fn may_compile(&self) -> bool {
        cfg_select! {
            jit => self.jit.is_some(),
            _ => false,
        }
    }

    /// Counts a call, and does whatever translating the procedure now needs.
    pub fn way_into(&mut self, procedure: u32) -> Way {
        #[cfg(jit)]
        if let Some(entry) = self.tiers[procedure as usize].entry {
            return Way::Compiled(entry);
        }
        let Some(routine) = self.routine(procedure) else { return Way::Primitive };
        let may_compile = self.may_compile();
        let watch = Watch { heat: may_compile, clock: self.alarm.is_some() };
        let tier = &mut self.tiers[procedure as usize];
        if tier.threaded.is_none() {
            tier.threaded = Some(Box::new(Threaded::new(&routine, watch)));
            let earned = PATIENCE + PATIENCE_PER_STEP * routine.steps.len() as i64;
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
