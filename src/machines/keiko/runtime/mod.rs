//! One run of a program: its memory, heap, files and call stack, shared by both engines.
//!
//! `launch` makes a [`Vm`] and calls the program's first procedure. The interpreter and compiled
//! code run the guest's own instructions, and come back here for all else: `primitives`, `services`,
//! and calls of a procedure that `tiers` has yet to get ready.
//!
//! A guest that cannot go on has a [`Cause`]. [`Vm::stop`] adds the backtrace, the result unwinds
//! through every engine as an `Err`, and `report` puts it into words. Nothing that a guest does
//! makes the runtime panic.

mod access;
mod backtrace;
mod collector;
mod executable;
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
mod vm;

pub use super::cell::Cell;
pub use executable::Executable;
pub use heap::{Bump, HEADER_BYTES};
pub use launch::run;
pub use memory::{BadAddress, Memory};
pub use stop::{Cause, Limit, Returned, Site, Stop};
pub use vm::{Arguments, EntryPoint, Frame, Vm};

use super::interp;

impl Vm<'_, '_> {
    /// Runs a procedure whose frame has this base, by its best code so far, until it returns or
    /// the guest stops.
    pub fn call(&mut self, procedure: u32, base: u32, arguments: Arguments) -> Returned {
        let entry_point = self.entry_point(procedure);
        self.call_at(entry_point, procedure, base, arguments)
    }

    /// Like [`Vm::call`], when [`Vm::entry_point`] has already been asked about the procedure.
    pub fn call_at(
        &mut self,
        entry_point: EntryPoint,
        procedure: u32,
        base: u32,
        arguments: Arguments,
    ) -> Returned {
        match entry_point {
            EntryPoint::Primitive => self.call_primitive(procedure, base, arguments),
            EntryPoint::Interpreted => interp::interpret(self, procedure, base, arguments),
            #[cfg(jit)]
            EntryPoint::Compiled(entry) => self.call_compiled(entry, base, arguments),
        }
    }

    /// Every running procedure, innermost first.
    fn trace(&self) -> Vec<Site> {
        let mut trace = Vec::with_capacity(self.frames.len());
        for frame in self.frames.iter().rev() {
            match *frame {
                #[allow(unsafe_code)]
                // SAFETY: the frame was pushed by this run's interpreter.
                Frame::Interpreted(suspended) => trace.push(unsafe { suspended.site() }),
                #[cfg(jit)]
                #[allow(unsafe_code)]
                // SAFETY: the frame comes from `frames`.
                Frame::Compiled(frame) => unsafe { self.extend_trace(frame, &mut trace) },
                Frame::Entered(procedure) => trace.push(Site { procedure, instruction: None }),
            }
        }
        trace
    }

    /// Adds the backtrace to a cause. It must be called before anything unwinds, while the compiled
    /// frames still exist.
    #[cold]
    pub fn stop(&self, cause: Cause) -> Box<Stop> {
        Box::new(Stop { cause, trace: self.trace() })
    }

    /// Like [`Vm::stop`], with a procedure that could not be entered as the innermost frame.
    #[cfg(jit)]
    #[cold]
    pub fn stop_entering(&mut self, procedure: u32, cause: Cause) -> Box<Stop> {
        self.frames.push(Frame::Entered(procedure));
        self.stop(cause)
    }
}
