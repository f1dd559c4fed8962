//! The module that the linker writes itself: `MAIN`, and the map of all global pointers.

use rustc_hash::FxHashSet;

use crate::machines::keiko::asm::{Definition, DefinitionKind, Object};
use crate::source::{Diagnostic, Source};

/// The procedure at which a run starts.
pub const ENTRY: &str = "MAIN";
/// The pointer map of all the globals.
pub const ROOT_MAP: &str = "%Startup.%roots";
/// A map of global pointers that a program may define for itself.
const USER_ROOT_MAP: &str = "GCMAP";

/// A warning, if nothing will run although a procedure is named as if it should.
pub fn missed_start(objects: &[Object]) -> Option<Diagnostic> {
    let mut missed = None;
    for object in objects.iter().filter(|object| !object.built_in) {
        for Definition { name: word, kind } in &object.definitions {
            let name = word.text;
            if name == ENTRY || name.strip_suffix(".%main") == Some(object.name) {
                return None;
            }
            let is_main = name.rsplit(['.', '%']).next()?.eq_ignore_ascii_case("main");
            if is_main && matches!(kind, DefinitionKind::Procedure(_)) {
                missed = Some((object, *word));
            }
        }
    }
    let (object, name) = missed?;
    let warning =
        Diagnostic::warning(format!("nothing calls `{name}`, so the program does nothing"));
    let help = format!("a program starts at `{}.%main`, or at `{ENTRY}`", object.name);
    Some(warning.at(object.locate(name)).help(help))
}

/// Writes the text of the start-up module. Unless the program has its own `MAIN`, that calls the
/// body of each module in turn.
pub fn write(objects: &[Object]) -> Source {
    let definitions = || objects.iter().flat_map(|object| &object.definitions);
    let relevant = |name: &&str| name.contains(".%") || [ENTRY, USER_ROOT_MAP].contains(name);
    let defined: FxHashSet<&str> =
        definitions().map(|found| found.name.text).filter(relevant).collect();
    let members = |member: &'static str| {
        let names = objects.iter().map(move |object| format!("{}.{member}", object.name));
        names.filter(|name| defined.contains(name.as_str()))
    };

    let mut text = String::from("MODULE %Startup 0 0\nENDHDR\n");
    if !defined.contains(ENTRY) {
        text += &format!("PROC {ENTRY} 0 0 0\n");
        text.extend(members("%main").map(|body| format!("GLOBAL {body}\nCALL 0\n")));
        text += "RETURN\nEND\n";
    }
    text += &format!("DEFINE {ROOT_MAP}\n");
    if defined.contains(USER_ROOT_MAP) {
        text += &format!("WORD GC_MAP\nWORD {USER_ROOT_MAP}\n");
    } else {
        text += &format!("DEFINE {USER_ROOT_MAP}\n");
    }
    if defined.contains(ENTRY) && !defined.contains(USER_ROOT_MAP) {
        // Such a program has not said which variables are pointers, so any of them may be.
        for definition in definitions() {
            if let DefinitionKind::Variable { bytes } = definition.kind {
                let name = definition.name;
                let words = bytes / 4;
                text +=
                    &format!("WORD GC_BASE\nWORD {name}\nWORD GC_BLOCK\nWORD 0\nWORD {words}\n");
            }
        }
        text += "WORD GC_BASE\nWORD 0\n";
    }
    text.extend(members("%gcmap").map(|map| format!("WORD GC_MAP\nWORD {map}\n")));
    text += "WORD GC_END\n";
    Source::new("<startup>", text.as_bytes())
}
