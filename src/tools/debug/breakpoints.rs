//! Breakpoints and watches. They are numbered together, from 1.

use std::path::Path;

use super::error::{Error, Unknown};
use crate::machine::stepping::{DebugInfo, Inspect, Line, Lvalue};

/// A place in the code to stop at.
#[derive(Clone)]
pub struct Breakpoint {
    pub id: u32,
    /// A name, or `file:line`.
    pub spec: String,
    /// At least one. A macro's line has one for each call.
    pub instructions: Vec<u32>,
    pub line: Option<Line>,
}

/// A value to stop at the change of.
pub struct Watch {
    pub id: u32,
    pub expression: String,
    /// What the expression meant when the watch was added.
    pub target: Lvalue,
    fingerprint: Option<u64>,
}

/// All the reasons to stop that the user or the program has given.
#[derive(Default)]
pub struct Breakpoints {
    pub in_code: Vec<Breakpoint>,
    pub watches: Vec<Watch>,
    last_id: u32,
    /// Whether to stop, for each instruction.
    stops: Vec<bool>,
}

impl Breakpoints {
    /// Finds each breakpoint again, in a program that may have been edited.
    pub fn find_again(&mut self, debug_info: &DebugInfo) {
        let found = |old: &Breakpoint| {
            Some(Breakpoint { id: old.id, ..locate(debug_info, &old.spec, 0).ok()? })
        };
        self.in_code = self.in_code.iter().filter_map(found).collect();
        self.index(debug_info);
    }

    fn index(&mut self, debug_info: &DebugInfo) {
        self.stops = debug_info.instructions.iter().map(|it| it.is_breakpoint).collect();
        for &instruction in self.in_code.iter().flat_map(|it| &it.instructions) {
            self.stops.get_mut(instruction as usize).into_iter().for_each(|stop| *stop = true);
        }
    }

    /// Numbers a breakpoint and keeps it, unless there is one for the same instructions.
    pub fn add(&mut self, debug_info: &DebugInfo, breakpoint: Breakpoint) -> &Breakpoint {
        let same = self.in_code.iter().position(|it| it.instructions == breakpoint.instructions);
        if same.is_none() {
            self.last_id += 1;
            self.in_code.push(Breakpoint { id: self.last_id, ..breakpoint });
            self.index(debug_info);
        }
        &self.in_code[same.unwrap_or(self.in_code.len() - 1)]
    }

    /// Keeps a watch on a value that now has this fingerprint, and gives its number.
    pub fn add_watch(&mut self, expression: &str, target: Lvalue, fingerprint: u64) -> u32 {
        self.last_id += 1;
        let expression = expression.to_owned();
        self.watches.push(Watch {
            id: self.last_id,
            expression,
            target,
            fingerprint: Some(fingerprint),
        });
        self.last_id
    }

    /// Removes those with chosen numbers, and says how many there were.
    pub fn delete(&mut self, debug_info: &DebugInfo, is_chosen: impl Fn(u32) -> bool) -> usize {
        let count = self.in_code.extract_if(.., |it| is_chosen(it.id)).count()
            + self.watches.extract_if(.., |it| is_chosen(it.id)).count();
        self.index(debug_info);
        count
    }

    /// Whether there is a breakpoint on this instruction.
    #[inline]
    pub fn stops_at(&self, instruction: u32) -> bool {
        self.stops.get(instruction as usize) == Some(&true)
    }

    /// The place in `watches` of the first whose value is not what it was when last asked.
    #[inline]
    pub fn changed_watch(&mut self, machine: &dyn Inspect) -> Option<usize> {
        let mut changed = None;
        for (index, watch) in self.watches.iter_mut().enumerate().rev() {
            let fingerprint = machine.fingerprint(watch.target);
            if std::mem::replace(&mut watch.fingerprint, fingerprint) != fingerprint {
                changed = Some(index);
            }
        }
        changed
    }
}

/// Reads `LINE`, `FILE:LINE` or a name. A line with no code stands for the next that has some.
pub fn locate(debug_info: &DebugInfo, spec: &str, current_file: u32) -> Result<Breakpoint, Error> {
    let (file, number) =
        spec.rsplit_once(':').map_or((None, spec), |(file, number)| (Some(file), number));
    let Ok(number) = number.parse() else { return named(debug_info, spec) };
    let wanted =
        Line { file: file.map_or(Ok(current_file), |name| find_file(debug_info, name))?, number };
    let later = debug_info
        .arrivals
        .iter()
        .map(|&(line, _)| line)
        .filter(|line| line.file == wanted.file && *line >= wanted);
    let line = later.min().ok_or(Error::NoInstruction(number))?;
    let instructions = debug_info
        .arrivals
        .iter()
        .filter(|(at, _)| *at == line)
        .map(|&(_, instruction)| instruction)
        .collect();
    let spec = format!("{}:{}", debug_info.files[line.file as usize], line.number);
    Ok(Breakpoint { id: 0, spec, instructions, line: Some(line) })
}

fn find_file(debug_info: &DebugInfo, name: &str) -> Result<u32, Error> {
    let exact = debug_info.files.iter().position(|file| file == name);
    let found = exact.or(debug_info.files.iter().position(|file| Path::new(file).ends_with(name)));
    found.map(|file| file as u32).ok_or_else(|| Error::NoFile(name.to_owned()))
}

/// A name may leave out its module, or have the wrong case, if no name is exactly that.
fn named(debug_info: &DebugInfo, name: &str) -> Result<Breakpoint, Error> {
    let known = || debug_info.procedures.iter().chain(&debug_info.labels);
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|it| it == name,
        &|it| it.strip_suffix(name).is_some_and(|module| module.ends_with('.')),
        &|it| it.eq_ignore_ascii_case(name),
    ];
    for matches in tests {
        let mut instructions: Vec<u32> =
            known().filter(|(it, _)| matches(it)).map(|&(_, at)| at).collect();
        instructions.sort_unstable();
        instructions.dedup();
        if let Some(&first) = instructions.first() {
            return Ok(Breakpoint {
                id: 0,
                spec: name.to_owned(),
                line: debug_info.line(first),
                instructions,
            });
        }
    }
    Err(Unknown::new("procedure or label", name, known().map(|(it, _)| it.as_str())).into())
}
