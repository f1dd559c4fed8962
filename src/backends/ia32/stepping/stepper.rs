//! Stepping.

use iced_x86::Mnemonic;

use super::debug_info::Numbering;
use crate::backends::ia32::halt::{Cause, Halted};
use crate::backends::ia32::image::Image;
use crate::backends::ia32::interp::{EAX, Interpreter, SavedProcessor};
use crate::backends::ia32::kernel::Kernel;
use crate::backends::ia32::report;
use crate::machine::stepping::{Point, Sequel, Snapshot, Stepper};
use crate::machine::{Console, Ending, RunOptions};

/// A call counts as over once the stack pointer has risen past its return address.
#[derive(Clone, Copy)]
pub struct Call {
    pub address: u32,
    pub return_slot: u32,
}

pub struct Stepping<'a, 'c> {
    pub image: &'a Image,
    options: &'a RunOptions,
    pub numbering: Numbering,
    pub interpreter: Interpreter<'a>,
    kernel: Kernel<'a, 'c>,
    pub calls: Vec<Call>,
    /// A trap puts its message there first, where a variable may be that explains the fault.
    pub previous_eax: u32,
    has_ended: bool,
}

struct Saved {
    processor: SavedProcessor,
    heap_end: u32,
    calls: Vec<Call>,
    previous_eax: u32,
}

pub fn start<'a>(
    image: &'a Image,
    options: &'a RunOptions,
    console: &'a mut Console,
) -> Result<Box<dyn Stepper + 'a>, Ending> {
    let kernel = Kernel::new(image, options, console)?;
    Ok(Box::new(Stepping {
        image,
        options,
        numbering: Numbering::of(image),
        interpreter: Interpreter::new(image, kernel.heap_bytes)?,
        kernel,
        calls: Vec::new(),
        previous_eax: 0,
        has_ended: false,
    }))
}

impl Stepping<'_, '_> {
    #[cold]
    fn ending(&mut self, cause: Cause) -> Ending {
        self.has_ended = true;
        let (Interpreter { eip, previous_eip, .. }, memory) =
            (&self.interpreter, self.interpreter.memory());
        let halted = Halted {
            cause,
            address: *eip,
            previous: Some(*previous_eip),
            memory: Box::new(memory),
        };
        let drained = self.kernel.drain_output(memory);
        drained.err().unwrap_or_else(|| report::ending(self.image, self.options, halted))
    }
}

impl Stepper for Stepping<'_, '_> {
    fn point(&self) -> Point {
        Point {
            instruction: self.numbering.number(self.interpreter.eip),
            depth: self.calls.len() as u32,
        }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        if self.kernel.grace_period.has_begun() {
            return Err(self.ending(Cause::TimeLimit).into());
        }
        let (address, mnemonic) = (self.interpreter.eip, self.interpreter.next_mnemonic());
        let eax = self.interpreter.register(EAX);
        self.interpreter.run_slice(1, &mut self.kernel).map_err(|cause| self.ending(cause))?;
        self.previous_eax = eax;
        let pointer = self.interpreter.stack_pointer();
        let is_call = mnemonic == Some(Mnemonic::Call);
        while self
            .calls
            .pop_if(|call| call.return_slot < pointer.saturating_add(is_call.into()))
            .is_some()
        {}
        if is_call {
            self.calls.push(Call { address, return_slot: pointer });
        }
        Ok(self.point())
    }

    fn save(&mut self, earlier: Option<&Snapshot>) -> Snapshot {
        let (processor, memory) = self.interpreter.save(earlier);
        let saved = Saved {
            processor,
            heap_end: self.kernel.heap_end,
            calls: self.calls.clone(),
            previous_eax: self.previous_eax,
        };
        Snapshot::new(saved, size_of_val(&self.calls[..]), memory)
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        let saved = snapshot.state::<Saved>();
        self.interpreter.restore(&saved.processor, &snapshot.memory);
        (self.kernel.heap_end, self.calls) = (saved.heap_end, saved.calls.clone());
        self.previous_eax = saved.previous_eax;
    }

    fn finish(&mut self, ending: Ending) -> Sequel {
        Sequel::Ended(match ending {
            // A limit that the tool itself imposed has left the program's buffer as it was.
            Ending::Limit(_) if !self.has_ended => {
                self.kernel.drain_output(self.interpreter.memory()).err().unwrap_or(ending)
            }
            _ => ending,
        })
    }
}
