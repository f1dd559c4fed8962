//! Keiko's frame, evaluation stack and globals, by name.

use super::Stepping;
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Scope, Space, show_plainly};
use crate::machines::keiko::disasm::instruction_text;
use crate::machines::keiko::frame::{self, STATIC_LINK};
use crate::machines::keiko::isa::{Instruction, Kind, Meaning, Mode, Width};
use crate::machines::keiko::program::{Code, Symbol, descriptor_address};
use crate::machines::keiko::runtime::{Site, backtrace};
use crate::source::printable;

const REGISTERS: [&str; 2] = ["bp", "sp"];
/// The most words of the stack that are listed. Twice as many variables are.
const SHOWN_WORDS: u32 = 16;

fn format_of(width: Width) -> Format {
    match width {
        Width::Byte => Format::Byte,
        Width::Short => Format::Short,
        Width::Whole(Kind::Word) => Format::Word,
        Width::Whole(Kind::Long) => Format::Long,
        Width::Whole(Kind::Float) => Format::Float,
        Width::Whole(Kind::Double) => Format::Double,
    }
}

impl Stepping<'_, '_> {
    /// The instruction that is about to run, with its code and its index there.
    fn next(&self) -> (&Code, usize, &Instruction) {
        let site = self.vm.interpreter.paused_site();
        let code = self.vm.executable.program.code(site.procedure).expect("only code pauses");
        let index = site.instruction.unwrap_or(0) as usize;
        (code, index, &code.instructions[index])
    }

    /// How many words are on the evaluation stack.
    fn stack_words(&self) -> u32 {
        let (code, index, _) = self.next();
        code.depths[index].unwrap_or(0).into()
    }

    /// `bp`, the base of the frame.
    fn base(&self) -> u32 {
        self.vm.interpreter.paused_base()
    }

    /// `sp`, the address of the top of the evaluation stack.
    fn stack_top(&self) -> u32 {
        self.vm.interpreter.paused_floor() - 4 * self.stack_words()
    }

    /// The value of each of `REGISTERS`.
    fn registers(&self) -> [u32; 2] {
        [self.base(), self.stack_top()]
    }

    /// The word that is this far down the evaluation stack.
    fn stacked(&self, down: u32) -> u32 {
        self.vm.memory.word(self.stack_top() + 4 * down).unwrap_or(0)
    }

    /// The global variables, without those of pentad's library.
    fn own_variables(&self) -> impl Iterator<Item = &Symbol> {
        let program = &self.vm.executable.program;
        program
            .variables
            .iter()
            .map(|it| &it.symbol)
            .filter(|it| !program.modules[it.module as usize].built_in)
    }

    /// Every variable, datum and procedure, with its address.
    fn symbols(&self) -> impl Iterator<Item = (&str, u32)> {
        let program = &self.vm.executable.program;
        let data =
            program.variables.iter().map(|variable| &variable.symbol).chain(&program.data_symbols);
        let procedures =
            (0..).zip(&program.procedures).map(|(at, it)| (&*it.name, descriptor_address(at)));
        data.map(|symbol| (&*symbol.name, symbol.address)).chain(procedures)
    }

    /// Lists the slots of the frame that the procedure uses, each with the type that it is loaded
    /// or stored as.
    fn frame_rows(&self) -> Vec<(String, String)> {
        let (code, ..) = self.next();
        let base = self.base();
        let mut slots: Vec<(i32, Format)> = (code.instructions.iter())
            .filter_map(|instruction| match instruction.meaning() {
                Meaning::Load(width, Mode::Frame) | Meaning::Store(width, Mode::Frame) => {
                    Some((instruction.operand, format_of(width)))
                }
                Meaning::Local | Meaning::AddToLocal(_) => {
                    Some((instruction.operand, Format::Word))
                }
                Meaning::SaveLink => Some((STATIC_LINK, Format::Word)),
                _ => None,
            })
            .filter(|&(offset, _)| !frame::is_in_head(offset.into()))
            .collect();
        // The slots nearest the base are kept, and any other type says more than `Word` does.
        slots.sort_by_key(|&(offset, format)| {
            (offset.unsigned_abs(), offset, format == Format::Word)
        });
        slots.dedup_by_key(|(offset, _)| *offset);
        slots.truncate(2 * SHOWN_WORDS as usize);
        slots.sort_by_key(|&(offset, _)| std::cmp::Reverse(offset));
        let row = |(offset, format)| {
            self.row(
                format!("[bp{offset:+}]"),
                Lvalue::memory(base.wrapping_add_signed(offset), format),
            )
        };
        slots.into_iter().map(row).collect()
    }

    /// The first words that a `FIXCOPY` will write.
    fn copied_words(&self) -> Vec<(String, Lvalue)> {
        let addresses = (0..self.stacked(0).div_ceil(4).min(SHOWN_WORDS))
            .map(|word| self.stacked(2).wrapping_add(4 * word));
        addresses
            .map(|address| (format!("[{address:#010x}]"), Lvalue::memory(address, Format::Word)))
            .collect()
    }

    fn row(&self, name: String, lvalue: Lvalue) -> (String, String) {
        (name, self.show(lvalue).unwrap_or_default())
    }
}

