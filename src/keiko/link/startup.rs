//! The module that the linker writes itself: `MAIN`, and the map of all global pointers.

use rustc_hash::FxHashSet;

use crate::keiko::asm::{Object, Place};
use crate::source::Source;

pub const ENTRY: &str = "MAIN";
pub const ROOT_MAP: &str = "%Startup.%roots";
const USER_ROOT_MAP: &str = "GCMAP";

pub fn write(objects: &[Object]) -> Source {
    let definitions = || objects.iter().flat_map(|object| &object.definitions);
    let relevant = |name: &&str| name.contains(".%") || [ENTRY, USER_ROOT_MAP].contains(name);
    let defined: FxHashSet<&str> = definitions().map(|found| found.name).filter(relevant).collect();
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
            if let Place::Variable { bytes } = definition.place {
                let (name, words) = (definition.name, bytes / 4);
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
