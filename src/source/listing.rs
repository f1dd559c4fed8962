//! Where each instruction of a one-file program came from, and the two listings made with that.
//!
//! An instruction's address is its index in the program.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;

use super::{Location, Source, printable};

/// A name for an address, which may be the one just past the last instruction.
pub struct Label {
    pub address: u32,
    pub name: String,
}

/// A program's source, with the lines and the labels of its instructions.
pub struct Listing {
    pub source: Arc<Source>,
    /// The line of each instruction, by its address.
    pub lines: Vec<u32>,
    /// In order of address.
    pub labels: Vec<Label>,
}

impl Listing {
    /// The line of the instruction at an address. Panics if there is no such instruction.
    pub fn locate(&self, address: u32) -> Location {
        self.source.locate(self.lines[address as usize])
    }

    /// The last label at or before an address.
    pub fn label_before(&self, address: u32) -> Option<&Label> {
        self.labels[..self.labels.partition_point(|label| label.address <= address)].last()
    }

    /// The name of the last label at exactly this address.
    pub fn label_at(&self, address: u32) -> Option<&str> {
        let label = self.label_before(address)?;
        (label.address == address).then_some(&label.name)
    }

    /// The program with numbers for its labels, as the judges' simulator takes it.
    ///
    /// That refuses two comments in a row, so a label is a comment after its instruction, and not
    /// on a line of its own.
    pub fn numeric(&self, code: &[impl Display]) -> Vec<u8> {
        let mut text = String::new();
        for (address, instruction) in (0..).zip(code.iter().map(ToString::to_string)) {
            text += &match self.label_at(address) {
                Some(label) => format!("{instruction:<15} ; {}\n", printable(label)),
                None => instruction + "\n",
            };
        }
        text.into_bytes()
    }

    /// Writes each instruction with its address, line and label. Fails only if `output` does.
    pub fn write(&self, code: &[impl Display], output: &mut dyn Write) -> io::Result<()> {
        let file = printable(&self.source.name);
        for (address, instruction) in (0..).zip(code.iter().map(ToString::to_string)) {
            let line = self.lines[address as usize];
            let label = self.label_at(address).map(printable).unwrap_or_default();
            let row = format!("{address:>7}:  {instruction:<20}  ; {file}:{line}  {label}");
            writeln!(output, "{}", row.trim_end())?;
        }
        Ok(())
    }
}
