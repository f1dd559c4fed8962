//! A profile summed by procedure and by line. It is also the JSON.

use std::collections::BTreeMap;

use serde::Serialize;

use super::counter::{GameCosts, Profile};
use crate::machine::stepping::Line;

/// The whole run.
#[derive(Serialize)]
pub struct Tally<'p> {
    pub(super) steps: u64,
    pub(super) procedures: Vec<ProcedureTally<'p>>,
    /// In the order of the source. A file that `LINE` speaks of counts the same steps again.
    pub(super) lines: Vec<LineTally<'p>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) game: Option<GameCosts>,
}

/// One procedure. `steps` are its own, and `total_steps` has its callees' too.
#[derive(Serialize)]
pub(super) struct ProcedureTally<'p> {
    pub name: &'p str,
    pub file: Option<&'p str>,
    pub line: Option<u32>,
    pub calls: u64,
    pub steps: u64,
    pub total_steps: u64,
}

/// One line. It was arrived at `times` times, and its instructions took `steps`.
#[derive(Serialize)]
pub(super) struct LineTally<'p> {
    #[serde(skip)]
    pub position: Line,
    pub file: &'p str,
    pub line: u32,
    pub times: u64,
    pub steps: u64,
    /// Whether it is a line of what the program was compiled from.
    pub compiled: bool,
}

impl Profile {
    /// Sums the counts. A procedure that pentad supplies is left out unless it ran.
    pub fn tally(&self) -> Tally<'_> {
        let debug_info = &self.debug_info;
        let file = |line: Line| debug_info.files[line.file as usize].as_str();
        let new = |position| LineTally {
            position,
            file: file(position),
            line: position.number,
            times: 0,
            steps: 0,
            compiled: false,
        };
        let mut lines = BTreeMap::new();
        for &(line, instruction) in &debug_info.arrivals {
            lines.entry(line).or_insert_with(|| new(line)).times +=
                self.counts.get(instruction as usize).unwrap_or(&0);
        }
        let mut own_steps = vec![0; debug_info.procedures.len()];
        for (info, &count) in debug_info.instructions.iter().zip(&self.counts) {
            own_steps[info.procedure as usize] += count;
            for (line, compiled) in [(info.line, false), (info.compiled_from, true)] {
                if let Some(tally) = line.and_then(|line| lines.get_mut(&line)) {
                    tally.steps += count;
                    tally.compiled = compiled;
                }
            }
        }
        let procedures = debug_info.procedures.iter().zip(own_steps).zip(&self.calls.usage).map(
            |(((name, entry), steps), usage)| {
                let line = debug_info.line(*entry);
                ProcedureTally {
                    name,
                    file: line.map(file),
                    line: line.map(|line| line.number),
                    calls: usage.calls,
                    steps,
                    total_steps: usage.total_steps,
                }
            },
        );
        let procedures = procedures.filter(|it| it.file.is_some() || it.steps > 0).collect();
        Tally {
            steps: self.steps,
            procedures,
            lines: lines.into_values().collect(),
            game: self.game,
        }
    }
}

impl LineTally<'_> {
    /// Whether any of it ran. `times` is not enough, since a jump may land in the middle of a line.
    pub fn is_reached(&self) -> bool {
        self.times > 0 || self.steps > 0
    }
}
