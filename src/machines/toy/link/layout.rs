//! Where everything goes: data from 00, then code, and what is left up to FE for the stack.

use std::cmp::Reverse;

use crate::machines::toy::asm::start_up;
use crate::machines::toy::isa::{Op, PORT, START, Word};
use crate::machines::toy::object::{Content, Dialect, Line, Object, SectionOffset};
use crate::source::{Diagnostic, Diagnostics};

const MAX_PARTS_NAMED: usize = 6;

/// The addresses of one object's parts.
#[derive(Default)]
pub struct Sections {
    pub data: Vec<u64>,
    pub exposed: u64,
    pub procedures: u64,
}

pub struct Layout {
    pub sections: Vec<Sections>,
    pub code_start: u64,
    /// Keeps the main program from running on into the procedures.
    pub final_halt: Option<u64>,
}

impl Layout {
    /// `None`, with an error, if the program is too big.
    pub fn new(objects: &[Object], diagnostics: &mut Diagnostics) -> Option<Layout> {
        let is_extended = objects.iter().any(|object| object.dialect == Dialect::Extended);
        let mut all_sections: Vec<Sections> = objects.iter().map(|_| Sections::default()).collect();
        let mut next = 0;
        let mut take = |words: u64| {
            next += words;
            next - words
        };
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            for datum in &object.data {
                // The jump over the data needs this word, and would destroy a value in it.
                let is_displaced =
                    take(0) == u64::from(START) && matches!(datum.content, Content::Value(_));
                take(is_displaced.into());
                sections.data.push(take(datum.content.words()));
            }
        }
        let gap = u64::from(START).saturating_sub(take(0));
        let code_start = take(gap) + gap;
        take(if is_extended { start_up().len() as u64 } else { 0 });
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            sections.exposed = take(object.exposed.len() as u64);
        }
        let final_halt = (is_extended && !ends_in_halt(objects)).then(|| take(1));
        for (object, sections) in objects.iter().zip(&mut all_sections) {
            sections.procedures = take(object.procedures.len() as u64);
        }
        if next > PORT.into() {
            diagnostics.push(too_big(objects, next, gap));
            return None;
        }
        Some(Layout { sections: all_sections, code_start, final_halt })
    }

    pub fn address(&self, object: usize, offset: SectionOffset) -> u64 {
        let sections = &self.sections[object];
        match offset {
            SectionOffset::Data(index) => sections.data[index as usize],
            SectionOffset::Exposed(index) => sections.exposed + u64::from(index),
            SectionOffset::Procedures(index) => sections.procedures + u64::from(index),
        }
    }
}

/// A label after the last `hlt` needs another to name.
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

fn parts(object: &Object) -> Vec<Part<'_>> {
    let part = |words, name, line| Part { words, name, object, line };
    let mut parts = Vec::new();
    let mut end = object.procedures.len() as u64;
    for symbol in object.symbols.iter().rev() {
        match symbol.offset {
            SectionOffset::Data(index) => {
                let words = object.data[index as usize].content.words();
                parts.push(part(words, format!("`{}`", symbol.name), &symbol.line));
            }
            SectionOffset::Procedures(start) if symbol.is_procedure => {
                let words = std::mem::replace(&mut end, start.into()).saturating_sub(start.into());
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
    parts.iter().take(1).fold(error, |error, part| error.at(part.object.locate(part.line)))
}
