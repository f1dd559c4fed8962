//! What a page is told about a paused run. `web/page.js` has the same shapes.

use std::path::Path;

use serde_json::{Value, json};

use super::commands::{describe_ending, describe_value};
use crate::machine::stepping::{Line, Scope};
use crate::machine::{Ending, Registry};
use crate::source::printable;
use crate::tools::debug::Debugger;

const SHOWN_FRAMES: usize = 30;

fn line(line: Option<Line>) -> Value {
    line.map(|line| json!({ "file": line.file, "number": line.number })).into()
}

fn section(scope: Scope) -> Value {
    let rows = scope.variables.into_iter().map(|variable| json!([variable.name, variable.value]));
    json!({ "title": scope.title, "rows": Value::from_iter(rows) })
}

/// All that there is to draw. `machines` says how comments are written in each file.
pub fn describe(debugger: &Debugger, machines: Registry) -> Value {
    let status = match debugger.ending() {
        Some(Ending::Exit(_)) => "finished",
        Some(_) => "fault",
        None if debugger.wants_input() => "waiting",
        None => "paused",
    };
    let files = &debugger.debuggee().debug_info.files;
    let comments = files.iter().map(|file| json!(machines.comments(Path::new(file))));
    let (address, instruction) = debugger.machine().instruction();
    let frames = debugger.frames().take(SHOWN_FRAMES);
    let frames = frames.map(|frame| json!({ "name": frame.procedure, "line": line(frame.line) }));
    let breakpoints = debugger.breakpoints().iter();
    let breakpoints =
        breakpoints.map(|it| json!({ "id": it.id, "text": it.spec, "line": line(it.line) }));
    let watches = debugger.watches().iter().zip(debugger.watched_values()).map(|(it, value)| {
        json!({ "id": it.id, "text": printable(&it.expression), "value": describe_value(&value) })
    });
    // The step that ends a run may write, and the machine is kept from before that step.
    let tape = debugger.tape();
    let output = if debugger.ending().is_some() { tape.all_output() } else { tape.output_so_far() };
    json!({
        "status": status,
        "step": debugger.time(),
        "earliest": debugger.known_times().start(),
        "furthest": debugger.known_times().end(),
        "tick": debugger.machine().tick(),
        "files": files,
        "comments": Value::from_iter(comments),
        "line": line(debugger.focus()),
        "compiledFrom": line(debugger.innermost().compiled_from),
        "instruction": format!("{address}  {instruction}"),
        "sections": Value::from_iter(debugger.machine().scopes().into_iter().map(section)),
        "frames": Value::from_iter(frames),
        "breakpoints": Value::from_iter(breakpoints),
        "watches": Value::from_iter(watches),
        "output": output,
        "ending": debugger.ending().map(describe_ending).unwrap_or_default(),
    })
}
