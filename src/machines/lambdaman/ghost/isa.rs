//! The ghosts' instruction set.
//!
//! An AI is given the ghosts' programs as numbers, so the order of [`Op`] and of [`Mode`] is fixed
//! by the contest's rules.

use std::fmt;

/// The name of each register, by its number.
pub const REGISTERS: [&str; 9] = ["A", "B", "C", "D", "E", "F", "G", "H", "PC"];
/// The number of the program counter.
pub const PC: u8 = 8;

/// An operation. Its discriminant is the code that an AI sees.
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

/// The name of each operation, in the order of [`Op`].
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

/// How an instruction uses an operand, which limits what that may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Read,
    Written,
    /// Read and written, which `PC` cannot be.
    Changed,
    /// The constant address of a jump.
    Target,
    /// The constant number of an interrupt.
    Service,
}

impl Op {
    /// The instruction that a word names, in any case.
    pub fn from_mnemonic(word: &str) -> Option<Op> {
        MNEMONICS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|&(_, op)| op)
    }

    /// Its name in the source, in capitals.
    pub fn mnemonic(self) -> &'static str {
        MNEMONICS[self as usize].0
    }

    /// How it uses each of its operands, in their order.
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

/// What an operand's number means. Its discriminant is the code that an AI sees.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    Register,
    /// The byte of memory whose address is in a register.
    Indirect,
    #[default]
    Constant,
    Memory,
}

/// A register, a constant or a byte of memory.
#[derive(Clone, Copy, Default)]
pub struct Operand {
    pub mode: Mode,
    pub number: u8,
}

/// An operation with its operands. Those that it lacks are the constant 0.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    pub operands: [Operand; 3],
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.op.mnemonic())?;
        let operands = self.operands.iter().take(self.op.roles().len());
        for (&Operand { mode, number }, before) in operands.zip([' ', ',', ',']) {
            match mode {
                Mode::Register => write!(formatter, "{before}{}", REGISTERS[usize::from(number)]),
                Mode::Indirect => write!(formatter, "{before}[{}]", REGISTERS[usize::from(number)]),
                Mode::Constant => write!(formatter, "{before}{number}"),
                Mode::Memory => write!(formatter, "{before}[{number}]"),
            }?;
        }
        Ok(())
    }
}
