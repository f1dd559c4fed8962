//! Where everything goes: data from 00, then code, and what is left up to FE for the stack.
//!
//! Execution starts at 10 whatever is there. So code starts at 10 if the data is shorter than that, and
//! otherwise the word at 10 becomes a jump over the rest of the data.
//!
//! Addresses are counted in 64 bits, so that a program of any size can be told how much it needs. In a
//! finished [`Layout`] they all fit in a byte.

use std::cmp::Reverse;

use crate::machines::toy::asm::start_up;
use crate::machines::toy::isa::{Op, PORT, START, Word};
use crate::machines::toy::object::{Content, Dialect, Line, Object, SectionOffset};
use crate::source::{Diagnostic, Diagnostics};

/// How many of its largest parts are named when a program is too big.
const MAX_PARTS_NAMED: usize = 6;

/// The addresses of one object's sections.
#[derive(Default)]
pub struct Sections {
    /// One for each datum, since the jump at 10 may come between two.
    pub data: Vec<u64>,
    pub exposed: u64,
    pub procedures: u64,
}

/// The address of everything in a program that fits in memory.
pub struct Layout {
    /// One for each object.
    pub sections: Vec<Sections>,
    /// The address of the start-up code, or of the first instruction if there is none.
    pub code_start: u64,
    /// The address of a `hlt` that the linker adds, to keep the main program from running on into
    /// the procedures.
    pub final_halt: Option<u64>,
}

impl Layout {
    /// Lays out the objects in order. Reports an error and returns `None` if they do not fit.
    pub fn new(objects: &[Object], diagnostics: &mut Diagnostics) -> Option<Layout> {
        let is_extended = objects.iter().any(|object| object.dialect == Dialect::Extended);
        let mut all_sections: Vec<Sections> = objects.iter().map(|_| Sections::default()).collect();
        let mut next = 0;
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            for datum in &object.data {
                // The jump over the data needs this word, and would destroy a value in it.
                if next == u64::from(START) && matches!(datum.content, Content::Value(_)) {
                    next += 1;
                }
                sections.data.push(next);
                next += datum.content.words();
            }
        }
        let gap = u64::from(START).saturating_sub(next);
        next += gap;
        let code_start = next;
        if is_extended {
            next += start_up().len() as u64;
        }
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            sections.exposed = next;
            next += object.exposed.len() as u64;
        }
        let final_halt = (is_extended && !ends_in_halt(objects)).then_some(next);
        next += u64::from(final_halt.is_some());
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            sections.procedures = next;
            next += object.procedures.len() as u64;
        }
        if next > PORT.into() {
            diagnostics.push(too_big(objects, next, gap));
            return None;
        }
        Some(Layout { sections: all_sections, code_start, final_halt })
    }

    /// The address of an offset in the object at index `object`.
    pub fn address(&self, object: usize, offset: SectionOffset) -> u64 {
        let sections = &self.sections[object];
        match offset {
            SectionOffset::Data(index) => sections.data[index as usize],
            SectionOffset::Exposed(index) => sections.exposed + u64::from(index),
            SectionOffset::Procedures(index) => sections.procedures + u64::from(index),
        }
    }
}

/// Whether the exposed instructions end with a `hlt`. One with a label after it does not count,
/// since a jump to that label would pass it by.
fn ends_in_halt(objects: &[Object]) -> bool {
    for object in objects.iter().rev() {
        let end = SectionOffset::Exposed(object.exposed.len() as u32);
        if object.symbols.iter().any(|symbol| symbol.offset == end) {
            return false;
        }
        if let Some(last) = object.exposed.last() {
            return Word(last.bits).op() == Op::Halt;
        }
    }
    false
}

/// Something that takes up memory.
struct Part<'a> {
    words: u64,
    name: String,
    object: &'a Object,
    line: &'a Line,
}

/// The data, the procedures and the exposed code of an object, each with its size.
fn parts(object: &Object) -> Vec<Part<'_>> {
    let part = |words, name, line| Part { words, name, object, line };
    let mut parts = Vec::new();
    // A procedure ends where the next begins, so they are measured from the last.
    let mut end = object.procedures.len() as u64;
    for symbol in object.symbols.iter().rev() {
        match symbol.offset {
            SectionOffset::Data(index) => {
                let words = object.data[index as usize].content.words();
                parts.push(part(words, format!("`{}`", symbol.name), &symbol.line));
            }
            SectionOffset::Procedures(start) if symbol.is_procedure => {
                let words = end.saturating_sub(start.into());
                end = start.into();
                parts.push(part(words, format!("procedure `{}`", symbol.name), &symbol.line));
            }
            _ => {}
        }
    }
    let name = format!("the instructions of {}", object.file);
    parts.extend(
        object.exposed.first().map(|first| part(object.exposed.len() as u64, name, &first.line)),
    );
    parts
}

/// Says how the `needed` words are spent. `gap` of them lie unused between the data and address 10.
fn too_big(objects: &[Object], needed: u64, gap: u64) -> Diagnostic {
    let total = |words: fn(&Object) -> u64| objects.iter().map(words).sum::<u64>();
    let data = total(|object| object.data.iter().map(|datum| datum.content.words()).sum());
    let code = total(|object| object.instructions().count() as u64);
    let shares = [
        (data, "of data"),
        (code, "of code"),
        (needed - data - code - gap, "added by the linker"),
        (gap, "unused below address 10"),
    ];
    let shares: Vec<_> = shares
        .iter()
        .filter(|(words, _)| *words > 0)
        .map(|(words, what)| format!("{words} {what}"))
        .collect();
    let message = format!(
        "the program needs {needed} words, but memory has room for {PORT}: {}",
        shares.join(", ")
    );

    let mut parts: Vec<Part> = objects.iter().flat_map(parts).collect();
    parts.sort_by_key(|part| Reverse(part.words));
    let largest =
        parts.iter().take(MAX_PARTS_NAMED).map(|part| format!("{} ({})", part.name, part.words));
    let error = Diagnostic::error(message)
        .help(format!("the largest parts are {}", largest.collect::<Vec<_>>().join(", ")));
    match parts.first() {
        Some(largest) => error.at(largest.object.locate(largest.line)),
        None => error,
    }
}
