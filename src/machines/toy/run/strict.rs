//! The checks of `--strict`: those of Visual X-TOY, and one for the stack of extended programs.

use super::Stop;
use super::cpu::{Cpu, Ports};
use crate::machines::toy::asm::{PROLOGUE_SAVE, prologue, start_up};
use crate::machines::toy::isa::{Field, Op, PORT, STACK_POINTER, START, Word};
use crate::machines::toy::program::{MEMORY_WORDS, Program};

const NO_OP: Word = Word(0x1000);
const MAX_SHIFT: u16 = 15;

type Verdict = Result<(), String>;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise()) }
}

#[derive(Clone)]
pub struct Checker {
    set_registers: [bool; 16],
    set_memory: [bool; MEMORY_WORDS],
    /// The address of the program's last word, if it has a stack above that.
    program_end: Option<u8>,
}

impl Checker {
    pub fn new(program: &Program) -> Checker {
        let set_memory = std::array::from_fn(|address| program.cells[address].value.is_some());
        let last_word = (0..PORT).rfind(|&address| set_memory[usize::from(address)]);
        let set_registers = std::array::from_fn(|register| register == 0);
        Checker { set_registers, set_memory, program_end: last_word.filter(|_| has_stack(program)) }
    }

    /// For a register or a cell that a debugger has set.
    pub fn note_set(&mut self, is_register: bool, at: usize) {
        if is_register { self.set_registers[at] = true } else { self.set_memory[at] = true }
    }

    /// Executes one instruction, unless it would fail a check.
    pub(super) fn step(&mut self, cpu: &mut Cpu, ports: &mut impl Ports) -> Result<(), Stop> {
        let (word, address) = (cpu.next_word(), cpu.pc);
        self.check(cpu, word).map_err(Stop::Fault)?;
        match (word.op(), pointer(cpu, word)) {
            (Op::Store | Op::StoreIndirect, Some(pointer)) => {
                self.set_memory[usize::from(pointer)] = true
            }
            (_, pointer) => self.set_memory[usize::from(PORT)] |= pointer == Some(PORT.into()),
        }
        self.set_registers[usize::from(word.get(Field::D))] |= word.op().writes_register();
        cpu.run(1, ports)?;
        cpu.previous = address;
        Ok(())
    }

    fn check(&self, cpu: &Cpu, word: Word) -> Verdict {
        require(self.set_memory[usize::from(cpu.pc)], || {
            format!("execution has reached address {:02X}, which is unset", cpu.pc)
        })?;
        require(word == NO_OP || !word.op().writes_register() || word.get(Field::D) != 0, || {
            "R0 cannot be written: it is always 0".to_owned()
        })?;
        self.check_sources(cpu, word)?;
        check_arithmetic(cpu, word)?;
        self.check_stack(cpu, word)?;
        self.check_memory(cpu, word)?;
        check_counter(cpu, word)
    }

    fn check_sources(&self, cpu: &Cpu, word: Word) -> Verdict {
        // The first call saves a frame pointer that nothing has set, and the user cannot help that.
        let is_saving = self.program_end.is_some() && is_prologue_save(cpu);
        let skipped = usize::from(word.op().writes_register() || is_saving);
        let sources =
            word.op().row().operands.iter().skip(skipped).filter(|&&field| field != Field::Address);
        sources.map(|&field| word.get(field)).try_for_each(|register| {
            require(self.set_registers[usize::from(register)], || {
                format!("R{register:X} is read while it is unset")
            })
        })
    }

    fn check_memory(&self, cpu: &Cpu, word: Word) -> Verdict {
        let Some(pointer) = pointer(cpu, word) else { return Ok(()) };
        require(pointer <= PORT.into(), || {
            format!("the address {pointer:04X} is out of range: the last is 00FF")
        })?;
        let is_read = word.op().writes_register() && pointer != u16::from(PORT);
        require(!is_read || self.set_memory[usize::from(pointer)], || {
            format!("M[{pointer:02X}] is read while it is unset")
        })
    }

    /// The stack pointer names the next free word, so it may rest on the program's last.
    fn check_stack(&self, cpu: &Cpu, word: Word) -> Verdict {
        let Some(end) = self.program_end.map(i32::from) else { return Ok(()) };
        let top = i32::from(cpu.registers[usize::from(STACK_POINTER)] as i16);
        let overflows = match exact_result(cpu, word) {
            Some(moved) => word.get(Field::D) == STACK_POINTER && top >= end && moved < end,
            None => {
                word.op() == Op::StoreIndirect && word.get(Field::T) == STACK_POINTER && top == end
            }
        };
        require(!overflows, || {
            format!("stack overflow: the stack has run into the program, which ends at {end:02X}")
        })
    }
}

/// Known by its start-up code, so that this holds for a built `.toy` file too.
fn has_stack(program: &Program) -> bool {
    let word_at = |address: u8| program.cell(address).value;
    let over_data =
        word_at(START).filter(|word| word.op() == Op::BranchIfZero && word.get(Field::D) == 0);
    let start = over_data.map_or(START, |jump| jump.get(Field::Address));
    [word_at(start), word_at(start.wrapping_add(1))] == start_up().map(Some)
}

fn is_prologue_save(cpu: &Cpu) -> bool {
    let start = cpu.pc.checked_sub(PROLOGUE_SAVE);
    start
        .is_some_and(|start| cpu.memory[start.into()..].starts_with(&prologue().map(|word| word.0)))
}

/// The address that an instruction loads from or stores to.
fn pointer(cpu: &Cpu, word: Word) -> Option<u16> {
    match word.op() {
        Op::Load | Op::Store => Some(word.get(Field::Address).into()),
        Op::LoadIndirect | Op::StoreIndirect => Some(cpu.register(word, Field::T)),
        _ => None,
    }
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
        return require(i16::try_from(result).is_ok(), || {
            format!("overflow: the result {result} is not within -32768 to 32767")
        });
    }
    let count = cpu.register(word, Field::T);
    require(!matches!(word.op(), Op::ShiftLeft | Op::ShiftRight) || count <= MAX_SHIFT, || {
        format!("the shift count {count:04X} is out of range: the most is 000F")
    })
}

fn check_counter(cpu: &Cpu, word: Word) -> Verdict {
    let tested = cpu.register(word, Field::D);
    let next = match word.op() {
        Op::Halt | Op::JumpAndLink => 0,
        Op::BranchIfZero if tested == 0 => 0,
        Op::BranchIfPositive if tested as i16 > 0 => 0,
        Op::JumpRegister => tested,
        _ => u16::from(cpu.pc) + 1,
    };
    require(next <= PORT.into(), || {
        format!("the next address, {next:04X}, is out of range: the last is 00FF")
    })
}
