//! The ghosts' assembler. It takes all that the judges' takes, and labels too.
//!
//! A line is any number of `LABEL:` and then at most one instruction, whose operands have commas
//! between them. Case does not matter. One pass defines the labels, and a second reads the
//! instructions.

use super::GhostProgram;
use super::isa::{Instruction, MNEMONICS, Mode, Op, Operand, PC, REGISTERS, Role};
use crate::source::{
    Case, Diagnostic, Diagnostics, Input, Labels, Listing, Source, Symbols, Token, nearest,
};

/// The instructions that an 8-bit `PC` can reach.
const REACHABLE: usize = 256;
/// The judges' simulator takes more than can be reached, and shows them all to the AI.
const MAX_INSTRUCTIONS: usize = 1 << 16;
/// The largest operand of `INT`.
const LAST_SERVICE: u8 = 8;

impl GhostProgram {
    /// Assembles a file, or reports its errors and gives `None`. Its labels go in `symbols` either
    /// way.
    pub fn assemble(
        input: &Input,
        symbols: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<GhostProgram> {
        let source = symbols.read(input);
        let errors_before = diagnostics.error_count();
        let labels = Labels::new(&source, Case::Insensitive);
        let mut assembler = Assembler { source: &source, labels, diagnostics };
        let (lines, statements): (Vec<_>, Vec<_>) = assembler.define_labels().into_iter().unzip();
        let code = statements.into_iter().filter_map(|it| assembler.instruction(it)).collect();
        if symbols.are_kept() {
            assembler.note_symbols(symbols);
        }
        let labels = assembler.labels.into_list();
        let program = GhostProgram { code, listing: Listing { source, lines, labels } };
        (diagnostics.error_count() == errors_before).then_some(program)
    }
}

struct Assembler<'s, 'd> {
    source: &'s Source,
    labels: Labels<'s>,
    diagnostics: &'d mut Diagnostics,
}

/// The number of the register that has this name.
fn register(name: &str) -> Option<u8> {
    REGISTERS.iter().position(|known| known.eq_ignore_ascii_case(name)).map(|number| number as u8)
}

/// Whether an operand could be told to mean this name.
fn can_be_label(name: &str) -> bool {
    let is_separator = |character: char| character.is_whitespace() || "[],".contains(character);
    register(name).is_none() && !name.contains(is_separator)
}

/// Splits a line into its labels and its instruction, whose text may be empty.
fn split_line(line: Token<'_>) -> (impl Iterator<Item = Token<'_>>, Token<'_>) {
    let last_colon = line.text.rfind(':');
    let labels = last_colon.map(|end| line.slice(..end).split(|it| it == ':').map(Token::trim));
    let statement = line.slice(last_colon.map_or(0, |end| end + 1)..);
    (labels.into_iter().flatten(), statement.trim())
}

/// Splits an instruction into its mnemonic and its operands. A comma may follow the last.
fn split_statement(statement: Token<'_>) -> (Token<'_>, Vec<Token<'_>>) {
    let (mnemonic, rest) = statement.split_while(|it| !it.is_whitespace());
    let mut operands: Vec<_> = rest.split(|it| it == ',').map(Token::trim).collect();
    operands.pop_if(|last| last.text.is_empty());
    (mnemonic, operands)
}

impl<'s> Assembler<'s, '_> {
    fn report(&mut self, token: Token, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.source.locate_span(token.span())));
    }

    /// Reports an error, and gives `None` for the caller to return.
    fn refuse<T>(&mut self, token: Token, message: String) -> Option<T> {
        self.report(token, Diagnostic::error(message));
        None
    }

    /// The first pass. It returns the line and the text of each instruction.
    fn define_labels(&mut self) -> Vec<(u32, Token<'s>)> {
        let mut statements = Vec::new();
        for (number, line) in self.source.code_lines() {
            let (labels, statement) = split_line(line);
            labels.for_each(|name| self.define_label(name, statements.len() as u32));
            if statement.text.is_empty() {
                continue;
            }
            if statements.len() == MAX_INSTRUCTIONS {
                self.report(statement, Diagnostic::error("the program is far too long"));
                return Vec::new();
            }
            if statements.len() == REACHABLE {
                let message = format!("only the first {REACHABLE} instructions can run");
                self.report(statement, Diagnostic::warning(message));
            }
            statements.push((number, statement));
        }
        statements
    }

    fn define_label(&mut self, name: Token<'s>, address: u32) {
        if can_be_label(name.text) {
            self.labels.define(name, address, self.diagnostics);
        } else {
            self.report(name, Diagnostic::error(format!("`{name}` cannot be a label")));
        }
    }

    /// Fills the table in a pass of its own, which no error cuts short.
    fn note_symbols(&self, symbols: &mut Symbols) {
        for (_, line) in self.source.code_lines() {
            let (labels, statement) = split_line(line);
            for name in labels.filter(|name| can_be_label(name.text)) {
                self.labels.note_definition(name, symbols);
            }
            let (_, operands) = split_statement(statement);
            // An operand has several words only where a comma is missing.
            for word in operands.into_iter().flat_map(Token::words) {
                if can_be_label(word.text) && self.means_label(word.text) {
                    self.labels.note_use(word, symbols);
                }
            }
        }
    }

    /// Whether a constant operand is to be read as a label, and not as a number.
    fn means_label(&self, text: &str) -> bool {
        text.starts_with(|first: char| first.is_alphabetic() || first == '_')
            || self.labels.find(text).is_some()
    }

    /// Reads an instruction, or reports its first error.
    fn instruction(&mut self, statement: Token) -> Option<Instruction> {
        let (mnemonic, tokens) = split_statement(statement);
        let Some(op) = Op::from_mnemonic(mnemonic.text) else {
            let close = nearest(mnemonic.text, MNEMONICS.iter().map(|&(known, _)| known));
            let error = Diagnostic::error(format!("unknown instruction `{mnemonic}`"));
            self.report(mnemonic, error.suggest(close));
            return None;
        };
        let roles = op.roles();
        if tokens.len() != roles.len() {
            let takes = match roles.len() {
                0 => "no operands",
                1 => "1 operand",
                2 => "2 operands with a comma between",
                _ => "3 operands with commas between",
            };
            return self.refuse(statement, format!("`{}` takes {takes}", op.mnemonic()));
        }
        let mut operands = [Operand::default(); 3];
        for ((operand, token), &role) in operands.iter_mut().zip(tokens).zip(roles) {
            *operand = self.operand_in_role(token, op, role)?;
        }
        Some(Instruction { op, operands })
    }

    /// Reads an operand, and checks that the instruction can use it in this way.
    fn operand_in_role(&mut self, token: Token, op: Op, role: Role) -> Option<Operand> {
        let operand @ Operand { mode, number } = self.operand(token)?;
        let need = match role {
            Role::Written | Role::Changed if mode == Mode::Constant => "cannot write to a constant",
            Role::Changed if mode == Mode::Register && number == PC => {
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

    fn operand(&mut self, token: Token) -> Option<Operand> {
        let in_brackets = token.text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
        let (mode, number) = match (in_brackets, register(in_brackets.unwrap_or(token.text))) {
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

    fn constant(&mut self, token: Token) -> Option<u8> {
        if !self.means_label(token.text) {
            return self.number(token, token.text);
        }
        let address = self.labels.resolve(token, self.diagnostics)?;
        address.try_into().ok().or_else(|| {
            self.refuse(token, format!("`{token}` is at address {address}, which is over 255"))
        })
    }

    /// Reads `text`, which is all or a part of `operand`. An error underlines the whole operand.
    fn number(&mut self, operand: Token, text: &str) -> Option<u8> {
        let number = text.parse().ok().filter(|_| !text.starts_with('+'));
        number.or_else(|| {
            self.refuse(
                operand,
                format!("expected a register or a decimal number from 0 to 255, found `{text}`"),
            )
        })
    }
}
