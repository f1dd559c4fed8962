//! The ghosts' instruction set.

use std::fmt;

pub const REGISTERS: [&str; 9] = ["A", "B", "C", "D", "E", "F", "G", "H", "PC"];
pub const PC: u8 = 8;

/// In the order of the codes that an AI sees.
#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    Move,
    Increment,
    Decrement,
    Add,
    Subtract,
    Multiply,
    Divide,
    And,
    Or,
    Xor,
    JumpIfLess,
    JumpIfEqual,
    JumpIfGreater,
    Interrupt,
    Halt,
}

pub const MNEMONICS: [(&str, Op); 15] = [
    ("MOV", Op::Move),
    ("INC", Op::Increment),
    ("DEC", Op::Decrement),
    ("ADD", Op::Add),
    ("SUB", Op::Subtract),
    ("MUL", Op::Multiply),
    ("DIV", Op::Divide),
    ("AND", Op::And),
    ("OR", Op::Or),
    ("XOR", Op::Xor),
    ("JLT", Op::JumpIfLess),
    ("JEQ", Op::JumpIfEqual),
    ("JGT", Op::JumpIfGreater),
    ("INT", Op::Interrupt),
    ("HLT", Op::Halt),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Read,
    Written,
    /// Read and written, which `PC` cannot be.
    Changed,
    Target,
    Service,
}

impl Op {
    /// The instruction that a word names, in any case.
    pub fn from_mnemonic(word: &str) -> Option<Op> {
        MNEMONICS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|&(_, op)| op)
    }

    pub fn mnemonic(self) -> &'static str {
        MNEMONICS[self as usize].0
    }

    pub fn roles(self) -> &'static [Role] {
        match self {
            Op::Move => &[Role::Written, Role::Read],
            Op::Increment | Op::Decrement => &[Role::Changed],
            Op::JumpIfLess | Op::JumpIfEqual | Op::JumpIfGreater => {
                &[Role::Target, Role::Read, Role::Read]
            }
            Op::Interrupt => &[Role::Service],
            Op::Halt => &[],
            _ => &[Role::Changed, Role::Read],
        }
    }
}

/// In the order of the codes that an AI sees.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    Register,
    /// The memory at a register.
    Indirect,
    #[default]
    Constant,
    Memory,
}

#[derive(Clone, Copy, Default)]
pub struct Operand {
    pub mode: Mode,
    pub number: u8,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    pub operands: [Operand; 3],
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.op.mnemonic())?;
        let operands = self.operands.iter().take(self.op.roles().len());
        operands.zip([' ', ',', ',']).try_for_each(|(&Operand { mode, number }, before)| match mode
        {
            Mode::Register => write!(formatter, "{before}{}", REGISTERS[usize::from(number)]),
            Mode::Indirect => write!(formatter, "{before}[{}]", REGISTERS[usize::from(number)]),
            Mode::Constant => write!(formatter, "{before}{number}"),
            Mode::Memory => write!(formatter, "{before}[{number}]"),
        })
    }
}
