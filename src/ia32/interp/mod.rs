//! An interpreter for the instructions that pentad emits. It runs the same bytes as the processor.

mod cpu;
mod decode;
mod flags;
mod memory;
mod reals;
#[cfg(test)]
pub mod shadow;

use cpu::{Cpu, EAX, EBX, ECX, EDX, Interruption};
use decode::{Decoded, decode};
use memory::Memory;

use super::image::{Image, Segment};
use super::run::{Cause, Halted, Kernel};
use crate::machine::{Alarm, Ending};

/// The clock is looked at after this many steps.
const SLICE_STEPS: u64 = 1 << 16;

pub struct Interpreter<'a> {
    cpu: Cpu,
    text: &'a Segment,
    /// Code cannot be written, so an instruction is decoded once. For each of its addresses, this
    /// is 0 or one more than a place in `decoded`.
    cache: Vec<u32>,
    decoded: Vec<Decoded>,
    counter: u32,
    previous: u32,
    steps: u64,
}

impl<'a> Interpreter<'a> {
    pub fn new(image: &'a Image, heap_bytes: u32) -> Result<Interpreter<'a>, Ending> {
        let (cpu, text) = (Cpu::new(Memory::new(image, heap_bytes)?), image.text());
        let cache = vec![0; text.bytes.len()];
        Ok(Interpreter {
            cpu,
            text,
            cache,
            decoded: Vec::new(),
            counter: image.entry,
            previous: 0,
            steps: 0,
        })
    }

    /// Also returns the count of instructions begun.
    pub fn run(
        mut self,
        kernel: &mut Kernel,
        max_steps: u64,
        alarm: Option<&Alarm>,
    ) -> (Halted, u64) {
        let cause = loop {
            if self.steps == max_steps {
                break Cause::StepLimit;
            }
            if alarm.is_some_and(Alarm::has_rung) {
                break Cause::TimeLimit;
            }
            if let Err(cause) = self.run_slice(SLICE_STEPS.min(max_steps - self.steps), kernel) {
                break cause;
            }
        };
        let memory = Box::new(self.cpu.memory);
        (Halted { cause, address: self.counter, previous: Some(self.previous), memory }, self.steps)
    }

    fn run_slice(&mut self, steps: u64, kernel: &mut Kernel) -> Result<(), Cause> {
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
                let length = self.decoded
                    [self.cache[(self.counter - self.text.start) as usize] as usize - 1]
                    .length;
                (self.previous, self.counter) = (self.counter, self.counter + u32::from(length));
                return Ok(());
            }
        })
    }

    /// An instruction that is interrupted leaves the counter on itself.
    fn execute(&mut self, steps: u64) -> Result<(), Interruption> {
        let (mut counter, mut previous, mut left) = (self.counter, self.previous, steps);
        let result = loop {
            if left == 0 {
                break Ok(());
            }
            left -= 1;
            let offset = counter.wrapping_sub(self.text.start) as usize;
            let Some(entry) = self.cache.get_mut(offset) else {
                break Err(Interruption::Access(counter));
            };
            if *entry == 0 {
                std::hint::cold_path();
                self.decoded.push(decode(&self.text.bytes[offset..], counter));
                *entry = self.decoded.len() as u32;
            }
            let instruction = &self.decoded[*entry as usize - 1];
            match self.cpu.execute(instruction, counter + u32::from(instruction.length)) {
                Ok(next) => (previous, counter) = (counter, next),
                Err(interruption) => break Err(interruption),
            }
        };
        (self.counter, self.previous, self.steps) = (counter, previous, self.steps + steps - left);
        result
    }
}
