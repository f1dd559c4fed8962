//! Getting each procedure ready to run, when it is first called.
//!
//! A procedure that is given to the interpreter stays there. One that is compiled may be compiled
//! again, by the optimiser, which `compile` sees to.

#[cfg(jit)]
use std::rc::Rc;

use super::{EntryPoint, Vm};
use crate::machines::keiko::interp::LimitChecks;
use crate::machines::keiko::ir::Routine;
use crate::machines::keiko::lower::{Counting, lower};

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

    /// Like [`Vm::lower`], but the code is kept, since the optimiser may inline it many times.
    #[cfg(jit)]
    pub fn routine(&mut self, procedure: u32) -> Option<Rc<Routine>> {
        if self.tiers[procedure as usize].routine.is_none() {
            self.tiers[procedure as usize].routine = self.lower(procedure).map(Rc::new);
        }
        self.tiers[procedure as usize].routine.clone()
    }

    /// Says how to call a procedure. The first time, this compiles it if the run has a JIT with
    /// room for it, and otherwise encodes it for the interpreter.
    pub fn entry_point(&mut self, procedure: u32) -> EntryPoint {
        #[cfg(jit)]
        if let Some(progress) = &self.tiers[procedure as usize].progress {
            return EntryPoint::Compiled(progress.entry);
        }
        if self.interpreter.has_code_for(procedure) {
            return EntryPoint::Interpreted;
        }
        if self.executable.binding(procedure).is_some() {
            return EntryPoint::Primitive;
        }
        #[cfg(jit)]
        if let Some(entry) = self.compile(procedure) {
            return EntryPoint::Compiled(entry);
        }
        let routine = self.lower(procedure).expect("a procedure with no binding has code");
        let checks =
            LimitChecks { polls_clock: self.alarm.is_some(), stack_limit: self.stack_limit };
        self.interpreter.encode(procedure, &routine, checks);
        EntryPoint::Interpreted
    }
}
