//! A game for the debugger and the profiler, which see the calls of its AI.

use super::game::{Game, Spectator};
use super::{GhostProgram, Map, Rules};
use crate::machine::stepping::{DebugInfo, Driver, Steppable};
use crate::machine::{Console, Ending, RunOptions};
use crate::machines::gcc::{Entry, Halt, Program, Stepping, Value, Vm};

pub struct Calls {
    pub ai: Program,
    pub map: Map,
    pub ghosts: Vec<GhostProgram>,
    pub rules: Rules,
    /// With this, the driver is given only the first call at or after the tick, and the game ends there.
    pub tick: Option<u32>,
}

struct Follower<'f, 'c, 'd> {
    wanted: Option<u32>,
    console: &'f mut Console<'c>,
    driver: Driver<'d>,
}

impl Spectator for Follower<'_, '_, '_> {
    fn conduct(
        &mut self,
        vm: &mut Vm,
        entry: Entry,
        tick: u32,
    ) -> Option<Result<Option<Value>, Halt>> {
        self.wanted.is_none_or(|wanted| tick >= wanted).then_some(())?;
        let (console, is_shown) = (&mut *self.console, self.wanted.is_some());
        let mut print = |vm: &Vm, value| match is_shown {
            true => vm.print_line(value, &mut |piece| console.write(piece)),
            false => Ok(()),
        };
        let mut stepping = Stepping::new(vm, entry, Some(tick), &mut print);
        let ending = (self.driver)(&mut stepping);
        Some(stepping.result.filter(|_| !is_shown).unwrap_or(Err(Halt::Host(ending))))
    }
}

impl Steppable for Calls {
    fn debug_info(&self) -> DebugInfo {
        self.ai.debug_info()
    }

    fn step_through(&self, options: &RunOptions, console: &mut Console, driver: Driver) -> Ending {
        let game =
            Game { ai: &self.ai, map: &self.map, ghosts: &self.ghosts, rules: self.rules, options };
        let played = match game.play(&mut Follower { wanted: self.tick, console, driver }) {
            Ok(played) => played,
            Err(failure) => return failure,
        };
        let sentence = played.sentence();
        match (played.verdict, self.tick) {
            (Err(ending), _) => ending,
            (_, Some(tick)) => {
                Ending::Failure(format!("the AI is not called at or after tick {tick}. {sentence}"))
            }
            (_, None) => {
                console.write((sentence + "\n").as_bytes()).err().unwrap_or(Ending::Exit(0))
            }
        }
    }
}
