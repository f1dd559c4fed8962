//! The names in a backtrace. Our library is not built from the same procedures as the reference's,
//! so its frames are shown as the ones that the reference would have had.

use super::stop::Site;
use crate::machines::keiko::program::Program;

/// A frame as a report shows it.
pub struct ShownFrame<'p> {
    pub name: &'p str,
    /// The procedure that it stands for.
    pub procedure: u32,
}

/// The frames to show for a trace, innermost first.
pub fn shown_frames<'p>(program: &'p Program, trace: &[Site]) -> Vec<ShownFrame<'p>> {
    let name_at = |at: usize| trace.get(at).map(|site| &*program.procedure(site.procedure).name);
    let mut frames = Vec::with_capacity(trace.len());
    for (at, &Site { procedure, .. }) in trace.iter().enumerate() {
        let name = &*program.procedure(procedure).name;
        let names = match program.module_of(procedure).built_in {
            true => in_reference(name, name_at(at + 1).unwrap_or_default()),
            false => [Some(name), None],
        };
        frames.extend(names.into_iter().flatten().map(|name| ShownFrame { name, procedure }));
    }
    frames
}

/// The reference's frames for a procedure of our library that has this caller, innermost first.
fn in_reference<'n>(name: &'n str, caller: &str) -> [Option<&'n str>; 2] {
    let only = |name| [Some(name), None];
    match (name, caller) {
        ("In.%next", "In.Char") => [None; 2],
        ("In.%next", _) => only("In.Char"),
        ("In.%number", "In.Real" | "In.LongReal") => only("In.ScanReal"),
        ("In.%number", _) => only("In.ScanInt"),
        ("Strings.Append", _) => [Some("Strings.Insert"), Some(name)],
        ("PACK", "UNPK") | ("PACKLONG", "UNPKLONG") => [None; 2],
        _ if is_helper(name) => [None; 2],
        _ => only(name.strip_suffix(".%old").unwrap_or(name)),
    }
}

/// Whether a procedure of our library is there only to serve the others.
pub fn is_helper(name: &str) -> bool {
    name.contains('%') && !name.ends_with(".%main") && !name.ends_with(".%old")
}
