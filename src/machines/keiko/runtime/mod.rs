//! One run of a program: its memory, heap, files and call stack, shared by both engines.

mod access;
mod backtrace;
mod collector;
mod heap;
mod launch;
mod maps;
mod memory;
pub mod primitives;
mod report;
pub mod services;
#[cfg(jit)]
pub mod shortcuts;
mod stepping;
mod steps;
mod stop;
mod streams;
mod tiers;

pub use super::cell::Cell;
pub use heap::{Bump, HEADER_BYTES};
pub use launch::run;
pub use memory::{BadAddress, Memory};
pub use stop::{Cause, Limit, Site, Stop};
pub use tiers::{Tier, Way};

use super::analysis::Analysis;
#[cfg(jit)]
use super::compile::Jit;
use super::executable::Executable;
use super::interp;
use super::ir::ARGUMENT_REGISTERS;
use crate::host::clock::Alarm;
use crate::machine::RunOptions;
use heap::Heap;
use primitives::NativeLibraries;
use streams::Streams;

/// The argument words that are passed in registers.
pub type Arguments = [u32; ARGUMENT_REGISTERS as usize];

/// The top two words of a procedure's stack when it returned, or why it never will.
pub type Returned = Result<u64, Box<Stop>>;

/// A procedure that is waiting for a call or a service to finish. These are kept on the host's
/// side, so no guest can overwrite a return address.
#[derive(Clone, Copy)]
pub enum Frame {
    Interpreted(interp::Suspended),

    /// Stands for all the compiled procedures between two other frames.
    #[cfg(jit)]
    Compiled(crate::backends::jit::Frame),
    /// A primitive, or a procedure that could not be entered.
    Entered(u32),
}

pub struct Vm<'a, 'c> {
    pub executable: &'a Executable,
    /// The executable's own, unless the run is stepped.
    analysis: &'a Analysis,
    is_stepped: bool,
    pub options: &'a RunOptions,
    pub memory: Memory,
    /// A frame may not reach below this address.
    pub stack_limit: u32,
    pub frames: Vec<Frame>,
    /// One for each procedure.
    pub tiers: Vec<Tier>,
    pub interpreter: interp::Interpreter,
    /// Absent when the run is not to compile anything.
    #[cfg(jit)]
    pub jit: Option<Box<Jit>>,
    pub alarm: Option<Alarm>,
    stack: std::ops::Range<u32>,
    heap: Heap,
    streams: Streams<'a, 'c>,
    libraries: NativeLibraries,
    /// The procedures that `PACK` has numbered.
    closure_procedures: Vec<u32>,
    /// The processor time that the thread had used before the run.
    earlier_time: std::time::Duration,
    /// Why a shortcut has just declined.
    failure: Option<Cause>,
}

impl Vm<'_, '_> {
    /// Runs a procedure whose frame has this base, by its best code so far.
    pub fn call(&mut self, procedure: u32, base: u32, arguments: Arguments) -> Returned {
        let way = self.way_into(procedure);
        self.call_by(way, procedure, base, arguments)
    }

    pub fn call_by(
        &mut self,
        way: Way,
        procedure: u32,
        base: u32,
        arguments: Arguments,
    ) -> Returned {
        match way {
            Way::Primitive => self.call_primitive(procedure, base, arguments),
            Way::Interpreted => interp::interpret(self, procedure, base, arguments),
            #[cfg(jit)]
            Way::Compiled(entry) => self.call_compiled(entry, base, arguments),
        }
    }

    #[inline(always)]
    pub fn is_out_of_time(&self) -> bool {
        self.alarm.as_ref().is_some_and(Alarm::has_rung)
    }

    pub fn check_time(&self) -> Result<(), Cause> {
        if self.is_out_of_time() { Err(Cause::Limit(Limit::Time)) } else { Ok(()) }
    }

    /// Every running procedure, innermost first.
    fn trace(&self) -> Vec<Site> {
        let mut trace = Vec::with_capacity(self.frames.len());
        for frame in self.frames.iter().rev() {
            match *frame {
                Frame::Interpreted(suspended) => trace.push(suspended.site()),
                #[cfg(jit)]
                #[allow(unsafe_code)]
                // SAFETY: the frame comes from `frames`.
                Frame::Compiled(frame) => unsafe { self.extend_trace(frame, &mut trace) },
                Frame::Entered(procedure) => trace.push(Site { procedure, instruction: None }),
            }
        }
        trace
    }

    /// Must be called before anything unwinds, while the compiled frames still exist.
    #[cold]
    pub fn stop(&self, cause: Cause) -> Box<Stop> {
        Box::new(Stop { cause, trace: self.trace() })
    }

    #[cold]
    pub fn stop_entering(&mut self, procedure: u32, cause: Cause) -> Box<Stop> {
        self.frames.push(Frame::Entered(procedure));
        self.stop(cause)
    }

    /// The cause of a trap in the register code at this site.
    #[cold]
    pub fn explain_trap(&self, site: Site) -> Cause {
        match self.executable.program.code(site.procedure).zip(site.instruction) {
            Some((code, index)) => Cause::of_trap(&code.instructions[index as usize]),
            None => Cause::stack_overflow(),
        }
    }
}
