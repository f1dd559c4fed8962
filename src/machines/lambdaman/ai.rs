//! Lambda-Man's program: `main` once, and then a step for each move.

use super::board::Board;
use super::failures::Failures;
use super::game::Spectator;
use super::geometry::Direction;
use super::ghost::GhostProgram;
use super::world::Encoder;
use crate::machine::Ending;
use crate::machines::gcc::{Entry, Fault, FaultKind, Halt, Kind, Value, Vm, abbreviated};

pub const STEP_BUDGET: u64 = 3_072_000;
pub const MAIN_BUDGET: u64 = 60 * STEP_BUDGET;

// The places in `Vm::kept`. The state's place holds the ghosts' programs while `main` runs.
const STATE: usize = 0;
const STEP: usize = 1;
const WORLD: usize = 2;
const MAP: usize = 3;
const FIRST_ROW: usize = 4;

#[derive(Default)]
pub struct Usage {
    pub main_instructions: u64,
    /// The instructions of the longest step, and its tick.
    pub longest_step: (u64, u32),
    pub steps: u32,
    pub failed_steps: u32,
    pub failures: Failures,
}

pub struct Ai<'a> {
    pub vm: Vm<'a>,
    pub usage: Usage,
    /// How many of the board's eaten pills the encoded rows show.
    pills_encoded: usize,
}

impl<'a> Ai<'a> {
    pub fn new(vm: Vm<'a>) -> Ai<'a> {
        Ai { vm, usage: Usage::default(), pills_encoded: 0 }
    }

    pub fn start(
        &mut self,
        board: &Board,
        ghosts: &[GhostProgram],
        spectator: &mut dyn Spectator,
    ) -> Result<(), Halt> {
        self.vm.kept = vec![Value::default(); FIRST_ROW + board.grid.height()];
        self.encode(board, (0..board.grid.height()).collect());
        self.vm.kept[STATE] = Encoder(&mut self.vm).ghost_programs(ghosts, board.ghosts.len());

        let entry =
            Entry { closure: None, arguments: Some([WORLD, STATE]), budget: Some(MAIN_BUDGET) };
        let closure = |value: Value| matches!(value.kind(), Kind::Closure { .. }).then_some(value);
        let step = self.call(entry, board.tick, spectator, "a closure", closure);
        self.usage.main_instructions = self.vm.steps;
        self.vm.kept[STEP] = step?.unwrap_or_default();
        Ok(())
    }

    /// After a failure, Lambda-Man keeps his direction.
    pub fn choose(
        &mut self,
        board: &Board,
        spectator: &mut dyn Spectator,
    ) -> Result<Direction, Halt> {
        self.usage.steps += 1;
        let has_step = self.vm.kept[STEP] != Value::default();
        let choice = if has_step { self.step(board, spectator)? } else { None };
        self.usage.failed_steps += u32::from(choice.is_none());
        Ok(choice.unwrap_or(board.man.direction))
    }

    fn step(
        &mut self,
        board: &Board,
        spectator: &mut dyn Spectator,
    ) -> Result<Option<Direction>, Halt> {
        self.vm.settle();
        self.encode(
            board,
            board.eaten[self.pills_encoded..].iter().map(|pill| pill.y.into()).collect(),
        );
        let entry = Entry {
            closure: Some(STEP),
            arguments: Some([STATE, WORLD]),
            budget: Some(STEP_BUDGET),
        };
        let direction = |value: Value| match value.kind() {
            Kind::Integer(code) => Direction::from_code(code),
            _ => None,
        };
        let before = self.vm.steps;
        let choice = self.call(entry, board.tick, spectator, "a move from 0 to 3", direction);
        if self.vm.steps - before > self.usage.longest_step.0 {
            self.usage.longest_step = (self.vm.steps - before, board.tick);
        }
        choice
    }

    /// Pairs never change, so the other rows are shared with earlier worlds.
    fn encode(&mut self, board: &Board, changed_rows: Vec<usize>) {
        for &y in &changed_rows {
            self.vm.kept[FIRST_ROW + y] = Encoder(&mut self.vm).row(board, y);
        }
        if !changed_rows.is_empty() {
            let rows = self.vm.kept[FIRST_ROW..].to_vec();
            self.vm.kept[MAP] = Encoder(&mut self.vm).list(&rows);
        }
        let map = self.vm.kept[MAP];
        self.vm.kept[WORLD] = Encoder(&mut self.vm).world(board, map);
        self.pills_encoded = board.eaten.len();
    }

    /// The result must be a pair of the new state and what `accept` takes. Otherwise, and after a
    /// fault, the call is noted and undone.
    fn call<T>(
        &mut self,
        entry: Entry,
        tick: u32,
        spectator: &mut dyn Spectator,
        expected: &str,
        accept: impl Fn(Value) -> Option<T>,
    ) -> Result<Option<T>, Halt> {
        let result = spectator.conduct(&mut self.vm, entry, tick).unwrap_or_else(|| {
            self.vm.call(entry, &mut |vm, value| show_value(spectator, tick, vm, value))
        });
        let fault = match result {
            Ok(result) => {
                let pair = result.and_then(|result| self.vm.as_pair(result));
                if let Some((state, answer)) =
                    pair.and_then(|(state, answer)| Some((state, accept(answer)?)))
                {
                    self.vm.kept[STATE] = state;
                    return Ok(Some(answer));
                }
                let show = |value| abbreviated(&self.vm.heap, value);
                let found = match pair {
                    Some((_, answer)) => format!("a state and {}", show(answer)),
                    None => result.map_or("nothing".to_owned(), show),
                };
                let detail = format!("expected a pair of a state and {expected}, found {found}");
                Fault { kind: FaultKind::BadResult, detail }
            }
            Err(Halt::Fault(fault)) => fault,
            Err(halt) => return Err(halt),
        };
        self.usage.failures.note(&self.vm, &fault, tick);
        self.vm.heap.undo_call();
        Ok(None)
    }
}

fn show_value(spectator: &mut dyn Spectator, tick: u32, vm: &Vm, value: Value) -> Result<(), Halt> {
    let Some(output) = spectator.debug_output() else { return Ok(()) };
    let mut write = |piece: &[u8]| {
        output
            .write_all(piece)
            .map_err(|error| Ending::from_write_error("the debug output", &error))
    };
    write(format!("tick {tick}: lambdaman: ").as_bytes()).map_err(Halt::Host)?;
    vm.print_line(value, &mut write)
}
