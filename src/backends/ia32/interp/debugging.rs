//! What a debugger may see and change of a paused interpreter.

use iced_x86::Mnemonic;

use super::cpu::ESP;
use super::decode::Place;
use super::flags::Flags;
use super::interpreter::Interpreter;
use super::memory::Memory;
use crate::machine::stepping::{Format, Pages, Snapshot};

pub struct Processor {
    registers: [u32; 16],
    reals: [u64; 16],
    flags: Flags,
    counter: u32,
    previous: u32,
}

impl Interpreter<'_> {
    pub fn memory(&self) -> &Memory {
        &self.cpu.memory
    }

    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.cpu.memory
    }

    pub fn register(&self, number: usize) -> u32 {
        self.cpu.registers[number]
    }

    pub fn set_register(&mut self, number: usize, value: u32) {
        self.cpu.registers[number] = value;
    }

    pub fn stack_pointer(&self) -> u32 {
        self.register(ESP)
    }

    pub fn accumulator(&self) -> u64 {
        self.cpu.reals[0]
    }

    pub fn set_accumulator(&mut self, bits: u64) {
        self.cpu.reals[0] = bits;
    }

    pub fn flags(&self) -> String {
        self.cpu.flags.to_string()
    }

    #[inline]
    pub fn next_mnemonic(&mut self) -> Option<Mnemonic> {
        self.traces.at(self.counter).map(|trace| trace[0].1.mnemonic)
    }

    pub fn is_at_trap(&self) -> bool {
        self.traces.decode(self.counter).is_some_and(|next| next.mnemonic == Mnemonic::Ud2)
    }

    /// The memory that the next instruction may write.
    pub fn target(&self) -> Option<(u32, Format)> {
        let instruction = self.traces.decode(self.counter)?;
        let format = match instruction.operands[0] {
            _ if matches!(instruction.mnemonic, Mnemonic::Push | Mnemonic::Call) => {
                return Some((self.stack_pointer().wrapping_sub(4), Format::Word));
            }
            Place::Memory8 => Format::Byte,
            Place::Memory32 => Format::Word,
            Place::Memory64 => Format::Double,
            _ => return None,
        };
        let popped =
            if (instruction.mnemonic, usize::from(instruction.base)) == (Mnemonic::Pop, ESP) {
                4
            } else {
                0
            };
        Some((self.cpu.address(&instruction).wrapping_add(popped), format))
    }

    pub fn save(&self, earlier: Option<&Snapshot>) -> (Processor, Pages) {
        let (cpu, counter, previous) = (&self.cpu, self.counter, self.previous);
        let processor = Processor {
            registers: cpu.registers,
            reals: cpu.reals,
            flags: cpu.flags,
            counter,
            previous,
        };
        (processor, cpu.memory.save(earlier))
    }

    pub fn restore(&mut self, saved: &Processor, memory: &Pages) {
        (self.cpu.registers, self.cpu.reals, self.cpu.flags) =
            (saved.registers, saved.reals, saved.flags);
        (self.counter, self.previous) = (saved.counter, saved.previous);
        self.cpu.memory.restore(memory);
    }
}
