//! What the page is told about a paused run. `page.js` has the same shapes.

use serde_json::{Value, json};

use crate::machine::Ending;
use crate::machine::stepping::Line;
use crate::tools::debug::Debugger;

const SHOWN_FRAMES: usize = 30;

fn line(line: Option<Line>) -> Value {
    line.map(|line| json!({ "file": line.file, "number": line.number })).into()
}

pub fn describe(debugger: &Debugger) -> Value {
    let (timeline, debug_info, marks) = (&debugger.timeline, debugger.debug_info, &debugger.marks);
    let (next, (address, instruction)) =
        (timeline.machine.point().instruction, timeline.machine.instruction());
    let status = match timeline.ending() {
        Some(Ending::Exit(_)) => "finished",
        Some(_) => "fault",
        None if debugger.wants_input() => "waiting",
        None => "paused",
    };
    let scopes = timeline
        .machine
        .scopes()
        .into_iter()
        .map(|it| json!({ "title": it.title, "rows": it.rows }));
    let frames = debugger.frames().take(SHOWN_FRAMES).map(
        |at| json!({ "name": debug_info.procedure_name(at), "line": line(debug_info.line(at)) }),
    );
    let breakpoints = marks
        .breakpoints
        .iter()
        .map(|it| json!({ "id": it.id, "text": it.spec, "line": line(it.line) }));
    let watches = marks
        .watches
        .iter()
        .zip(debugger.watched_values())
        .map(|(it, value)| json!({ "id": it.id, "text": it.text, "value": value }));
    json!({
        "status": status,
        "step": timeline.time,
        "earliest": timeline.earliest(),
        "furthest": timeline.furthest,
        "tick": timeline.machine.tick(),
        "files": debug_info.files,
        "line": line(debugger.focus()),
        "compiledFrom": line(debug_info.instruction(next).and_then(|spot| spot.compiled_from)),
        "instruction": format!("{address}  {instruction}"),
        "sections": Value::from_iter(scopes),
        "frames": Value::from_iter(frames),
        "breakpoints": Value::from_iter(breakpoints),
        "watches": Value::from_iter(watches),
        "output": timeline.tape.output(timeline.ending().is_some()),
        "ending": debugger.describe_ending(),
    })
}
