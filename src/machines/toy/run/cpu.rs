//! The machine, as Princeton's TOY.java runs it.

use super::Stop;
use crate::machines::toy::isa::{Field, Op, PORT, START, Word};
use crate::machines::toy::program::{MEMORY_WORDS, Program};

pub(super) trait Ports {
    fn read(&mut self) -> Result<u16, Stop>;
    fn write(&mut self, word: u16) -> Result<(), Stop>;
}

#[derive(Clone)]
pub struct Cpu {
    pub pc: u8,
    /// The address of the instruction before, where that is being followed.
    pub previous: u8,
    pub registers: [u16; 16],
    pub memory: [u16; MEMORY_WORDS],
    /// The instructions begun so far.
    pub steps: u64,
}

impl Cpu {
    pub fn new(program: &Program) -> Cpu {
        let memory = std::array::from_fn(|at| program.cells[at].value.map_or(0, |word| word.0));
        Cpu { pc: START, previous: START, registers: [0; 16], memory, steps: 0 }
    }

    pub fn next_word(&self) -> Word {
        Word(self.memory[usize::from(self.pc)])
    }

    #[inline(always)]
    pub fn register(&self, word: Word, field: Field) -> u16 {
        self.registers[usize::from(word.get(field))]
    }

    /// Executes so many instructions. One that stops the machine leaves the counter on itself.
    pub(super) fn run(&mut self, steps: u64, ports: &mut impl Ports) -> Result<(), Stop> {
        let (mut pc, mut left) = (self.pc, steps);
        let result = loop {
            if left == 0 {
                break Ok(());
            }
            left -= 1;
            match self.execute(pc, ports) {
                Ok(next) => pc = next,
                Err(stop) => break Err(stop),
            }
        };
        self.pc = pc;
        self.steps += steps - left;
        result
    }

    /// Returns the address of the next instruction.
    #[inline(always)]
    fn execute(&mut self, pc: u8, ports: &mut impl Ports) -> Result<u8, Stop> {
        let word = Word(self.memory[usize::from(pc)]);
        let (address, mut next) = (word.get(Field::Address), pc.wrapping_add(1));
        let [d, s, t] =
            [Field::D, Field::S, Field::T].map(|field| move |cpu: &Cpu| cpu.register(word, field));
        let result = match word.op() {
            Op::Halt => return Err(Stop::Halt),
            Op::Add => s(self).wrapping_add(t(self)),
            Op::Subtract => s(self).wrapping_sub(t(self)),
            Op::And => s(self) & t(self),
            Op::Xor => s(self) ^ t(self),
            // Java shifts 32 bits, by the low five bits of the count.
            Op::ShiftLeft => u32::from(s(self)).wrapping_shl(t(self).into()) as u16,
            Op::ShiftRight => i32::from(s(self) as i16).wrapping_shr(t(self).into()) as u16,
            Op::LoadAddress => address.into(),
            Op::Load => self.load(address.into(), ports)?,
            Op::LoadIndirect => self.load(t(self), ports)?,
            Op::Store => return self.store(address.into(), d(self), ports).map(|()| next),
            Op::StoreIndirect => return self.store(t(self), d(self), ports).map(|()| next),
            Op::BranchIfZero => return Ok(branch(d(self) == 0, address, next)),
            Op::BranchIfPositive => return Ok(branch(d(self) as i16 > 0, address, next)),
            Op::JumpRegister => return Ok(d(self) as u8),
            Op::JumpAndLink => {
                next = address;
                u16::from(pc) + 1
            }
        };
        self.registers[usize::from(word.get(Field::D))] = result;
        self.registers[0] = 0;
        Ok(next)
    }

    /// Only a pointer of exactly 00FF is the port. Any other that ends in FF is just the cell.
    #[inline(always)]
    fn load(&mut self, pointer: u16, ports: &mut impl Ports) -> Result<u16, Stop> {
        if pointer == u16::from(PORT) {
            std::hint::cold_path();
            self.memory[usize::from(PORT)] = ports.read()?;
        }
        Ok(self.memory[usize::from(pointer as u8)])
    }

    #[inline(always)]
    fn store(&mut self, pointer: u16, value: u16, ports: &mut impl Ports) -> Result<(), Stop> {
        self.memory[usize::from(pointer as u8)] = value;
        if pointer == u16::from(PORT) {
            std::hint::cold_path();
            ports.write(value)?;
        }
        Ok(())
    }
}

/// A real branch lets the processor predict the guest's, where a conditional move would wait.
#[inline(always)]
fn branch(is_taken: bool, target: u8, next: u8) -> u8 {
    if is_taken {
        std::hint::black_box(());
        return target;
    }
    next
}
