//! A game for the debugger and the profiler, which see only the calls of its AI.

use super::board::{Rules, Verdict};
use super::game::{Game, Progress, Referee, describe_result};
use super::ghost::GhostProgram;
use super::map::Map;
use crate::machine::stepping::{DebugInfo, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};
use crate::machines::gcc::{Caller, Entry, Halt, Program, Returned, Stepping, Value, Vm};

/// All that a game is played with, and which calls of its AI a tool is given.
pub struct SteppedGame {
    pub ai: Program,
    pub map: Map,
    pub ghosts: Vec<GhostProgram>,
    pub rules: Rules,
    /// With this, the tool gets only the first call at or after the tick, and the game ends there.
    pub tick: Option<u32>,
}

/// Plays the game between the calls that are stepped.
struct GameCaller<'a, 'c> {
    referee: Referee<'a>,
    console: &'a mut Console<'c>,
    /// Whether only one call is stepped. Its `DBUG` output is then shown.
    is_single: bool,
}

impl Steppable for SteppedGame {
    fn debug_info(&self) -> DebugInfo {
        self.ai.debug_info()
    }

    fn start<'a>(
        &'a self,
        options: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending> {
        let game =
            Game { ai: &self.ai, map: &self.map, ghosts: &self.ghosts, rules: self.rules, options };
        let mut vm = Vm::new(&self.ai, options)?;
        let mut referee = Referee::new(&game);
        let wanted = self.tick.unwrap_or(0);
        match referee.play_until(&mut vm, Some(wanted), &mut ()).map_err(|halt| vm.ending(halt))? {
            Progress::Call(entry) => {
                let caller = GameCaller { referee, console, is_single: self.tick.is_some() };
                Ok(Box::new(Stepping::new(vm, entry, Box::new(caller))))
            }
            Progress::Over(verdict) => Err(Ending::Failure(format!(
                "the AI is not called at or after tick {wanted}. {}",
                sentence(&referee, verdict)
            ))),
        }
    }
}

fn sentence(referee: &Referee, verdict: Verdict) -> String {
    let board = &referee.board;
    describe_result(Some(verdict), board.score, board.lives, board.tick + 1)
}

impl Caller for GameCaller<'_, '_> {
    fn tick(&self) -> Option<u32> {
        Some(self.referee.board.tick)
    }

    fn trace(&mut self, vm: &Vm, value: Value) -> Result<(), Halt> {
        if !self.is_single {
            return Ok(());
        }
        vm.print_line(value, &mut |piece| self.console.write(piece))
    }

    fn next_call(&mut self, vm: &mut Vm, returned: Returned) -> Option<Result<Entry, Ending>> {
        if self.is_single {
            return None;
        }
        Some(match self.referee.resume(vm, returned, &mut ()) {
            Ok(Progress::Call(entry)) => Ok(entry),
            Ok(Progress::Over(verdict)) => {
                let line = sentence(&self.referee, verdict) + "\n";
                Err(self.console.write(line.as_bytes()).err().unwrap_or(Ending::Exit(0)))
            }
            Err(halt) => Err(vm.ending(halt)),
        })
    }
}
