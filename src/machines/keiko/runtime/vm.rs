//! The state of one run.
//!
//! Nearly everything else in the runtime, and both engines, add methods to [`Vm`]. So this file
//! imports only the parts that a run is made of, and none of them imports it.

use std::ops::Range;
#[cfg(jit)]
use std::rc::Rc;
use std::time::Duration;

use super::executable::Executable;
use super::heap::Heap;
use super::memory::Memory;
#[cfg(feature = "native-calls")]
use super::primitives::NativeLibraries;
use super::stop::{Cause, Limit, Site};
use super::streams::Streams;
use crate::host::clock::Alarm;
use crate::machine::RunOptions;
use crate::machines::keiko::analysis::Analysis;
#[cfg(jit)]
use crate::machines::keiko::compile::{Jit, Progress};
use crate::machines::keiko::interp::{Interpreter, Suspended};
use crate::machines::keiko::ir::ARGUMENT_REGISTERS;
#[cfg(jit)]
use crate::machines::keiko::ir::Routine;

/// The argument words that are passed in registers. Any others are in the callee's frame.
pub type Arguments = [u32; ARGUMENT_REGISTERS as usize];

/// A procedure that is waiting for a call or a service to finish. These are kept on the host's
/// side, so no guest can overwrite a return address.
#[derive(Clone, Copy)]
pub enum Frame {
    Interpreted(Suspended),
    /// Stands for all the compiled procedures between two other frames.
    #[cfg(jit)]
    Compiled(crate::backends::jit::Frame),
    /// A primitive, or a procedure that could not be entered.
    Entered(u32),
}

/// How a procedure is to be called.
pub enum EntryPoint {
    Primitive,
    Interpreted,
    #[cfg(jit)]
    Compiled(crate::backends::jit::Entry),
}

/// What the JIT has made of one procedure.
#[cfg(jit)]
#[derive(Default)]
pub struct Tier {
    /// Set once the procedure has been compiled.
    pub progress: Option<Progress>,
    /// Its register code, once the optimiser has asked for that.
    pub(super) routine: Option<Rc<Routine>>,
}

/// One run of a program. It borrows the program, the options and the console for `'a`.
pub struct Vm<'a, 'c> {
    pub executable: &'a Executable,
    /// The executable's usual analysis, or its literal one if the run is stepped.
    pub(super) analysis: &'a Analysis,
    /// Whether the run pauses before each instruction, for a debugger or a profiler.
    pub(super) is_stepped: bool,
    pub options: &'a RunOptions,
    pub memory: Memory,
    /// A frame may not reach below this address.
    pub stack_limit: u32,
    /// The call stack, outermost first. A frame points into this run's code, and both engines
    /// trust it: whatever pushes one must pop that same one, unless the guest stops meanwhile.
    pub frames: Vec<Frame>,
    /// One for each procedure.
    #[cfg(jit)]
    pub tiers: Vec<Tier>,
    pub interpreter: Interpreter,
    /// Absent when the run is not to compile anything.
    #[cfg(jit)]
    pub jit: Option<Box<Jit>>,
    /// Rings at the time limit, if the run has one.
    pub alarm: Option<Alarm>,
    /// The addresses of the guest's stack, which grows downwards.
    pub(super) stack: Range<u32>,
    pub(super) heap: Heap,
    pub(super) streams: Streams<'a, 'c>,
    #[cfg(feature = "native-calls")]
    pub(super) libraries: NativeLibraries,
    /// The address of each procedure that `PACK` has put in a closure, by the number that it gave it.
    pub(super) closure_procedures: Vec<u32>,
    /// The processor time that the thread had used before the run.
    pub(super) time_before_run: Duration,
    /// Why a shortcut has just declined, for the request that follows it to report.
    pub(super) shortcut_failure: Option<Cause>,
}

impl Vm<'_, '_> {
    /// Whether the run has reached its time limit.
    #[inline(always)]
    pub fn is_out_of_time(&self) -> bool {
        self.alarm.as_ref().is_some_and(Alarm::has_rung)
    }

    /// Fails if the run has reached its time limit.
    pub fn check_time(&self) -> Result<(), Cause> {
        if self.is_out_of_time() { Err(Cause::Limit(Limit::Time)) } else { Ok(()) }
    }

    /// Says what went wrong when the register code at this site trapped. On the way into a
    /// procedure, that can only be a stack overflow.
    #[cold]
    pub fn explain_trap(&self, site: Site) -> Cause {
        match self.executable.program.code(site.procedure).zip(site.instruction) {
            Some((code, index)) => Cause::of_trap(&code.instructions[index as usize]),
            None => Cause::stack_overflow(),
        }
    }
}
