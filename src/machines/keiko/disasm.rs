//! The listing of `pentad disasm`: address, encoding, instruction and source line.

use std::io::{self, Write};

use super::bytecode::Encoder;
use super::isa::{Instruction, Kind, Meaning, PREDEFINED, Shape};
use super::program::{Code, Procedure, Program, descriptor_address};
use crate::source::printable;

/// Lists the user's modules: their headings, procedures, data and variables. It fails only if
/// `output` does.
pub fn disassemble(program: &Program, output: &mut dyn Write) -> io::Result<()> {
    let mut listing = Listing { program, output, code_address: 0 };
    listing.header()?;
    for (index, procedure) in (0..).zip(&program.procedures) {
        if listing.shows(procedure.module) {
            listing.procedure(index, procedure)?;
        }
    }
    listing.data()
}

struct Listing<'a> {
    program: &'a Program,
    output: &'a mut dyn Write,
    /// Bytecode has no address that a guest can see, so it is numbered as it is listed.
    code_address: usize,
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

impl Listing<'_> {
    fn shows(&self, module: u32) -> bool {
        !self.program.modules[module as usize].built_in
    }

    fn row(&mut self, address: &str, bytes: &[u8], text: &str, note: &str) -> io::Result<()> {
        let row = format!("{address:>8}  {:<14}  {text:<32}  {note}", hex(bytes));
        writeln!(self.output, "{}", printable(row.trim_end()))
    }

    fn header(&mut self) -> io::Result<()> {
        let (library, own): (Vec<_>, Vec<_>) =
            self.program.modules.iter().partition(|module| module.built_in);
        for module in own {
            let text = format!("MODULE {} {:#010x} 0", module.name, module.checksum);
            self.row("", &[], &text, &module.file)?;
        }
        let names: Vec<&str> = library.iter().map(|module| module.name.as_str()).collect();
        self.row("", &[], &format!("! built in, and not listed: {}", names.join(" ")), "")
    }

    fn procedure(&mut self, index: u32, procedure: &Procedure) -> io::Result<()> {
        let file = &self.program.module_of(index).file;
        let mut heading = String::new();
        if let Some(primitive) = procedure.body.primitive() {
            let types = primitive.signature.as_ref().map_or("*".to_owned(), |s| s.to_string());
            heading = format!("PRIMDEF {} {} {types}", procedure.name, primitive.c_name);
        } else if let Some(code) = procedure.body.code() {
            let depth = code.depths.iter().flatten().max().unwrap_or(&0);
            let map = bit_pattern(self.program, code.frame_map);
            heading = format!("PROC {} {} {depth} {map}", procedure.name, code.frame_bytes);
        }
        writeln!(self.output)?;
        let address = format!("{:08x}", descriptor_address(index));
        self.row(&address, &[], &heading, &format!("{file}:{}", procedure.line))?;
        procedure.body.code().map_or(Ok(()), |code| self.code(code, file))
    }

    fn code(&mut self, code: &Code, file: &str) -> io::Result<()> {
        let mut labels: Vec<_> = code.instructions.iter().filter_map(Instruction::target).collect();
        labels.sort_unstable();
        labels.dedup();
        let label = |index| labels.binary_search(&index).ok().map(|at| format!("L{}", at + 1));
        let mut encoder = Encoder::default();
        for index in 0..=code.instructions.len() {
            if let Some(name) = label(index) {
                self.row("", &[], &format!("LABEL {name}"), "")?;
            }
            let Some(instruction) = code.instructions.get(index) else { break };
            let operands =
                operands(self.program, instruction, instruction.target().and_then(label));
            let text = format!("  {} {operands}", instruction.opcode.mnemonic());
            let bytes = encoder.push(index, instruction);
            let address = format!("{:04x}", self.code_address);
            self.row(&address, bytes, &text, &format!("{file}:{}", instruction.line))?;
            self.code_address += bytes.len();
        }
        self.row("", &[], "END", "")
    }

    fn data(&mut self) -> io::Result<()> {
        let program = self.program;
        let start = program.data_start();
        let mut symbols = program.data_symbols.iter().peekable();
        let mut shown = symbols.peek().is_none_or(|first| first.address > start);
        writeln!(self.output)?;
        for (address, bytes) in (start..).step_by(4).zip(program.data.as_chunks::<4>().0) {
            while let Some(symbol) = symbols.next_if(|symbol| symbol.address == address) {
                shown = self.shows(symbol.module);
                if shown {
                    self.row("", &[], &format!("DEFINE {}", symbol.name), "")?;
                }
            }
            if shown {
                let text =
                    format!("  WORD {}", bit_pattern(self.program, u32::from_le_bytes(*bytes)));
                let letter =
                    |&byte: &u8| if (32..127).contains(&byte) { byte as char } else { '.' };
                let letters: String = bytes.iter().map(letter).collect();
                self.row(&format!("{address:08x}"), bytes, &text, &letters)?;
            }
        }
        for variable in &program.variables {
            if self.shows(variable.symbol.module) {
                let text = format!("GLOVAR {} {}", variable.symbol.name, variable.bytes);
                self.row(&format!("{:08x}", variable.symbol.address), &[], &text, "")?;
            }
        }
        Ok(())
    }
}

fn operands(program: &Program, instruction: &Instruction, label: Option<String>) -> String {
    let Instruction { operand, extra, .. } = *instruction;
    let label = label.unwrap_or_default();
    match instruction.meaning().shape() {
        _ if instruction.meaning() == Meaning::StackMap => bit_pattern(program, operand as u32),
        Shape::Nothing => String::new(),
        Shape::Constant(Kind::Word) => word(program, operand as u32),
        Shape::Constant(Kind::Long) => instruction.constant().cast_signed().to_string(),
        Shape::Constant(Kind::Float) => format!("{:?}", f32::from_bits(operand as u32)),
        Shape::Constant(Kind::Double) => {
            format!("{:?}", f64::from_bits(instruction.constant()))
        }
        Shape::Number(..) => operand.to_string(),
        Shape::Label => label,
        Shape::ValueAndLabel => format!("{extra} {label}"),
        Shape::CodeAndLine => {
            let mut codes = PREDEFINED.iter().filter(|(name, _)| name.starts_with("E_"));
            match codes.find(|(_, code)| *code == operand) {
                Some((name, _)) => format!("{name} {extra}"),
                None => format!("{operand} {extra}"),
            }
        }
    }
}

/// A word as the name of what it points to, or else in decimal.
fn word(program: &Program, value: u32) -> String {
    program.name_of(value).map_or_else(|| (value as i32).to_string(), |name| name.to_string())
}

/// A word as the name of what it points to, or else in hexadecimal.
fn bit_pattern(program: &Program, value: u32) -> String {
    match program.name_of(value) {
        Some(name) => name.to_string(),
        None if value == 0 => "0".to_owned(),
        None => format!("{value:#010x}"),
    }
}

/// One instruction as the debugger shows it. A jump names the line that it goes to.
pub fn instruction_text(program: &Program, code: &Code, instruction: &Instruction) -> String {
    let target = instruction.target().and_then(|target| code.instructions.get(target));
    let operands =
        operands(program, instruction, target.map(|target| format!("(line {})", target.line)));
    printable(format!("{} {operands}", instruction.opcode.mnemonic()).trim_end())
}
