//! The linker: from objects to a program.

mod layout;
mod resolve;

use rustc_hash::FxHashSet;

use super::asm::start_up;
use super::isa::{Op, START, Word};
use super::object::{Content, Dialect, Instruction, Object};
use super::program::{Cell, Program, Role};
use crate::source::{Diagnostic, Diagnostics, Location};
use layout::Layout;
use resolve::Resolver;
pub use resolve::check_own_names;

/// Reports every error that it can find, even in objects that had errors of their own, and returns
/// a program only if there are none.
pub fn link(objects: &[Object], diagnostics: &mut Diagnostics) -> Option<Program> {
    let first = objects.first()?;
    if let Some(other) = objects.iter().find(|other| other.dialect != first.dialect) {
        let (one, other) = (&first.file, &other.file);
        let error = Diagnostic::error(format!("{one} and {other} are in different languages"));
        diagnostics.push(
            error.help("classical code does not keep RF at 1, so it cannot join JK-extended code"),
        );
        return None;
    }
    let main = objects.iter().find(|object| !object.exposed.is_empty());
    if main.is_none() && !diagnostics.has_errors() {
        diagnostics.push(nothing_to_run(first));
    }
    let resolver = Resolver::new(objects, diagnostics);
    let layout = Layout::new(objects, diagnostics).filter(|_| !diagnostics.has_errors())?;

    let mut linker =
        Linker { program: Program::empty(&main?.file), objects, resolver, layout: &layout };
    (0..objects.len()).for_each(|index| linker.place_object(index));
    linker.place_own_words(first.dialect);
    linker.place_labels();
    Some(linker.program)
}

fn nothing_to_run(object: &Object) -> Diagnostic {
    let file = &object.file;
    match object.procedures.first() {
        Some(first) => Diagnostic::error(format!(
            "{file} has no instruction outside a procedure, so there is nothing to run"
        ))
        .at(object.locate(&first.line))
        .help("link it with a main program, or make an object file of it with `pentad toyasm -a`"),
        None => Diagnostic::error(format!("{file} has no instruction, so there is nothing to run"))
            .at(Location::new(file, 1, None)),
    }
}

struct Linker<'a> {
    program: Program,
    objects: &'a [Object],
    resolver: Resolver<'a>,
    layout: &'a Layout,
}

impl Linker<'_> {
    fn cell(&mut self, address: u64) -> &mut Cell {
        &mut self.program.cells[address as usize]
    }

    fn place_object(&mut self, index: usize) {
        let (object, sections) = (&self.objects[index], &self.layout.sections[index]);
        for (datum, &address) in object.data.iter().zip(&sections.data) {
            let cell = self.cell(address);
            (cell.role, cell.origin) = (Role::Data, Some(object.locate(&datum.line)));
            match datum.content {
                Content::Value(value) => cell.value = Some(Word(value)),
                Content::Unset { words } => cell.reserves = words,
            }
        }
        self.place_code(index, &object.exposed, sections.exposed);
        self.place_code(index, &object.procedures, sections.procedures);
    }

    fn place_code(&mut self, index: usize, instructions: &[Instruction], start: u64) {
        let mut address = start;
        for statement in instructions.chunk_by(|one, next| one.line == next.line) {
            for Instruction { line, bits, relocation } in statement {
                let target =
                    relocation.as_ref().and_then(|found| self.resolver.find(index, found).ok());
                let target =
                    target.map(|(owner, symbol)| self.layout.address(owner, symbol.offset));
                let written = line.text.split(';').next().unwrap_or_default().split_whitespace();
                let is_expanded = statement.len() > 1;
                *self.cell(address) = Cell {
                    value: Some(Word(bits | target.unwrap_or(0) as u16)),
                    role: Role::Instruction { names_label: target.is_some() },
                    origin: Some(self.objects[index].locate(line)),
                    remark: is_expanded.then(|| written.collect::<Vec<_>>().join(" ")),
                    ..Cell::default()
                };
                address += 1;
            }
        }
    }

    fn place_own_words(&mut self, dialect: Dialect) {
        let Layout { code_start, final_halt, .. } = *self.layout;
        let mut put = |address, word, role, remark: &str| {
            let cell = self.cell(address);
            (cell.value, cell.role, cell.remark) = (Some(word), role, Some(remark.to_owned()));
        };
        let plain = Role::Instruction { names_label: false };
        if code_start != u64::from(START) {
            put(
                START.into(),
                Op::BranchIfZero.encode(&[0, code_start as u8]),
                Role::JumpOverData,
                "over the data",
            );
        }
        if dialect == Dialect::Extended {
            (code_start..).zip(start_up()).for_each(|(at, word)| put(at, word, plain, "start-up"));
        }
        if let Some(address) = final_halt {
            put(address, Op::Halt.encode(&[]), plain, "end of the main program");
        }
    }

    /// A listing has one scope, so a name that is taken gets its address added.
    fn place_labels(&mut self) {
        let mut taken = FxHashSet::default();
        for (index, object) in self.objects.iter().enumerate() {
            for symbol in &object.symbols {
                let address = self.layout.address(index, symbol.offset);
                let cell = self.cell(address);
                if cell.label.is_none() && cell.role != Role::Unknown {
                    let mut label = symbol.name.clone();
                    while !taken.insert(label.to_ascii_lowercase()) {
                        label += &format!("_{address:02X}");
                    }
                    cell.label = Some(label);
                }
            }
        }
    }
}