impl Inspect for Stepping<'_, '_> {
    fn instruction(&self) -> (String, String) {
        let program = &self.vm.executable.program;
        let (code, index, instruction) = self.next();
        let name = printable(&program.procedure(self.vm.interpreter.paused_site().procedure).name);
        (format!("{name}+{index}"), instruction_text(program, code, instruction))
    }

    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        let program = &self.vm.executable.program;
        let is_shown = |site: &Site| {
            !(program.module_of(site.procedure).built_in
                && backtrace::is_helper(&program.procedure(site.procedure).name))
        };
        Box::new(
            self.vm.trace().into_iter().filter(is_shown).map(|site| self.numbering.number(site)),
        )
    }

    fn scopes(&self) -> Vec<Scope> {
        let registers = REGISTERS
            .iter()
            .zip(self.registers())
            .map(|(name, address)| ((*name).to_owned(), format!("{address:#010x}")));
        let stack = (0..self.stack_words().min(SHOWN_WORDS)).map(|down| {
            let name = if down == 0 { "[sp]".to_owned() } else { format!("[sp+{}]", 4 * down) };
            self.row(name, Lvalue::memory(self.stack_top() + 4 * down, Format::Word))
        });
        let globals = self.own_variables().take(2 * SHOWN_WORDS as usize);
        let globals = globals
            .map(|it| self.row(printable(&it.name), Lvalue::memory(it.address, Format::Word)));
        vec![
            Scope::new("Evaluation stack", stack),
            Scope::new("Frame", self.frame_rows()),
            Scope::new("Globals", globals),
            Scope::new("Registers", registers),
        ]
    }

    fn summary(&self) -> Vec<(String, String)> {
        let words = (0..self.stack_words().min(SHOWN_WORDS))
            .rev()
            .map(|down| (self.stacked(down) as i32).to_string());
        let stack = format!("[{}]", words.collect::<Vec<_>>().join(" "));
        vec![("stack".to_owned(), stack), ("bp".to_owned(), format!("{:#010x}", self.base()))]
    }

    fn targets(&self) -> Vec<(String, Lvalue)> {
        let (.., instruction) = self.next();
        let base = self.base();
        let (width, mode, offset) = match instruction.meaning() {
            Meaning::Store(width, mode) => (width, mode, instruction.operand),
            Meaning::AddToLocal(_) => (Width::WORD, Mode::Frame, instruction.operand),
            Meaning::SaveLink => (Width::WORD, Mode::Frame, STATIC_LINK),
            Meaning::FixedCopy => return self.copied_words(),
            _ => return Vec::new(),
        };
        let address = match mode {
            Mode::Pointer => self.stacked(0),
            Mode::Frame => base.wrapping_add_signed(offset),
            Mode::Absolute => offset as u32,
            Mode::Displaced => self.stacked(0).wrapping_add_signed(offset),
            Mode::Indexed => {
                self.stacked(1).wrapping_add(self.stacked(0).wrapping_mul(width.bytes()))
            }
            Mode::Enclosing => self
                .vm
                .memory
                .word(base.wrapping_add_signed(STATIC_LINK))
                .unwrap_or(0)
                .wrapping_add_signed(offset),
        };
        let name = match self.own_variables().find(|variable| variable.address == address) {
            Some(variable) => printable(&variable.name),
            None if mode == Mode::Frame => format!("[bp{offset:+}]"),
            None => format!("[{address:#010x}]"),
        };
        vec![(name, Lvalue::memory(address, format_of(width)))]
    }

    fn names(&self) -> Vec<String> {
        REGISTERS
            .into_iter()
            .chain(self.own_variables().map(|it| &*it.name))
            .map(str::to_owned)
            .collect()
    }

    /// A name may leave out its module.
    fn lookup(&self, name: &str) -> Option<Lvalue> {
        let is_short_for =
            |full: &str| full.strip_suffix(name).is_some_and(|module| module.ends_with('.'));
        let register = REGISTERS
            .iter()
            .position(|known| *known == name)
            .map(|at| Lvalue::register(at, Format::Word));
        let exact = || self.symbols().find(|(full, _)| *full == name).map(|(_, address)| address);
        let short = || self.own_variables().find(|it| is_short_for(&it.name)).map(|it| it.address);
        register
            .or_else(|| exact().or_else(short).map(|address| Lvalue::memory(address, Format::Word)))
    }

    fn read(&self, lvalue: Lvalue) -> Option<u64> {
        if lvalue.space == Space::Register {
            return Some(self.registers()[lvalue.address as usize].into());
        }
        let bytes = self.vm.memory.bytes(lvalue.address as u32, lvalue.format.bytes()).ok()?;
        Some(bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    fn write(&mut self, lvalue: Lvalue, bits: u64) -> Result<(), InspectError> {
        if lvalue.space == Space::Register {
            return Err(InspectError::ReadOnly(
                "`bp` and `sp` follow from the code, so they cannot be set",
            ));
        }
        let written = self
            .vm
            .memory
            .write(lvalue.address as u32, &bits.to_le_bytes()[..lvalue.format.bytes() as usize]);
        written
            .map_err(|_| InspectError::OutOfRange("that address is outside the program's memory"))
    }

    fn show(&self, lvalue: Lvalue) -> Option<String> {
        let bits = self.read(lvalue)?;
        let program = &self.vm.executable.program;
        let name = program.name_of(bits as u32).filter(|_| lvalue.format == Format::Word);
        Some(name.map_or_else(
            || show_plainly(lvalue.format, bits),
            |name| format!("&{} ({bits:#010x})", printable(name)),
        ))
    }
}
