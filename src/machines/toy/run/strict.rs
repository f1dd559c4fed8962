//! The checks of `--strict`: those of Visual X-TOY, and one for the stack of extended programs.
//!
//! The checks only look at an instruction, before the plain interpreter executes it. So a program that
//! passes them runs exactly as it would without them, and one that fails stops with nothing changed.

use super::cpu::{Cpu, Ports};
use super::stop::{Stop, Violation};
use crate::machines::toy::asm::{PROLOGUE_SAVE, prologue, start_up};
use crate::machines::toy::isa::{Field, Op, PORT, STACK_POINTER, START, Word};
use crate::machines::toy::program::{MEMORY_WORDS, Program};

/// The usual way to do nothing, and so the one instruction that may write R0.
const NO_OP: Word = Word(0x1000);
const MAX_SHIFT: u16 = 15;

type Verdict = Result<(), Violation>;

fn require(holds: bool, otherwise: Violation) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// Remembers which registers and words have been given a value.
#[derive(Clone)]
pub struct Checker {
    set_registers: [bool; 16],
    set_memory: [bool; MEMORY_WORDS],
    /// The address of the program's last word, if it has a stack above that.
    program_end: Option<u8>,
}

impl Checker {
    /// Starts with only R0 and the words that the program loads counted as set.
    pub fn new(program: &Program) -> Checker {
        let set_memory = std::array::from_fn(|address| program.cells[address].value.is_some());
        let last_word = (0..PORT).rfind(|&address| set_memory[usize::from(address)]);
        let set_registers = std::array::from_fn(|register| register == 0);
        Checker { set_registers, set_memory, program_end: last_word.filter(|_| has_stack(program)) }
    }

    /// Counts a register as set, since a debugger has written it.
    pub fn note_register_set(&mut self, number: usize) {
        self.set_registers[number] = true;
    }

    /// Counts a word of memory as set, since a debugger has written it.
    pub fn note_memory_set(&mut self, address: usize) {
        self.set_memory[address] = true;
    }

    /// Executes one instruction as [`Cpu::run`] does, or faults before it if it fails a check.
    pub fn step(&mut self, cpu: &mut Cpu, ports: &mut impl Ports) -> Result<(), Stop> {
        let word = cpu.next_word();
        let address = cpu.pc;
        self.check(cpu, word)?;
        match (word.op(), cpu.pointer(word)) {
            (Op::Store | Op::StoreIndirect, Some(pointer)) => {
                self.set_memory[usize::from(pointer)] = true
            }
            // A load from the port puts the input in that cell.
            (_, pointer) => self.set_memory[usize::from(PORT)] |= pointer == Some(PORT.into()),
        }
        self.set_registers[usize::from(word.get(Field::D))] |= word.op().writes_register();
        cpu.run(1, ports)?;
        cpu.previous = address;
        Ok(())
    }

    fn check(&self, cpu: &Cpu, word: Word) -> Verdict {
        require(self.set_memory[usize::from(cpu.pc)], Violation::UnsetInstruction(cpu.pc))?;
        let writes_r0 = word.op().writes_register() && word.get(Field::D) == 0;
        require(!writes_r0 || word == NO_OP, Violation::WriteToR0)?;
        self.check_sources(cpu, word)?;
        check_arithmetic(cpu, word)?;
        self.check_stack(cpu, word)?;
        self.check_memory(cpu, word)?;
        check_next_address(cpu, word)
    }

    fn check_sources(&self, cpu: &Cpu, word: Word) -> Verdict {
        // The first call saves a frame pointer that nothing has set, and the user cannot help that.
        let is_saving = self.program_end.is_some() && is_prologue_save(cpu);
        // The first operand is always `d`, which is no source if the instruction writes it.
        let skipped = usize::from(word.op().writes_register() || is_saving);
        let sources =
            word.op().row().operands.iter().skip(skipped).filter(|&&field| field != Field::Address);
        sources.map(|&field| word.get(field)).try_for_each(|register| {
            require(self.set_registers[usize::from(register)], Violation::UnsetRegister(register))
        })
    }

    fn check_memory(&self, cpu: &Cpu, word: Word) -> Verdict {
        let Some(pointer) = cpu.pointer(word) else { return Ok(()) };
        require(pointer <= PORT.into(), Violation::AddressOutOfRange(pointer))?;
        let is_read = word.op().writes_register() && pointer != u16::from(PORT);
        require(!is_read || self.set_memory[usize::from(pointer)], Violation::UnsetMemory(pointer))
    }

    /// Refuses to move the stack pointer into the program, or to push onto the program's last word.
    /// The pointer names the next free word, so it may rest on that word when the stack is just
    /// full.
    fn check_stack(&self, cpu: &Cpu, word: Word) -> Verdict {
        let Some(program_end) = self.program_end else { return Ok(()) };
        let end = i32::from(program_end);
        let top = i32::from(cpu.registers[usize::from(STACK_POINTER)] as i16);
        let overflows = match exact_result(cpu, word) {
            Some(moved) => word.get(Field::D) == STACK_POINTER && top >= end && moved < end,
            None => {
                word.op() == Op::StoreIndirect && word.get(Field::T) == STACK_POINTER && top == end
            }
        };
        require(!overflows, Violation::StackOverflow { program_end })
    }
}

/// Whether a program begins with the start-up code of the extended dialect. Going by the words
/// makes this work for a built `.toy` file too, which does not say what it was assembled from.
fn has_stack(program: &Program) -> bool {
    let word_at = |address: u8| program.cell(address).value;
    let over_data =
        word_at(START).filter(|word| word.op() == Op::BranchIfZero && word.get(Field::D) == 0);
    let start = over_data.map_or(START, |jump| jump.get(Field::Address));
    [word_at(start), word_at(start.wrapping_add(1))] == start_up().map(Some)
}

/// Whether the next instruction is the one in a procedure's prologue that saves the frame pointer.
fn is_prologue_save(cpu: &Cpu) -> bool {
    let start = cpu.pc.checked_sub(PROLOGUE_SAVE);
    start
        .is_some_and(|start| cpu.memory[start.into()..].starts_with(&prologue().map(|word| word.0)))
}

/// A sum or difference, before it wraps.
fn exact_result(cpu: &Cpu, word: Word) -> Option<i32> {
    let [left, right] =
        [Field::S, Field::T].map(|field| i32::from(cpu.register(word, field) as i16));
    match word.op() {
        Op::Add => Some(left + right),
        Op::Subtract => Some(left - right),
        _ => None,
    }
}

fn check_arithmetic(cpu: &Cpu, word: Word) -> Verdict {
    if let Some(result) = exact_result(cpu, word) {
        return require(i16::try_from(result).is_ok(), Violation::Overflow(result));
    }
    let is_shift = matches!(word.op(), Op::ShiftLeft | Op::ShiftRight);
    let count = cpu.register(word, Field::T);
    require(!is_shift || count <= MAX_SHIFT, Violation::ShiftOutOfRange(count))
}

/// Refuses to go past the end of memory. A jump to an address field cannot, since that is a byte.
fn check_next_address(cpu: &Cpu, word: Word) -> Verdict {
    let d = cpu.register(word, Field::D);
    let next = match word.op() {
        Op::Halt | Op::JumpAndLink => return Ok(()),
        Op::BranchIfZero if d == 0 => return Ok(()),
        Op::BranchIfPositive if d as i16 > 0 => return Ok(()),
        Op::JumpRegister => d,
        _ => u16::from(cpu.pc) + 1,
    };
    require(next <= PORT.into(), Violation::PcOutOfRange(next))
}
