//! The board and the ghosts' programs, as the values that an AI is given.
//!
//! A list is a chain of pairs that ends in 0, and a tuple is one that ends in its last value.

use super::board::{Board, Walker};
use super::ghost::{GhostProgram, Instruction, Role};
use crate::machines::gcc::{Value, Vm};

/// Builds values in a machine that is between two calls. Nothing is collected meanwhile.
pub struct Encoder<'v, 'a>(pub &'v mut Vm<'a>);

fn number(number: impl Into<i32>) -> Value {
    Value::integer(number.into())
}

impl Encoder<'_, '_> {
    fn ending_in(&mut self, last: Value, values: &[Value]) -> Value {
        values.iter().rfold(last, |rest, &value| self.0.new_pair_between_calls(value, rest))
    }

    /// The list of these values.
    pub fn list(&mut self, values: &[Value]) -> Value {
        self.ending_in(number(0), values)
    }

    fn tuple<const N: usize>(&mut self, values: [Value; N]) -> Value {
        self.ending_in(values[N - 1], &values[..N - 1])
    }

    /// One row of the map, as a list of its squares' codes.
    pub fn row(&mut self, board: &Board, y: usize) -> Value {
        self.list(&board.grid.row(y).iter().map(|&square| number(square as u8)).collect::<Vec<_>>())
    }

    fn position(&mut self, walker: &Walker) -> Value {
        self.tuple([number(walker.position.x), number(walker.position.y)])
    }

    /// The tuple of `map`, Lambda-Man's status, the list of the ghosts' and the fruit's.
    pub fn world(&mut self, board: &Board, map: Value) -> Value {
        let ticks_until = |end: Option<u32>| number(end.map_or(0, |end| (end - board.tick) as i32));
        let position = self.position(&board.man);
        let direction = number(board.man.direction as u8);
        let man = [
            ticks_until(board.fright_end),
            position,
            direction,
            number(board.lives),
            number(board.score),
        ];
        let ghost = |ghost: &Walker| {
            let position = self.position(ghost);
            self.tuple([number(board.vitality(ghost)), position, number(ghost.direction as u8)])
        };
        let ghosts: Vec<_> = board.ghosts.iter().map(ghost).collect();
        let world = [map, self.tuple(man), self.list(&ghosts), ticks_until(board.fruit_end)];
        self.tuple(world)
    }

    /// The list that `main` is given: the program of each of the `ghosts`, who take `programs` in
    /// turn.
    pub fn ghost_programs(&mut self, programs: &[GhostProgram], ghosts: usize) -> Value {
        let encode = |program: &GhostProgram| {
            let code: Vec<_> =
                program.code.iter().map(|instruction| self.instruction(instruction)).collect();
            self.list(&code)
        };
        let programs: Vec<_> = programs.iter().take(ghosts).map(encode).collect();
        self.list(&programs.into_iter().cycle().take(ghosts).collect::<Vec<_>>())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Value {
        let operands = instruction.op.roles().iter().zip(instruction.operands).map(
            |(role, operand)| match role {
                Role::Target | Role::Service => number(operand.number),
                _ => self.tuple([number(operand.mode as u8), number(operand.number)]),
            },
        );
        let operands: Vec<_> = operands.collect();
        let operands = self.list(&operands);
        self.tuple([number(instruction.op as u8), operands])
    }
}
