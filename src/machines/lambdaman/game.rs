//! Playing one game from start to end.

use super::ai::{Ai, MAIN_BUDGET, STEP_BUDGET, Usage};
use super::board::{Board, Rules, Verdict};
use super::ghost::{Cpu, GhostProgram};
use super::map::Map;
use crate::machine::{Ending, Report, RunOptions, Stopwatch};
use crate::machines::gcc::{Entry, Halt, Program, Value, Vm};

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
    /// Called after `main`, and after each tick on which something was due.
    fn watch(&mut self, _board: &Board) -> Result<(), Ending> {
        Ok(())
    }

    /// Makes a call of the AI in the game's place, if it wants to.
    fn conduct(&mut self, _: &mut Vm, _: Entry, _tick: u32) -> Option<Result<Option<Value>, Halt>> {
        None
    }

    /// Where the output of `DBUG` and `INT 8` goes, if it is wanted.
    fn debug_output(&mut self) -> Option<&mut dyn std::io::Write> {
        None
    }
}

impl Spectator for () {}

#[derive(serde::Serialize)]
pub struct Played {
    pub ai: String,
    pub map: String,
    /// `win`, `lose`, or `stopped` at one of the user's limits.
    pub outcome: &'static str,
    pub score: i32,
    pub lives: u8,
    /// The last tick played plus 1, as the judges' simulator shows it.
    pub ticks: u32,
    pub steps: u32,
    pub failed_steps: u32,
    pub instructions: u64,
    pub most_step_instructions: u64,
    #[serde(skip)]
    pub verdict: Result<Verdict, Ending>,
    #[serde(skip)]
    pub failures: Vec<Report>,
    #[serde(skip)]
    pub statistics: Vec<(&'static str, String)>,
}

impl Played {
    pub fn sentence(&self) -> String {
        let how = match self.verdict {
            Ok(Verdict::Won) => "Lambda-Man won",
            Ok(Verdict::OutOfLives) => "Lambda-Man lost his last life",
            Ok(Verdict::OutOfTime) => "Lambda-Man ran out of time",
            Err(_) => "The game was stopped",
        };
        format!("{how}: score {}, lives {}, ticks {}", self.score, self.lives, self.ticks)
    }
}

impl Game<'_> {
    pub fn play(&self, spectator: &mut dyn Spectator) -> Result<Played, Ending> {
        let stopwatch = Stopwatch::start();
        let (mut board, mut ai) =
            (Board::new(self.map, self.rules), Ai::new(Vm::new(self.ai, self.options)?));
        let verdict =
            self.play_ticks(&mut board, &mut ai, spectator).map_err(|halt| ai.vm.ending(halt));
        let Ai { vm, usage, .. } = ai;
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
            most_step_instructions: usage.longest_step.0,
            verdict,
            statistics: overall
                .into_iter()
                .chain(budget_statistics(&usage))
                .chain(vm.statistics())
                .collect(),
            failures: usage.failures.into_reports(),
        })
    }

    fn play_ticks(
        &self,
        board: &mut Board,
        ai: &mut Ai,
        spectator: &mut dyn Spectator,
    ) -> Result<Verdict, Halt> {
        let programs = self.ghosts.iter().cycle().take(board.ghosts.len());
        let mut cpus: Vec<_> =
            programs.enumerate().map(|(ghost, program)| Cpu::new(ghost, program)).collect();
        let mut wishes = Vec::new();
        ai.start(board, self.ghosts, spectator)?;
        spectator.watch(board).map_err(Halt::Host)?;
        loop {
            ai.vm.check_time()?;
            board.advance();
            let man = board.is_man_due().then(|| ai.choose(board, spectator)).transpose()?;
            wishes.clear();
            for (ghost, cpu) in
                cpus.iter_mut().enumerate().filter(|(ghost, _)| board.is_ghost_due(*ghost))
            {
                wishes.push((ghost, cpu.run(board, spectator.debug_output())));
            }
            let verdict = board.play(man, &wishes);
            spectator.watch(board).map_err(Halt::Host)?;
            if let Some(verdict) = verdict {
                return Ok(verdict);
            }
        }
    }
}

fn budget_statistics(usage: &Usage) -> [(&'static str, String); 3] {
    let share = |used: u64, budget: u64| {
        format!("{used} of {budget} ({:.1}%)", 100.0 * used as f64 / budget as f64)
    };
    let (longest, tick) = usage.longest_step;
    [
        ("main", share(usage.main_instructions, MAIN_BUDGET)),
        ("longest step", format!("{}, at tick {tick}", share(longest, STEP_BUDGET))),
        ("failed steps", format!("{} of {}", usage.failed_steps, usage.steps)),
    ]
}
