//! What a debugger may see and change of a paused interpreter.

use iced_x86::Mnemonic;

use super::cpu::ESP;
use super::decode::Operand;
use super::flags::Flags;
use super::interpreter::Interpreter;
use super::memory::Memory;
use crate::machine::stepping::{Format, Pages, Snapshot};

/// The state of an interpreter, apart from its memory.
pub struct SavedProcessor {
    registers: [u32; 16],
    reals: [u64; 16],
    flags: Flags,
    eip: u32,
    previous_eip: u32,
}

impl Interpreter<'_> {
    /// The guest's memory, for reading.
    pub fn memory(&self) -> &Memory {
        &self.cpu.memory
    }

    /// The guest's memory, for writing. Its code stays protected.
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.cpu.memory
    }

    /// A general register, by the processor's number for it, which must be below 8.
    pub fn register(&self, number: usize) -> u32 {
        self.cpu.registers[number]
    }

    /// Changes the general register that [`Interpreter::register`] reads.
    pub fn set_register(&mut self, number: usize, value: u32) {
        self.cpu.registers[number] = value;
    }

    /// The value of `esp`.
    pub fn stack_pointer(&self) -> u32 {
        self.register(ESP)
    }

    /// The bits of the real in `xmm0`.
    pub fn accumulator(&self) -> u64 {
        self.cpu.reals[0]
    }

    /// Puts the real with these bits in `xmm0`.
    pub fn set_accumulator(&mut self, bits: u64) {
        self.cpu.reals[0] = bits;
    }

    /// The names of the flags that are set, such as `[zero carry]`.
    pub fn flags(&self) -> String {
        self.cpu.flags.to_string()
    }

    /// The mnemonic of the instruction at `eip`, or `None` if there is no code there.
    #[inline]
    pub fn next_mnemonic(&mut self) -> Option<Mnemonic> {
        self.traces.at(self.eip).map(|trace| trace[0].1.mnemonic)
    }

    /// Whether the next instruction is the `ud2` that ends a failed check.
    pub fn is_at_trap(&self) -> bool {
        self.traces.decode(self.eip).is_some_and(|next| next.mnemonic == Mnemonic::Ud2)
    }

    /// The address and width of the memory that the next instruction may write, if there is any.
    pub fn target(&self) -> Option<(u32, Format)> {
        let instruction = self.traces.decode(self.eip)?;
        let format = match instruction.operands[0] {
            _ if matches!(instruction.mnemonic, Mnemonic::Push | Mnemonic::Call) => {
                return Some((self.stack_pointer().wrapping_sub(4), Format::Word));
            }
            Operand::Memory8 => Format::Byte,
            Operand::Memory32 => Format::Word,
            Operand::Memory64 => Format::Double,
            _ => return None,
        };
        // `pop` works out its address after it has moved the stack pointer.
        let is_pop_to_stack =
            instruction.mnemonic == Mnemonic::Pop && usize::from(instruction.base) == ESP;
        let popped = if is_pop_to_stack { 4 } else { 0 };
        Some((self.cpu.address(&instruction).wrapping_add(popped), format))
    }

    /// Copies the whole state. Pages that have not changed since `earlier` are shared with it.
    pub fn save(&self, earlier: Option<&Snapshot>) -> (SavedProcessor, Pages) {
        let processor = SavedProcessor {
            registers: self.cpu.registers,
            reals: self.cpu.reals,
            flags: self.cpu.flags,
            eip: self.eip,
            previous_eip: self.previous_eip,
        };
        (processor, self.cpu.memory.save(earlier))
    }

    /// Goes back to a state that [`Interpreter::save`] gave in this run.
    pub fn restore(&mut self, saved: &SavedProcessor, memory: &Pages) {
        self.cpu.registers = saved.registers;
        self.cpu.reals = saved.reals;
        self.cpu.flags = saved.flags;
        self.eip = saved.eip;
        self.previous_eip = saved.previous_eip;
        self.cpu.memory.restore(memory);
    }
}
