//! Writing a program with a comment on every word.
//!
//! The rows are a `.toy` file. Without their first nine columns they are classical assembly.

use std::io::{self, Write};

use super::isa::{Field, START, Word};
use super::program::{Cell, Program, Role};
use crate::machine::Assembled;
use crate::source::printable;

impl Assembled for Program {
    fn build(&self) -> Vec<u8> {
        format!("program {}\n\n{}", printable(&self.title), rows(self)).into_bytes()
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(rows(self).as_bytes())
    }
}

pub fn rows(program: &Program) -> String {
    let labels = program.cells.iter().filter_map(|cell| cell.label.as_ref());
    let label_width = labels.map(String::len).max().unwrap_or(0).clamp(3, 24);
    let mut text = String::new();
    for (address, cell) in (0..=u8::MAX).zip(&program.cells) {
        let mut row = |word: Option<Word>, Row { label, statement, comment }| {
            let start = word.map_or(String::new(), |word| format!("{address:02X}: {:04X}", word.0));
            let origin =
                cell.origin.as_ref().filter(|_| word.is_none() || cell.role != Role::JumpOverData);
            let notes: Vec<String> = origin
                .map(ToString::to_string)
                .into_iter()
                .chain(word.and(cell.remark.clone()))
                .collect();
            let line = format!(
                "{start:<10}{label:<label_width$}  {statement:<18}  ; {comment:<24}  {}",
                notes.join("  ")
            );
            text += &printable(line.trim_end());
            text += "\n";
        };
        if cell.reserves > 0 {
            row(None, array(address, cell));
        }
        if let Some(word) = cell.value {
            row(Some(word), describe(program, address, word));
        }
    }
    text
}

struct Row {
    label: String,
    statement: String,
    comment: String,
}

fn array(address: u8, cell: &Cell) -> Row {
    let (statement, comment) = match cell.reserves {
        1 => ("DW".to_owned(), format!("M[{address:02X}], unset")),
        words => {
            let last = u32::from(address) + words - 1;
            (format!("DUP {words}"), format!("M[{address:02X}] to M[{last:02X}], unset"))
        }
    };
    Row { label: cell.label.clone().unwrap_or_default(), statement, comment }
}

fn describe(program: &Program, address: u8, word: Word) -> Row {
    let cell = program.cell(address);
    let label = cell.label.clone().unwrap_or_default();
    let (constant, number) = (format!("DW  0x{:04X}", word.0), word.0 as i16);
    let (label, statement, comment) = match cell.role {
        Role::Data => (label, constant, format!("constant {number}")),
        // The assembler would put this word back by itself.
        Role::JumpOverData => (String::new(), String::new(), word.effect()),
        Role::Instruction { names_label } => {
            let target = program.cell(word.get(Field::Address)).label.as_deref();
            (label, word.assembly(target.filter(|_| names_label)), word.effect())
        }
        Role::Unknown if address < START => (
            format!("M{address:02X}"),
            constant,
            format!("constant {number}, or {}", word.effect()),
        ),
        // Bits that an instruction ignores suggest that the word is data.
        Role::Unknown if word != word.canonical() => {
            (label, word.assembly(None), format!("{}, or constant {number}", word.effect()))
        }
        Role::Unknown => (label, word.assembly(None), word.effect()),
    };
    Row { label, statement, comment }
}
