//! The built-in modules: Oberon's library and the course's `Lib`. They are Keiko text over the
//! primitives, so that a user's module can replace one and the others will call it.

use std::sync::OnceLock;

use super::asm::{self, Object};
use crate::source::{Diagnostics, Source};

macro_rules! modules {
    ($($name:literal)*) => { [$(($name, include_str!(concat!($name, ".k")))),*] };
}

/// In the order in which their bodies run.
const MODULES: [(&str, &str); 19] = modules![
    "_Builtin" "_Obc30" "Files" "Conv" "In" "Out" "Err" "Args" "Bit" "Timer" "Strings" "Random"
    "Math" "MathL" "XYplane" "GC" "DynLink" "Lib" "_EarlyLib"
];

/// The names of the built-in modules, in the order in which their bodies run.
pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|(name, _)| *name)
}

/// The modules that a program gets without importing them: the course's or Oberon's.
pub fn always_linked(is_course: bool) -> &'static [&'static str] {
    if is_course { &["Lib"] } else { &["_Builtin"] }
}

/// The module that is linked along with this one, to supply the names that earlier releases had.
pub fn companion(module: &str) -> Option<&'static str> {
    match module {
        "_Builtin" => Some("_Obc30"),
        "Lib" => Some("_EarlyLib"),
        _ => None,
    }
}

/// Whether a module's definitions yield to any others of the same names. Those of a companion do,
/// because later programs are free to use its names for themselves.
pub fn gives_way(module: &str) -> bool {
    matches!(module, "_Obc30" | "_EarlyLib")
}

/// The library module that a name such as `Out.Int` would belong to.
pub fn home_of(symbol: &str) -> Option<&'static str> {
    let (prefix, _) = symbol.split_once('.')?;
    names().find(|name| name.eq_ignore_ascii_case(prefix))
}

/// Assembles a built-in module, or gives `None` if there is none of that name.
pub fn assemble(module: &str, diagnostics: &mut Diagnostics) -> Option<Object<'static>> {
    static SOURCES: [OnceLock<Source>; MODULES.len()] = [const { OnceLock::new() }; MODULES.len()];
    let index = names().position(|name| name == module)?;
    let source = SOURCES[index]
        .get_or_init(|| Source::new(&format!("<library>/{module}.k"), MODULES[index].1.as_bytes()));
    asm::assemble(source, diagnostics).pop().map(|object| Object { built_in: true, ..object })
}
