//! Playing one game from start to end.
//!
//! The [`Referee`] runs the ghosts and the rules by itself, but hands each call of the AI to its
//! owner. So [`Game::play`] and the debugger play the same game, at full speed or a step at a time.

use super::ai::{Ai, MAIN_BUDGET, STEP_BUDGET, Usage};
use super::board::{Board, Rules, Verdict};
use super::geometry::Direction;
use super::ghost::{Cpu, GhostProgram};
use super::map::Map;
use crate::machine::{Ending, Report, RunOptions, Stopwatch};
use crate::machines::gcc::{Entry, Halt, Program, Returned, Value, Vm};

/// All that one game is played with.
#[derive(Clone, Copy)]
pub struct Game<'a> {
    pub map: &'a Map,
    pub ai: &'a Program,
    /// At least one. The ghosts take them in turn.
    pub ghosts: &'a [GhostProgram],
    pub rules: Rules,
    pub options: &'a RunOptions,
}

/// Whoever wants more of a game than its result.
pub trait Spectator {
    /// Called after `main`, and after each tick on which something was due. An error stops the
    /// game.
    fn watch(&mut self, _board: &Board) -> Result<(), Ending> {
        Ok(())
    }

    /// Where the output of `DBUG` and `INT 8` goes, if it is wanted.
    fn debug_output(&mut self) -> Option<&mut dyn std::io::Write> {
        None
    }
}

impl Spectator for () {}

/// The result of a game. Its JSON is what `--json` prints.
#[derive(serde::Serialize)]
pub struct Played {
    /// The name of the AI's file.
    pub ai: String,
    /// The name of the map's file.
    pub map: String,
    /// `win`, `lose`, or `stopped` at one of the user's limits.
    pub outcome: &'static str,
    pub score: i32,
    pub lives: u8,
    /// The last tick played plus 1, as the judges' simulator shows it.
    pub ticks: u32,
    /// How many moves the AI was asked for.
    pub steps: u32,
    pub failed_steps: u32,
    /// Those of `main` and of all the steps.
    pub instructions: u64,
    pub most_step_instructions: u64,
    /// How the game ended by the rules, or why it was stopped.
    #[serde(skip)]
    pub verdict: Result<Verdict, Ending>,
    /// The AI's failed calls, with like ones told once.
    #[serde(skip)]
    pub failures: Vec<Report>,
    /// The figures for `--stats`.
    #[serde(skip)]
    pub statistics: Vec<(&'static str, String)>,
}

impl Played {
    /// The result in words, without a line feed.
    pub fn sentence(&self) -> String {
        describe_result(self.verdict.as_ref().ok().copied(), self.score, self.lives, self.ticks)
    }
}

/// A result in words. A game with no verdict was stopped.
pub fn describe_result(verdict: Option<Verdict>, score: i32, lives: u8, ticks: u32) -> String {
    let how = match verdict {
        Some(Verdict::Won) => "Lambda-Man won",
        Some(Verdict::OutOfLives) => "Lambda-Man lost his last life",
        Some(Verdict::OutOfTime) => "Lambda-Man ran out of time",
        None => "The game was stopped",
    };
    format!("{how}: score {score}, lives {lives}, ticks {ticks}")
}

impl Game<'_> {
    /// Plays to the end, or to one of the user's limits. Fails only if the game cannot be started.
    pub fn play(&self, spectator: &mut dyn Spectator) -> Result<Played, Ending> {
        let stopwatch = Stopwatch::start();
        let mut vm = Vm::new(self.ai, self.options)?;
        let mut referee = Referee::new(self);
        let verdict = match referee.play_until(&mut vm, None, spectator) {
            Ok(Progress::Over(verdict)) => Ok(verdict),
            Ok(Progress::Call(_)) => unreachable!("no tick was given to stop at"),
            Err(halt) => Err(vm.ending(halt)),
        };
        let board = referee.board;
        let usage = referee.ai.usage;
        let overall = [("instructions", vm.steps.to_string()), stopwatch.statistic()];
        Ok(Played {
            ai: self.ai.listing.source.name.clone(),
            map: self.map.name.clone(),
            outcome: match verdict {
                Ok(Verdict::Won) => "win",
                Ok(_) => "lose",
                Err(_) => "stopped",
            },
            score: board.score,
            lives: board.lives,
            ticks: board.tick + 1,
            steps: usage.steps,
            failed_steps: usage.failed_steps,
            instructions: vm.steps,
            most_step_instructions: usage.most_step_instructions,
            verdict,
            statistics: overall
                .into_iter()
                .chain(budget_statistics(&usage))
                .chain(vm.statistics())
                .collect(),
            failures: usage.failures.into_reports(),
        })
    }
}

