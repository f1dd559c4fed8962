//! Getting each procedure ready to run, when it is first called.

#[cfg(jit)]
use std::rc::Rc;

use super::Vm;
#[cfg(jit)]
use crate::backends::jit::Entry;
#[cfg(jit)]
use crate::machines::keiko::compile::Progress;
use crate::machines::keiko::interp::{Threaded, Watch};
use crate::machines::keiko::ir::Routine;
use crate::machines::keiko::lower::{Counting, lower};

#[derive(Default)]
pub struct Tier {
    /// Never replaced or dropped during a run, since the interpreter points into it.
    pub threaded: Option<Threaded>,
    /// Set once the procedure has been compiled.
    #[cfg(jit)]
    pub progress: Option<Progress>,
    #[cfg(jit)]
    routine: Option<Rc<Routine>>,
}

pub enum Way {
    Primitive,
    Interpreted,
    #[cfg(jit)]
    Compiled(Entry),
}

impl Vm<'_, '_> {
    /// Makes a procedure's register code. A primitive has none.
    pub fn lower(&self, procedure: u32) -> Option<Routine> {
        let code = self.executable.program.procedure(procedure).body.peek_code()?;
        let counting = match self.options.is_metered() {
            _ if self.is_stepped => Counting::Paused,
            true => Counting::Charged,
            false => Counting::Off,
        };
        Some(lower(
            &self.executable.program,
            self.executable,
            self.analysis,
            procedure,
            &code,
            counting,
        ))
    }

    /// The same, kept for the optimiser, which may inline a procedure many times.
    #[cfg(jit)]
    pub fn routine(&mut self, procedure: u32) -> Option<Rc<Routine>> {
        if self.tiers[procedure as usize].routine.is_none() {
            self.tiers[procedure as usize].routine = self.lower(procedure).map(Rc::new);
        }
        self.tiers[procedure as usize].routine.clone()
    }

    /// Compiles the procedure if the run has a JIT with room for it, and otherwise packs it for
    /// the interpreter.
    pub fn way_into(&mut self, procedure: u32) -> Way {
        let tier = &self.tiers[procedure as usize];
        #[cfg(jit)]
        if let Some(progress) = &tier.progress {
            return Way::Compiled(progress.entry);
        }
        if tier.threaded.is_some() {
            return Way::Interpreted;
        }
        if self.executable.binding(procedure).is_some() {
            return Way::Primitive;
        }
        #[cfg(jit)]
        if let Some(entry) = self.compile(procedure) {
            return Way::Compiled(entry);
        }
        let watch = Watch { clock: self.alarm.is_some(), stack_limit: self.stack_limit };
        let threaded = self.lower(procedure).map(|it| Threaded::new(procedure, &it, watch));
        self.tiers[procedure as usize].threaded = threaded;
        Way::Interpreted
    }
}
