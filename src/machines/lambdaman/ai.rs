//! Lambda-Man's program: `main` once, and then a step for each move.
//!
//! This prepares each call and takes its result. Someone else makes the call, at full speed or
//! under a debugger.

use super::board::Board;
use super::failures::Failures;
use super::geometry::Direction;
use super::ghost::GhostProgram;
use super::world::Encoder;
use crate::machines::gcc::{Entry, Fault, FaultKind, Halt, Kind, Returned, Value, Vm};

/// The instructions that one step may take: a second of the coprocessor's time.
pub const STEP_BUDGET: u64 = 3_072_000;
/// The instructions that `main` may take: a minute of it.
pub const MAIN_BUDGET: u64 = 60 * STEP_BUDGET;

// The indices in `Vm::kept`: the AI's state, its step closure, the world, the world's map, and then
// each row of the map. While `main` runs, `STATE` holds the ghosts' programs.
const STATE: usize = 0;
const STEP: usize = 1;
const WORLD: usize = 2;
const MAP: usize = 3;
const FIRST_ROW: usize = 4;

/// How much of its budgets an AI has used, and how it has failed.
#[derive(Default)]
pub struct Usage {
    pub main_instructions: u64,
    pub most_step_instructions: u64,
    /// The tick of the first step that took that many.
    pub longest_step_tick: u32,
    /// How many moves the AI was asked for.
    pub steps: u32,
    pub failed_steps: u32,
    pub failures: Failures,
}

/// What is kept of an AI between its calls, besides the values in its machine.
#[derive(Default)]
pub struct Ai {
    pub usage: Usage,
    /// How many of the board's eaten pills the encoded rows show.
    pills_encoded: usize,
    /// The machine's count of instructions when the latest step began.
    step_start: u64,
}

impl Ai {
    /// Prepares the call of `main`.
    pub fn begin_main(&mut self, vm: &mut Vm, board: &Board, ghosts: &[GhostProgram]) -> Entry {
        vm.kept = vec![Value::default(); FIRST_ROW + board.grid.height()];
        self.encode(vm, board, (0..board.grid.height()).collect());
        vm.kept[STATE] = Encoder(vm).ghost_programs(ghosts, board.ghosts.len());
        Entry { closure: None, arguments: Some([WORLD, STATE]), budget: Some(MAIN_BUDGET) }
    }

    /// Takes the result of `main`. Fails only at one of the user's limits, or if the host does.
    pub fn end_main(&mut self, vm: &mut Vm, board: &Board, returned: Returned) -> Result<(), Halt> {
        self.usage.main_instructions = vm.steps;
        let closure = |value: Value| matches!(value.kind(), Kind::Closure { .. }).then_some(value);
        let step = self.take_result(vm, returned, board.tick, "a closure", closure)?;
        vm.kept[STEP] = step.unwrap_or_default();
        Ok(())
    }

    /// Prepares the call of a step. `None` if `main` gave no step to call, which counts as a
    /// failure.
    pub fn begin_step(&mut self, vm: &mut Vm, board: &Board) -> Option<Entry> {
        self.usage.steps += 1;
        if vm.kept[STEP] == Value::default() {
            self.usage.failed_steps += 1;
            return None;
        }
        vm.end_call();
        let changed_rows = board.eaten[self.pills_encoded..].iter().map(|pill| pill.y.into());
        self.encode(vm, board, changed_rows.collect());
        self.step_start = vm.steps;
        Some(Entry {
            closure: Some(STEP),
            arguments: Some([STATE, WORLD]),
            budget: Some(STEP_BUDGET),
        })
    }

    /// Takes the result of a step, and gives its move. After a fault, Lambda-Man keeps his
    /// direction. Fails only as [`Ai::end_main`] does.
    pub fn end_step(
        &mut self,
        vm: &mut Vm,
        board: &Board,
        returned: Returned,
    ) -> Result<Direction, Halt> {
        let taken = vm.steps - self.step_start;
        if taken > self.usage.most_step_instructions {
            self.usage.most_step_instructions = taken;
            self.usage.longest_step_tick = board.tick;
        }
        let direction = |value: Value| match value.kind() {
            Kind::Integer(code) => Direction::from_code(code),
            _ => None,
        };
        let choice = self.take_result(vm, returned, board.tick, "a move from 0 to 3", direction)?;
        self.usage.failed_steps += u32::from(choice.is_none());
        Ok(choice.unwrap_or(board.man.direction))
    }

    /// Encodes the board as the world for the next call. Pairs never change, so the rows that are
    /// not in `changed_rows` are shared with earlier worlds.
    fn encode(&mut self, vm: &mut Vm, board: &Board, changed_rows: Vec<usize>) {
        for &y in &changed_rows {
            vm.kept[FIRST_ROW + y] = Encoder(vm).row(board, y);
        }
        if !changed_rows.is_empty() {
            let rows = vm.kept[FIRST_ROW..].to_vec();
            vm.kept[MAP] = Encoder(vm).list(&rows);
        }
        let map = vm.kept[MAP];
        vm.kept[WORLD] = Encoder(vm).world(board, map);
        self.pills_encoded = board.eaten.len();
    }

    /// Keeps the new state, and gives what `accept` makes of the answer, if the call returned a
    /// pair of the two. Otherwise, and after a fault, the failure is noted, the call is undone, and
    /// this gives `None`.
    fn take_result<T>(
        &mut self,
        vm: &mut Vm,
        returned: Returned,
        tick: u32,
        expected: &str,
        accept: impl Fn(Value) -> Option<T>,
    ) -> Result<Option<T>, Halt> {
        let fault = match returned {
            Ok(result) => {
                let pair = result.and_then(|result| vm.as_pair(result));
                if let Some((state, answer)) = pair
                    && let Some(answer) = accept(answer)
                {
                    vm.kept[STATE] = state;
                    return Ok(Some(answer));
                }
                let show = |value| vm.abbreviated(value);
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
        self.usage.failures.note(vm, &fault, tick);
        vm.undo_call();
        Ok(None)
    }
}
