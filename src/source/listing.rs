//! Where each instruction of a one-file program came from, and the two listings made with that.

use std::fmt::Display;
use std::io::{self, Write};

use super::{Location, Source, printable};

pub struct Listing {
    pub source: Source,
    /// The line of each instruction.
    pub lines: Vec<u32>,
    /// In order of address.
    pub labels: Vec<(u32, String)>,
}

impl Listing {
    pub fn locate(&self, address: u32) -> Location {
        self.source.locate(self.lines[address as usize])
    }

    /// The last label at or before an address, and its own address.
    pub fn label_before(&self, address: u32) -> Option<&(u32, String)> {
        self.labels[..self.labels.partition_point(|(at, _)| *at <= address)].last()
    }

    /// Each instruction with its address, and with its label if it has one.
    fn rows(&self, code: &[impl Display]) -> impl Iterator<Item = (u32, String, Option<String>)> {
        (0..).zip(code).map(|(address, instruction)| {
            let label = self.label_before(address).filter(|(at, _)| *at == address);
            (address, instruction.to_string(), label.map(|(_, name)| printable(name)))
        })
    }

    /// The judges' simulator refuses two comments in a row, so each label follows its instruction.
    pub fn numeric(&self, code: &[impl Display]) -> Vec<u8> {
        let row = |(_, instruction, label)| match label {
            Some(label) => format!("{instruction:<15} ; {label}\n"),
            None => format!("{instruction}\n"),
        };
        self.rows(code).map(row).collect::<String>().into_bytes()
    }

    pub fn write(&self, code: &[impl Display], output: &mut dyn Write) -> io::Result<()> {
        let file = printable(&self.source.name);
        self.rows(code).try_for_each(|(address, instruction, label)| {
            let (line, label) = (self.lines[address as usize], label.unwrap_or_default());
            let row = format!("{address:>7}:  {instruction:<20}  ; {file}:{line}  {label}");
            writeln!(output, "{}", row.trim_end())
        })
    }
}
