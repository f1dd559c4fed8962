//! Breakpoints and watches. They are numbered together, from 1.

use std::path::Path;

use crate::machine::stepping::{DebugInfo, Inspect, Line, Lvalue};
use crate::source::{nearest, printable};

pub struct Breakpoint {
    pub id: u32,
    /// A name, or `file:line`.
    pub spec: String,
    pub instructions: Vec<u32>,
    pub line: Option<Line>,
}

pub struct Watch {
    pub id: u32,
    pub text: String,
    pub place: Lvalue,
    fingerprint: Option<u64>,
}

#[derive(Default)]
pub struct Marks {
    pub breakpoints: Vec<Breakpoint>,
    pub watches: Vec<Watch>,
    last_id: u32,
    /// Whether to stop, for each instruction.
    stops: Vec<bool>,
}

impl Marks {
    /// Finds each breakpoint again, in a program that may have been edited.
    pub fn place_in(&mut self, debug_info: &DebugInfo) {
        let found = |old: &Breakpoint| {
            Some(Breakpoint { id: old.id, ..locate(debug_info, &old.spec, 0).ok()? })
        };
        self.breakpoints = self.breakpoints.iter().filter_map(found).collect();
        self.index(debug_info);
    }

    fn index(&mut self, debug_info: &DebugInfo) {
        self.stops = debug_info.instructions.iter().map(|spot| spot.is_breakpoint).collect();
        for &instruction in self.breakpoints.iter().flat_map(|it| &it.instructions) {
            self.stops.get_mut(instruction as usize).into_iter().for_each(|stop| *stop = true);
        }
    }

    pub fn add_breakpoint(&mut self, debug_info: &DebugInfo, breakpoint: Breakpoint) -> u32 {
        if let Some(same) =
            self.breakpoints.iter().find(|it| it.instructions == breakpoint.instructions)
        {
            return same.id;
        }
        self.last_id += 1;
        self.breakpoints.push(Breakpoint { id: self.last_id, ..breakpoint });
        self.index(debug_info);
        self.last_id
    }

    pub fn add_watch(&mut self, text: &str, place: Lvalue) -> u32 {
        self.last_id += 1;
        self.watches.push(Watch {
            id: self.last_id,
            text: printable(text),
            place,
            fingerprint: None,
        });
        self.last_id
    }

    /// Says how many there were.
    pub fn delete(&mut self, debug_info: &DebugInfo, is_chosen: impl Fn(u32) -> bool) -> usize {
        let count = self.breakpoints.extract_if(.., |it| is_chosen(it.id)).count()
            + self.watches.extract_if(.., |it| is_chosen(it.id)).count();
        self.index(debug_info);
        count
    }

    #[inline]
    pub fn stops_at(&self, instruction: u32) -> bool {
        self.stops.get(instruction as usize) == Some(&true)
    }

    /// The place in `watches` of the first whose value is not what it was when last asked.
    #[inline]
    pub fn changed_watch(&mut self, machine: &dyn Inspect) -> Option<usize> {
        let mut changed = None;
        for (index, watch) in self.watches.iter_mut().enumerate().rev() {
            let fingerprint = machine.fingerprint(watch.place);
            if std::mem::replace(&mut watch.fingerprint, fingerprint) != fingerprint {
                changed = Some(index);
            }
        }
        changed
    }
}

/// Reads `LINE`, `FILE:LINE` or a name.
pub fn locate(debug_info: &DebugInfo, spec: &str, current_file: u32) -> Result<Breakpoint, String> {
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
    let line = later.min().ok_or(format!("there is no instruction at or after line {number}"))?;
    let instructions = debug_info
        .arrivals
        .iter()
        .filter(|(at, _)| *at == line)
        .map(|&(_, instruction)| instruction)
        .collect();
    let spec = format!("{}:{}", debug_info.files[line.file as usize], line.number);
    Ok(Breakpoint { id: 0, spec, instructions, line: Some(line) })
}

fn find_file(debug_info: &DebugInfo, name: &str) -> Result<u32, String> {
    let exact = debug_info.files.iter().position(|file| file == name);
    let found = exact.or(debug_info.files.iter().position(|file| Path::new(file).ends_with(name)));
    found.map(|file| file as u32).ok_or(format!("the program has no file `{name}`"))
}

/// A name may leave out its module, or have the wrong case, if no name is exactly that.
fn named(debug_info: &DebugInfo, name: &str) -> Result<Breakpoint, String> {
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
    Err(unknown("procedure or label", name, known().map(|(it, _)| it.as_str())))
}

pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let advice = nearest(name, known).map(|close| format!("; did you mean `{close}`?"));
    format!("there is no {what} `{name}`{}", advice.unwrap_or_default())
}
