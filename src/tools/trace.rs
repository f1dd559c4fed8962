//! `run --trace`: a line for each instruction, with what it changed.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use crate::machine::stepping::{DebugInfo, Limits, Steppable, Stepper};
use crate::machine::{Console, Ending, Outcome, RunOptions};

/// How each line is written.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Style {
    Text,
    Json,
}

/// Takes the writing of each line, so that its owner chooses the stream and when to flush it.
pub type Sink<'s> =
    &'s mut dyn FnMut(&dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), Ending>;

/// One executed instruction.
struct Entry {
    step: u64,
    instruction: u32,
    address: String,
    text: String,
    changes: Vec<(String, String)>,
}

/// Runs a program on its interpreter, and gives `sink` a line for each instruction. A failure of
/// `sink` ends the run.
pub fn trace(
    program: &dyn Steppable,
    options: &RunOptions,
    console: &mut Console,
    style: Style,
    sink: Sink,
) -> Outcome {
    let debug_info = program.debug_info();
    let mut limits = match Limits::new(options, &debug_info) {
        Ok(limits) => limits,
        Err(failure) => return failure.into(),
    };
    let ending = program.step_through(&options.unlimited(), console, &mut |machine| {
        let mut summary = machine.summary();
        let mut trace_step = || {
            limits.allow_step(machine.point())?;
            let (entry, stepped) = take_step(machine, limits.steps, &mut summary);
            sink(&|output| match style {
                Style::Text => entry.write_text(&debug_info, output),
                Style::Json => writeln!(output, "{}", entry.json(&debug_info)),
            })?;
            stepped
        };
        loop {
            if let Err(ending) = trace_step() {
                return ending;
            }
        }
    });
    Outcome { ending, statistics: vec![("steps", limits.steps.to_string())] }
}

/// `summary` is the machine's before the step, and is replaced by that after it.
fn take_step(
    machine: &mut dyn Stepper,
    step: u64,
    summary: &mut Vec<(String, String)>,
) -> (Entry, Result<(), Ending>) {
    let instruction = machine.point().instruction;
    let (address, text) = machine.instruction();
    let targets: Vec<_> = machine
        .targets()
        .into_iter()
        .map(|(name, target)| (name, target, machine.show(target)))
        .collect();
    let mut entry = Entry { step, instruction, address, text, changes: Vec::new() };
    if let Err(ending) = machine.step() {
        return (entry, Err(*ending));
    }
    let before = std::mem::replace(summary, machine.summary());
    entry.changes.extend(
        summary.iter().zip(&before).filter(|(new, old)| new != old).map(|(new, _)| new.clone()),
    );
    for (name, target, old) in targets {
        entry.changes.extend(
            machine.show(target).filter(|new| Some(new) != old.as_ref()).map(|new| (name, new)),
        );
    }
    (entry, Ok(()))
}

impl Entry {
    fn write_text(&self, debug_info: &DebugInfo, output: &mut dyn Write) -> io::Result<()> {
        let Entry { step, address, text, .. } = self;
        let position = debug_info.line(self.instruction).map_or_else(
            || debug_info.procedure_name(self.instruction),
            |line| debug_info.describe(line),
        );
        let changes: Vec<_> =
            self.changes.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let row = format!(
            "{step:>6}  {position:<20}  {:<36}  {}",
            format!("{address}  {text}"),
            changes.join(", ")
        );
        writeln!(output, "{}", row.trim_end())
    }

    fn json(&self, debug_info: &DebugInfo) -> Value {
        let line = debug_info.line(self.instruction);
        json!({
            "step": self.step,
            "file": line.map(|line| &debug_info.files[line.file as usize]),
            "line": line.map(|line| line.number),
            "procedure": debug_info.procedure_name(self.instruction),
            "address": self.address,
            "instruction": self.text,
            "changes": Map::from_iter(self.changes.iter().map(|(name, value)| (name.clone(), json!(value)))),
        })
    }
}
