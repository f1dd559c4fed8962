//! The debugger's answers as sentences. All that comes from a guest or a user is made printable.

use std::ops::Range;

use crate::machine::stepping::{Line, Variable};
use crate::machine::{Ending, Outcome};
use crate::source::{Palette, printable};
use crate::tools::debug::{Change, Debugger, Frame, Stop};

/// Why a motion is over, and then where the program is.
pub fn describe_stop(debugger: &Debugger, stop: &Stop) -> String {
    let reason = match stop {
        Stop::WantsInput => return "The program is waiting for input.\n".to_owned(),
        Stop::Arrived => String::new(),
        Stop::AtStart => "This is the start of the program.\n".to_owned(),
        Stop::Breakpoint { id, spec } => format!("Breakpoint {id}, {}\n", printable(spec)),
        Stop::BreakInstruction => "Breakpoint in the program\n".to_owned(),
        Stop::Watch(change) => describe_change(debugger, change),
        Stop::Paused => "Paused.\n".to_owned(),
        Stop::Ended(ending) => describe_ending(ending),
    };
    reason + &describe_position(debugger)
}

fn describe_change(debugger: &Debugger, change: &Change) -> String {
    let (verb, writer) = match &change.writer {
        Some(writer) => ("was", describe_frame(debugger, writer)),
        None => ("is", "the next instruction".to_owned()),
    };
    let [old, new] = [&change.old, &change.new].map(describe_value);
    let expression = printable(&change.expression);
    format!("Watch {}: {expression} {verb} changed from {old} to {new} by {writer}\n", change.id)
}

/// A watched value, which may not exist.
pub fn describe_value(value: &Option<String>) -> &str {
    value.as_deref().unwrap_or("nothing")
}

/// How a run ends, in whole lines.
pub fn describe_ending(ending: &Ending) -> String {
    match ending {
        Ending::Exit(status) => format!("The program exited with status {status}.\n"),
        Ending::BrokenPipe => "The program's output has been closed.\n".to_owned(),
        Ending::Fault(report) | Ending::Limit(report) => report.text.clone(),
        Ending::Failure(_) => Outcome::from(ending.clone()).render(Palette::Plain),
    }
}

/// As `procedure at file:line`, with the line that it was compiled from in brackets.
pub fn describe_frame(debugger: &Debugger, frame: &Frame) -> String {
    let debug_info = &debugger.debuggee().debug_info;
    let line = frame.line.map(|line| format!(" at {}", debug_info.describe(line)));
    let origin = frame.compiled_from.map(|line| format!(" ({})", debug_info.describe(line)));
    format!("{}{}{}", frame.procedure, line.unwrap_or_default(), origin.unwrap_or_default())
}

/// The step, the source line and the next instruction.
pub fn describe_position(debugger: &Debugger) -> String {
    let debuggee = debugger.debuggee();
    let frame = debugger.innermost();
    let focus = debugger.focus();
    let tick = debugger.machine().tick().map(|tick| format!(" of tick {tick}")).unwrap_or_default();
    let mut text =
        format!("Step {}{tick}, in {}", debugger.time(), describe_frame(debugger, &frame));
    if let (None, Some(caller)) = (frame.line, focus) {
        text += &format!(", called from {}", debuggee.debug_info.describe(caller));
    }
    let row = |line: Line| Some(format!("{:>7} | {}\n", line.number, debuggee.texts.line(line)?));
    let rows: String = frame.compiled_from.into_iter().chain(focus).filter_map(row).collect();
    let (address, instruction) = debugger.machine().instruction();
    format!("{text}\n{rows}     => {address}  {instruction}\n")
}

/// As `name = value`, on a line.
pub fn equation(variable: &Variable) -> String {
    format!("{} = {}\n", printable(&variable.name), variable.value)
}

/// A line for each breakpoint and each watch.
pub fn describe_breakpoints(debugger: &Debugger) -> String {
    let mut text = String::new();
    for breakpoint in debugger.breakpoints() {
        text += &format!("{:>3}  break {}\n", breakpoint.id, printable(&breakpoint.spec));
    }
    for (watch, value) in debugger.watches().iter().zip(debugger.watched_values()) {
        let expression = printable(&watch.expression);
        text += &format!("{:>3}  watch {expression} = {}\n", watch.id, describe_value(&value));
    }
    if text.is_empty() { "There are no breakpoints or watches.\n".to_owned() } else { text }
}

/// Each scope's title, and its variables in two columns.
pub fn describe_scopes(debugger: &Debugger) -> String {
    let mut text = String::new();
    for scope in debugger.machine().scopes() {
        let width = scope.variables.iter().map(|it| it.name.chars().count()).max();
        text += &format!("{}{}\n", scope.title, if width.is_none() { ": empty" } else { "" });
        let width = width.unwrap_or(0);
        text.extend(
            scope.variables.iter().map(|it| format!("  {:<width$}  {}\n", it.name, it.value)),
        );
    }
    text
}

/// The innermost frames, and how many more there are.
pub fn backtrace(debugger: &Debugger, most: usize) -> String {
    let frames = debugger.frames();
    let omitted = frames.len().saturating_sub(most);
    let row = |(depth, frame)| format!("#{depth:<3} {}\n", describe_frame(debugger, &frame));
    let text: String = frames.take(most).enumerate().map(row).collect();
    if omitted == 0 { text } else { format!("{text}... and {omitted} more\n") }
}

/// Lines of a file, with a star at each breakpoint and an arrow at the present line.
pub fn listing(debugger: &Debugger, file: u32, numbers: Range<u32>) -> String {
    let focus = debugger.focus();
    let row = |number| {
        let line = Line { file, number };
        let has_breakpoint = debugger.breakpoints().iter().any(|it| it.line == Some(line));
        let star = if has_breakpoint { '*' } else { ' ' };
        let arrow = if focus == Some(line) { "=>" } else { "  " };
        let row = format!("{star}{arrow}{number:>4} | {}", debugger.debuggee().texts.line(line)?);
        Some(row.trim_end().to_owned() + "\n")
    };
    numbers.map_while(row).collect()
}
