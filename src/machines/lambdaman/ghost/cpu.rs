//! One ghost's processor. Its registers and memory last for the whole game.
//!
//! For each move, its program runs from address 0. A run cannot fail: `HLT`, a division by zero, an
//! address outside the program and the end of the budget all just end it, and what the ghost has
//! asked for so far stands.

use std::io::Write;

use super::GhostProgram;
use super::isa::{Instruction, Mode, Op, Operand, PC, REGISTERS};
use crate::machines::lambdaman::board::{Board, Rules};
use crate::machines::lambdaman::geometry::{Direction, Position};
use crate::machines::lambdaman::map::Square;

/// The instructions that one run may take.
const BUDGET: usize = 1024;
const FIRST_REGISTER: usize = 256;
const COUNTER: usize = FIRST_REGISTER + PC as usize;

// The services of `INT`. The one that is missing, 2, is for a second Lambda-Man, and does nothing.
const SET_DIRECTION: u8 = 0;
const MAN_POSITION: u8 = 1;
const OWN_NUMBER: u8 = 3;
const GHOST_START: u8 = 4;
const GHOST_POSITION: u8 = 5;
const GHOST_STATE: u8 = 6;
const SQUARE_AT: u8 = 7;
const SHOW_REGISTERS: u8 = 8;

/// The state of the processor of the ghost whose number is `ghost`.
pub struct Cpu<'a> {
    ghost: usize,
    code: &'a [Instruction],
    /// The memory, and then the registers.
    bytes: [u8; FIRST_REGISTER + REGISTERS.len()],
    /// The direction that this run has asked for.
    wish: Option<Direction>,
}

impl<'a> Cpu<'a> {
    /// A processor whose registers and memory are all 0.
    pub fn new(ghost: usize, program: &'a GhostProgram) -> Cpu<'a> {
        Cpu { ghost, code: &program.code, bytes: [0; _], wish: None }
    }

    /// Runs the program once, and returns the direction that the ghost asks for, or else the one
    /// that it has. `INT 8` writes to `debug_output`.
    pub fn run(&mut self, board: &Board, mut debug_output: Option<&mut dyn Write>) -> Direction {
        self.bytes[COUNTER] = 0;
        self.wish = None;
        for _ in 0..BUDGET {
            let address = self.bytes[COUNTER];
            let Some(&Instruction { op, operands }) = self.code.get(usize::from(address)) else {
                break;
            };
            match (op, operands[0].number, &mut debug_output) {
                (Op::Interrupt, SHOW_REGISTERS, Some(output)) => {
                    self.show_registers(board.tick, output)
                }
                (Op::Interrupt, service, _) => self.interrupt(service, board),
                _ if self.execute(op, operands).is_none() => break,
                _ => {}
            }
            // The rules advance the counter whenever an instruction has left it as it was. So a
            // jump to its own address goes on to the next.
            if self.bytes[COUNTER] == address {
                self.bytes[COUNTER] = address.wrapping_add(1);
            }
        }
        self.wish.unwrap_or(board.ghosts[self.ghost].direction)
    }

    /// Where an operand that is not a constant is in `bytes`.
    fn index_of(&self, Operand { mode, number }: Operand) -> usize {
        match mode {
            Mode::Register => FIRST_REGISTER + usize::from(number),
            Mode::Indirect => self.bytes[FIRST_REGISTER + usize::from(number)].into(),
            Mode::Constant | Mode::Memory => number.into(),
        }
    }

    fn read(&self, operand: Operand) -> u8 {
        if operand.mode == Mode::Constant {
            operand.number
        } else {
            self.bytes[self.index_of(operand)]
        }
    }

    /// Does any instruction but `INT`. Gives `None` if it ends the run.
    fn execute(&mut self, op: Op, [first, second, third]: [Operand; 3]) -> Option<()> {
        let (x, y) = (self.read(first), self.read(second));
        let result = match op {
            Op::Move => y,
            Op::Increment => x.wrapping_add(1),
            Op::Decrement => x.wrapping_sub(1),
            Op::Add => x.wrapping_add(y),
            Op::Subtract => x.wrapping_sub(y),
            Op::Multiply => x.wrapping_mul(y),
            Op::Divide => x.checked_div(y)?,
            Op::And => x & y,
            Op::Or => x | y,
            Op::Xor => x ^ y,
            Op::JumpIfLess => return self.jump_if(y < self.read(third), x),
            Op::JumpIfEqual => return self.jump_if(y == self.read(third), x),
            Op::JumpIfGreater => return self.jump_if(y > self.read(third), x),
            Op::Interrupt | Op::Halt => return None,
        };
        self.bytes[self.index_of(first)] = result;
        Some(())
    }

    fn jump_if(&mut self, is_taken: bool, target: u8) -> Option<()> {
        if is_taken {
            self.bytes[COUNTER] = target;
        }
        Some(())
    }

    /// Does a service that takes and gives its values in `A` and `B`. A question about a ghost that
    /// does not exist leaves them as they are.
    fn interrupt(&mut self, service: u8, board: &Board) {
        let (a, b) = (self.bytes[FIRST_REGISTER], self.bytes[FIRST_REGISTER + 1]);
        let both = |position: Position| [position.x, position.y];
        let answer = match (service, board.ghosts.get(usize::from(a))) {
            (SET_DIRECTION, _) => {
                let earlier = self.wish.filter(|_| board.rules == Rules::Judges);
                self.wish = Direction::from_code(a.into()).or(earlier);
                return;
            }
            (MAN_POSITION, _) => both(board.man.position),
            (OWN_NUMBER, _) => [self.ghost as u8, b],
            (GHOST_START, Some(_)) => both(board.map.ghosts[usize::from(a)]),
            (GHOST_POSITION, Some(ghost)) => both(ghost.position),
            (GHOST_STATE, Some(ghost)) => [board.vitality(ghost), ghost.direction as u8],
            (SQUARE_AT, _) => match board.grid.at(Position { x: a, y: b }) {
                Square::FruitLocation if board.fruit_end.is_none() => [Square::Empty as u8, b],
                square => [square as u8, b],
            },
            _ => return,
        };
        self.bytes[FIRST_REGISTER..][..2].copy_from_slice(&answer);
    }

    fn show_registers(&self, tick: u32, output: &mut dyn Write) {
        let named = REGISTERS.iter().zip(&self.bytes[FIRST_REGISTER..]);
        let mut registers: Vec<_> = named.map(|(name, value)| format!("{name}={value}")).collect();
        registers.rotate_right(1);
        // A failure to write debug output is no reason to stop the game.
        _ = writeln!(output, "tick {tick}: ghost {}: {}", self.ghost, registers.join(" "));
    }
}
