mod calls;
mod ghosts;
mod reading;
mod rules;

use super::{Board, Game, GhostProgram, Map, Played, Rules, Spectator, write_trace};
use crate::machine::{Ending, Engine};
use crate::source::{Diagnostics, Input, Symbols};
use crate::testing::on;

/// `|` stands for a new line.
fn parse<T>(
    text: &str,
    reader: fn(&Input, &mut Symbols, &mut Diagnostics) -> Option<T>,
) -> Result<T, String> {
    let input = Input { name: "test".to_owned(), bytes: text.replace('|', "\n").into_bytes() };
    let mut diagnostics = Diagnostics::default();
    reader(&input, &mut Symbols::ignored(), &mut diagnostics).ok_or_else(|| diagnostics.to_string())
}

/// A map of one row, with walls round it.
fn corridor(row: &str) -> String {
    format!("#{0}#|#{row}#|#{0}#", "#".repeat(row.len()))
}

/// An AI whose state starts as 0, with this code for its step.
fn stepping(step: &str) -> String {
    format!("LDC 0 LDF step CONS RTN|step: {step}")
}

fn always(direction: u8) -> String {
    stepping(&format!("LDC 0 LDC {direction} CONS RTN"))
}

#[derive(Default)]
struct Log {
    trace: Vec<u8>,
    debug_output: Vec<u8>,
}

impl Spectator for Log {
    fn watch(&mut self, board: &Board) -> Result<(), Ending> {
        write_trace(board, &mut self.trace)
            .map_err(|error| Ending::from_write_error("the trace", &error))
    }

    fn debug_output(&mut self) -> Option<&mut dyn std::io::Write> {
        Some(&mut self.debug_output)
    }
}

struct Record {
    played: Played,
    trace: String,
    debug_output: Vec<String>,
}

impl Record {
    fn result(&self) -> (&str, i32, u8, u32) {
        (self.played.outcome, self.played.score, self.played.lives, self.played.ticks)
    }

    fn at(&self, tick: u32) -> &str {
        let prefix = format!("{tick} ");
        self.trace.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap_or("nothing is due")
    }
}

/// Plays on both engines, which must agree.
fn play(map: &str, ai: &str, ghost: &str, rules: Rules) -> Record {
    let map = &parse(map, Map::read).unwrap();
    let ai = &parse(ai, crate::machines::gcc::assemble).unwrap();
    let ghosts = &[parse(ghost, GhostProgram::assemble).unwrap()];
    let [first, second] = [Engine::Interp, Engine::Compiled].map(|engine| {
        let mut log = Log::default();
        let played = Game { map, ai, ghosts, rules, options: &on(engine) }.play(&mut log).unwrap();
        let debug_output =
            String::from_utf8(log.debug_output).unwrap().lines().map(str::to_owned).collect();
        Record { played, trace: String::from_utf8(log.trace).unwrap(), debug_output }
    });
    assert_eq!((&first.trace, &first.debug_output), (&second.trace, &second.debug_output));
    assert_eq!(first.played.instructions, second.played.instructions);
    first
}
