//! The loop.

use super::cpu::{Cpu, EAX, EBX, ECX, EDX, Interruption};
use super::handlers::Flow;
use super::memory::Memory;
use super::traces::Traces;
use crate::backends::ia32::halt::{Cause, Halted};
use crate::backends::ia32::image::Image;
use crate::backends::ia32::kernel::Kernel;
use crate::host::clock::Alarm;
use crate::machine::Ending;

/// The clock is looked at after this many steps.
const SLICE_STEPS: u64 = 1 << 16;

pub struct Interpreter<'a> {
    pub(super) cpu: Cpu,
    pub(super) traces: Traces<'a>,
    pub counter: u32,
    pub previous: u32,
    steps: u64,
}

impl<'a> Interpreter<'a> {
    pub fn new(image: &'a Image, heap_bytes: u32) -> Result<Interpreter<'a>, Ending> {
        let (cpu, traces) = (Cpu::new(Memory::new(image, heap_bytes)?), Traces::new(image.text()));
        Ok(Interpreter { cpu, traces, counter: image.entry, previous: 0, steps: 0 })
    }

    /// Also returns the count of instructions begun.
    pub fn run(
        mut self,
        kernel: &mut Kernel,
        max_steps: u64,
        alarm: Option<&Alarm>,
    ) -> (Halted<'static>, u64) {
        let cause = loop {
            if self.steps == max_steps {
                break Cause::StepLimit;
            }
            if alarm.is_some_and(Alarm::has_rung) || kernel.grace_period.has_begun() {
                break Cause::TimeLimit;
            }
            if let Err(cause) = self.run_slice(SLICE_STEPS.min(max_steps - self.steps), kernel) {
                break cause;
            }
        };
        let memory = Box::new(self.cpu.memory);
        (Halted { cause, address: self.counter, previous: Some(self.previous), memory }, self.steps)
    }

    #[inline]
    pub fn run_slice(&mut self, steps: u64, kernel: &mut Kernel) -> Result<(), Cause> {
        let Err(interruption) = self.execute(steps) else { return Ok(()) };
        let registers = &mut self.cpu.registers;
        Err(match interruption {
            Interruption::Access(address) => Cause::Access(address),
            Interruption::Division => Cause::Division,
            Interruption::Trap => Cause::Trap(registers[EAX]),
            Interruption::Illegal => Cause::Illegal,
            Interruption::SystemCall => {
                registers[EAX] = kernel
                    .call(&mut self.cpu.memory, [EAX, EBX, ECX, EDX].map(|at| registers[at]))?;
                let next = self.traces.at(self.counter).map_or(0, |trace| trace[0].1.next);
                (self.previous, self.counter) = (self.counter, next);
                return Ok(());
            }
        })
    }

    /// An instruction that is interrupted leaves the counter on itself.
    fn execute(&mut self, steps: u64) -> Result<(), Interruption> {
        let (mut counter, mut previous, mut left) = (self.counter, self.previous, steps);
        let result = 'traces: loop {
            if left == 0 {
                break Ok(());
            }
            let Some(trace) = self.traces.at(counter) else {
                left -= 1;
                break Err(Interruption::Access(counter));
            };
            let trace = &trace[..trace.len().min(left as usize)];
            for (done, (handler, instruction)) in trace.iter().enumerate() {
                match handler(&mut self.cpu, instruction) {
                    Flow::Next => {}
                    Flow::Jump(target) => {
                        (previous, counter, left) =
                            (instruction.address, target, left - done as u64 - 1);
                        continue 'traces;
                    }
                    Flow::Interrupted => {
                        previous = trace[..done].last().map_or(previous, |(_, last)| last.address);
                        (counter, left) = (instruction.address, left - done as u64 - 1);
                        break 'traces Err(self.cpu.interruption);
                    }
                }
            }
            let (_, last) = &trace[trace.len() - 1];
            (previous, counter, left) = (last.address, last.next, left - trace.len() as u64);
        };
        (self.counter, self.previous, self.steps) = (counter, previous, self.steps + steps - left);
        result
    }
}
