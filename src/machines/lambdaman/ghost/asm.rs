//! The ghosts' assembler: what the judges' takes, and labels.

use super::GhostProgram;
use super::isa::{Instruction, MNEMONICS, Mode, Op, Operand, PC, REGISTERS, Role};
use crate::source::{Diagnostic, Diagnostics, Input, Labels, Listing, Source, Word, nearest};

const REACHABLE: usize = 256;
/// The judges' simulator takes more than can be reached, and shows them all to the AI.
const MAX_INSTRUCTIONS: usize = 1 << 16;
const LAST_SERVICE: u8 = 8;

impl GhostProgram {
    pub fn assemble(input: &Input, diagnostics: &mut Diagnostics) -> Option<GhostProgram> {
        let source = Source::new(&input.name, &input.bytes);
        let errors_before = diagnostics.error_count();
        let mut assembler = Assembler { labels: Labels::new(&source, true), diagnostics };
        let statements = assembler.define_labels(&source);
        let code =
            statements.iter().filter_map(|&statement| assembler.instruction(statement)).collect();
        let lines = statements.iter().map(|statement| statement.line).collect();
        let labels = assembler.labels.into_list();
        let program = GhostProgram { code, listing: Listing { source, lines, labels } };
        (diagnostics.error_count() == errors_before).then_some(program)
    }
}

struct Assembler<'a, 'd> {
    labels: Labels<'a>,
    diagnostics: &'d mut Diagnostics,
}

fn register(name: &str) -> Option<u8> {
    (0..)
        .zip(REGISTERS)
        .find(|(_, known)| known.eq_ignore_ascii_case(name))
        .map(|(number, _)| number)
}

impl<'a> Assembler<'a, '_> {
    fn report(&mut self, token: Word, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.labels.locate(token)));
    }

    fn refuse<T>(&mut self, token: Word, message: String) -> Option<T> {
        self.report(token, Diagnostic::error(message));
        None
    }

    /// Returns the text of each instruction.
    fn define_labels(&mut self, source: &'a Source) -> Vec<Word<'a>> {
        let mut statements = Vec::new();
        for line in source.code_lines() {
            let mut parts = line.text.split(':').map(|text| Word { text: text.trim(), ..line });
            let statement = parts.next_back().filter(|statement| !statement.text.is_empty());
            parts.for_each(|name| self.define_label(name, statements.len() as u32));
            let Some(statement) = statement else { continue };
            if statements.len() == MAX_INSTRUCTIONS {
                self.report(statement, Diagnostic::error("the program is far too long"));
                return Vec::new();
            }
            if statements.len() == REACHABLE {
                self.report(
                    statement,
                    Diagnostic::warning(format!("only the first {REACHABLE} instructions can run")),
                );
            }
            statements.push(statement);
        }
        statements
    }

    fn define_label(&mut self, name: Word<'a>, address: u32) {
        let is_separator = |character: char| character.is_whitespace() || "[],".contains(character);
        if register(name.text).is_some() || name.text.contains(is_separator) {
            self.report(name, Diagnostic::error(format!("`{}` cannot be a label", name.text)));
        } else {
            self.labels.define(name, address, self.diagnostics);
        }
    }

    fn instruction(&mut self, statement: Word) -> Option<Instruction> {
        let (word, rest) =
            statement.text.split_once(char::is_whitespace).unwrap_or((statement.text, ""));
        let Some(&(_, op)) = MNEMONICS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word))
        else {
            let close = nearest(word, MNEMONICS.iter().map(|&(known, _)| known));
            let error = Diagnostic::error(format!("unknown instruction `{word}`")).suggest(close);
            self.report(Word { text: word, ..statement }, error);
            return None;
        };
        let (texts, roles) = (rest.split_terminator(',').map(str::trim), op.roles());
        if texts.clone().count() != roles.len() {
            let takes = [
                "no operands",
                "1 operand",
                "2 operands with a comma between",
                "3 operands with commas between",
            ];
            return self
                .refuse(statement, format!("`{}` takes {}", op.mnemonic(), takes[roles.len()]));
        }
        let mut operands = [Operand::default(); 3];
        for ((operand, text), &role) in operands.iter_mut().zip(texts).zip(roles) {
            *operand = self.operand_in_role(Word { text, ..statement }, op, role)?;
        }
        Some(Instruction { op, operands })
    }

    fn operand_in_role(&mut self, token: Word, op: Op, role: Role) -> Option<Operand> {
        let operand @ Operand { mode, number } = self.operand(token)?;
        let need = match role {
            Role::Written | Role::Changed if mode == Mode::Constant => "cannot write to a constant",
            Role::Changed if (mode, number) == (Mode::Register, PC) => {
                "cannot change `PC`; only `MOV` can"
            }
            Role::Target if mode != Mode::Constant => "jumps to a number or a label",
            Role::Service if mode != Mode::Constant || number > LAST_SERVICE => {
                "takes a number from 0 to 8"
            }
            _ => return Some(operand),
        };
        self.refuse(token, format!("`{}` {need}", op.mnemonic()))
    }

    fn operand(&mut self, token: Word) -> Option<Operand> {
        let inside = token.text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
        let (mode, number) = match (inside, register(inside.unwrap_or(token.text))) {
            (Some(_), Some(PC)) => {
                return self.refuse(token, "`PC` cannot be used as an address".to_owned());
            }
            (Some(_), Some(number)) => (Mode::Indirect, number),
            (None, Some(number)) => (Mode::Register, number),
            (Some(text), None) => (Mode::Memory, self.number(token, text)?),
            (None, None) => (Mode::Constant, self.constant(token)?),
        };
        Some(Operand { mode, number })
    }

    fn constant(&mut self, token: Word) -> Option<u8> {
        let is_name = token.text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        if !is_name && self.labels.find(token.text).is_none() {
            return self.number(token, token.text);
        }
        let address = self.labels.resolve(token, self.diagnostics)?;
        let message = format!("`{}` is at address {address}, which is over 255", token.text);
        address.try_into().ok().or_else(|| self.refuse(token, message))
    }

    fn number(&mut self, token: Word, text: &str) -> Option<u8> {
        let number = text.parse().ok().filter(|_| !text.starts_with('+'));
        number.or_else(|| {
            self.refuse(
                token,
                format!("expected a register or a decimal number from 0 to 255, found `{text}`"),
            )
        })
    }
}