/// How far a game has gone by itself.
pub enum Progress {
    /// It needs this call of the AI, whose result goes to [`Referee::resume`].
    Call(Entry),
    Over(Verdict),
}

/// A game under way. It stops at each call of the AI, so that its owner can make the call.
pub struct Referee<'a> {
    pub board: Board<'a>,
    ai: Ai,
    programs: &'a [GhostProgram],
    ghosts: Vec<Cpu<'a>>,
    /// Whether `main` has returned.
    has_started: bool,
}

impl<'a> Referee<'a> {
    /// A game before the call of `main`.
    pub fn new(game: &Game<'a>) -> Referee<'a> {
        let board = Board::new(game.map, game.rules);
        let programs = game.ghosts.iter().cycle().take(board.ghosts.len());
        let ghosts =
            programs.enumerate().map(|(ghost, program)| Cpu::new(ghost, program)).collect();
        Referee { board, ai: Ai::default(), programs: game.ghosts, ghosts, has_started: false }
    }

    /// Plays from the start to the end, or up to the first call at or after `tick`. Fails as
    /// [`Referee::resume`] does.
    pub fn play_until(
        &mut self,
        vm: &mut Vm,
        tick: Option<u32>,
        spectator: &mut dyn Spectator,
    ) -> Result<Progress, Halt> {
        let mut progress = Progress::Call(self.ai.begin_main(vm, &self.board, self.programs));
        while let Progress::Call(entry) = progress
            && tick.is_none_or(|wanted| self.board.tick < wanted)
        {
            let now = self.board.tick;
            let returned = vm.call(entry, &mut |vm, value| show_value(spectator, now, vm, value));
            progress = self.resume(vm, returned, spectator)?;
        }
        Ok(progress)
    }

    /// Takes the result of a call, and plays on until the next. Fails at one of the user's limits,
    /// or if the spectator does.
    pub fn resume(
        &mut self,
        vm: &mut Vm,
        returned: Returned,
        spectator: &mut dyn Spectator,
    ) -> Result<Progress, Halt> {
        let mut verdict = None;
        if std::mem::replace(&mut self.has_started, true) {
            let direction = self.ai.end_step(vm, &self.board, returned)?;
            verdict = self.play_tick(Some(direction), spectator)?;
        } else {
            self.ai.end_main(vm, &self.board, returned)?;
            spectator.watch(&self.board).map_err(Halt::Host)?;
        }
        loop {
            if let Some(verdict) = verdict {
                return Ok(Progress::Over(verdict));
            }
            vm.check_time()?;
            self.board.advance();
            let is_due = self.board.is_man_due();
            if is_due && let Some(entry) = self.ai.begin_step(vm, &self.board) {
                return Ok(Progress::Call(entry));
            }
            verdict = self.play_tick(is_due.then_some(self.board.man.direction), spectator)?;
        }
    }

    /// Asks the ghosts that are due, and applies the rules. `man` is his move, if he is due.
    fn play_tick(
        &mut self,
        man: Option<Direction>,
        spectator: &mut dyn Spectator,
    ) -> Result<Option<Verdict>, Halt> {
        let board = &self.board;
        let due =
            self.ghosts.iter_mut().enumerate().filter(|(ghost, _)| board.is_ghost_due(*ghost));
        let wishes: Vec<_> =
            due.map(|(ghost, cpu)| (ghost, cpu.run(board, spectator.debug_output()))).collect();
        let verdict = self.board.play(man, &wishes);
        spectator.watch(&self.board).map_err(Halt::Host)?;
        Ok(verdict)
    }
}

/// Writes what `DBUG` has popped to the debug output, if that is wanted.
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

fn budget_statistics(usage: &Usage) -> [(&'static str, String); 3] {
    let share = |used: u64, budget: u64| {
        format!("{used} of {budget} ({:.1}%)", 100.0 * used as f64 / budget as f64)
    };
    let longest = share(usage.most_step_instructions, STEP_BUDGET);
    [
        ("main", share(usage.main_instructions, MAIN_BUDGET)),
        ("longest step", format!("{longest}, at tick {}", usage.longest_step_tick)),
        ("failed steps", format!("{} of {}", usage.failed_steps, usage.steps)),
    ]
}
