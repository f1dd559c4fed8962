//! The assembler. Like the judges', it reads a stream of words, so a line may hold several
//! instructions and an instruction may take several lines.
//!
//! Lines matter only for errors: after one, the rest of its line is skipped. A faulty instruction
//! still takes an address, so that the numbered lines of a listing stay right.

use std::iter::Peekable;

use super::isa::{Instruction, Op, Operand};
use super::program::{MAX_INSTRUCTIONS, Program};
use crate::source::{
    Case, Diagnostic, Diagnostics, Input, Labels, Listing, Symbols, Token, nearest,
};

/// Assembles a file, or reports its errors and gives `None`. Its labels go in `symbols` either way.
pub fn assemble(
    input: &Input,
    symbols: &mut Symbols,
    diagnostics: &mut Diagnostics,
) -> Option<Program> {
    let source = symbols.read(input);
    let errors_before = diagnostics.error_count();
    let words = source.code_lines().flat_map(|(line, code)| words(code).map(move |it| (line, it)));
    let mut assembler = Assembler {
        words: words.peekable(),
        labels: Labels::new(&source, Case::Sensitive),
        symbols,
        diagnostics,
        code: Vec::new(),
        lines: Vec::new(),
        fixups: Vec::new(),
    };
    assembler.read_all();
    assembler.resolve_labels();
    // The braces drop the rest of the assembler, which borrows the source.
    let Assembler { labels, code, lines, .. } = { assembler };
    let labels = labels.into_list();
    if code.is_empty() && diagnostics.error_count() == errors_before {
        diagnostics.push(Diagnostic::error("the program has no instructions").at(source.locate(1)));
    }
    (diagnostics.error_count() == errors_before)
        .then_some(Program { code, listing: Listing { source, lines, labels } })
}

/// The words of a line. A word ends before white space or after a colon, so `f:RTN` is two.
fn words(mut rest: Token<'_>) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let start = rest.trim_start();
        let (name, after) = start.split_while(|it| it != ':' && !it.is_whitespace());
        let word;
        (word, rest) = start.split_at(name.text.len() + usize::from(after.text.starts_with(':')));
        (!word.text.is_empty()).then_some(word)
    })
}

/// An operand that is a label, to be filled in once all labels are known.
struct Fixup<'s> {
    /// The instruction's address.
    address: usize,
    /// Which of its operands, counted from 0.
    position: usize,
    label: Token<'s>,
}

struct Assembler<'s, 'r, Words: Iterator> {
    /// Each with the number of its line.
    words: Peekable<Words>,
    labels: Labels<'s>,
    symbols: &'r mut Symbols,
    diagnostics: &'r mut Diagnostics,
    code: Vec<Instruction>,
    /// The line of each instruction.
    lines: Vec<u32>,
    fixups: Vec<Fixup<'s>>,
}

fn starts_like_number(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '+' | ','))
}

impl<'s, Words: Iterator<Item = (u32, Token<'s>)>> Assembler<'s, '_, Words> {
    fn report(&mut self, word: Token, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.symbols.locate(word.span())));
    }

    fn emit(&mut self, line: u32, instruction: Instruction) {
        self.code.push(instruction);
        self.lines.push(line);
    }

    fn read_all(&mut self) {
        while let Some((line, word)) = self.words.next() {
            if let Some(name) = word.strip_suffix(":") {
                self.labels.note_definition(name, self.symbols);
                self.labels.define(name, self.code.len() as u32, self.diagnostics);
            } else if self.code.len() == MAX_INSTRUCTIONS {
                let message = format!("a program may have at most {MAX_INSTRUCTIONS} instructions");
                self.report(word, Diagnostic::error(message));
                // The labels further on will not be defined, so no use can be checked.
                self.fixups.clear();
                if self.symbols.are_kept() {
                    self.skip_through_line(u32::MAX);
                }
                return;
            } else if self.instruction(line, word).is_none() {
                // The rest of the line would only give more errors.
                self.skip_through_line(line);
            }
        }
    }

    /// Skips words without assembling them. Those that look like labels still go in the table.
    fn skip_through_line(&mut self, last: u32) {
        while let Some((_, word)) = self.words.next_if(|&(line, _)| line <= last) {
            if let Some(name) = word.strip_suffix(":") {
                self.labels.note_definition(name, self.symbols);
            } else if !starts_like_number(word.text) && Op::from_mnemonic(word.text).is_none() {
                self.labels.note_use(word, self.symbols);
            }
        }
    }

    /// Reads the instruction that starts with `mnemonic`. Gives `None` after reporting an error.
    fn instruction(&mut self, line: u32, mnemonic: Token) -> Option<()> {
        let Some(op) = Op::from_mnemonic(mnemonic.text) else {
            self.stray_word(line, mnemonic);
            return None;
        };
        let mut values = [0; 2];
        let outcome = op.operands().iter().enumerate().try_for_each(|(position, &kind)| {
            let word = self.next_operand(line, mnemonic, op)?;
            values[position] = self.operand(word, position, kind)?;
            Some(())
        });
        self.emit(line, Instruction { op, a: values[0], b: values[1] });
        outcome
    }

    /// Reports a word that is no mnemonic. After an instruction on its line, it is taken for an
    /// extra operand.
    fn stray_word(&mut self, line: u32, word: Token) {
        if let Some(last) = self.code.last().filter(|_| self.lines.last() == Some(&line)) {
            let message = format!("`{word}` is one operand too many: {}", takes(last.op));
            return self.report(word, Diagnostic::error(message));
        }
        let close = nearest(word.text, Op::ALL.iter().map(|op| op.mnemonic()));
        let error = Diagnostic::error(format!("unknown instruction `{word}`"));
        self.report(word, error.suggest(close));
        self.emit(line, Instruction { op: Op::Break, a: 0, b: 0 });
    }

    /// Takes the next word, unless it defines a label or is a mnemonic on a later line. Then the
    /// operand is reported as missing.
    fn next_operand(&mut self, line: u32, mnemonic: Token, op: Op) -> Option<Token<'s>> {
        let is_operand = |&(next_line, next): &(u32, Token)| {
            let starts_another = next_line != line && Op::from_mnemonic(next.text).is_some();
            !next.text.ends_with(':') && !starts_another
        };
        let found = self.words.next_if(is_operand);
        if found.is_none() {
            let message = format!("an operand is missing: {}", takes(op));
            self.report(mnemonic, Diagnostic::error(message));
        }
        found.map(|(_, word)| word)
    }

    /// An operand's value. A label is 0 until [`Assembler::resolve_labels`].
    fn operand(&mut self, word: Token<'s>, position: usize, kind: Operand) -> Option<u32> {
        if kind == Operand::Address && !starts_like_number(word.text) {
            self.labels.note_use(word, self.symbols);
            self.fixups.push(Fixup { address: self.code.len(), position, label: word });
            return Some(0);
        }
        self.number(word, kind)
    }

    /// Reads a decimal number. Only `LDC`'s may be negative, or wrap if it is too large.
    fn number(&mut self, word: Token, kind: Operand) -> Option<u32> {
        let text = word.text;
        let digits = text.strip_prefix('-').filter(|_| kind == Operand::Integer).unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let help = if text.contains(',') {
                "operands are separated by blanks, with no comma"
            } else if text.starts_with('-') {
                "only `LDC` takes a negative number"
            } else {
                "a number is plain decimal digits"
            };
            let error = Diagnostic::error(format!("expected a number, found `{text}`"));
            self.report(word, error.help(help));
            return None;
        }
        if let Ok(number) = text.parse::<i32>() {
            return Some(number as u32);
        }
        if kind != Operand::Integer {
            self.report(word, Diagnostic::error(format!("`{text}` is over {}", i32::MAX)));
            return None;
        }
        let magnitude = digits
            .bytes()
            .fold(0_i32, |sum, digit| sum.wrapping_mul(10).wrapping_add((digit - b'0').into()));
        let wrapped = if text.starts_with('-') { magnitude.wrapping_neg() } else { magnitude };
        let message = format!("`{text}` does not fit in 32 bits, and wraps to {wrapped}");
        self.report(word, Diagnostic::warning(message));
        Some(wrapped as u32)
    }

    fn resolve_labels(&mut self) {
        for &Fixup { address, position, label } in &self.fixups {
            let instruction = &mut self.code[address];
            let operand = if position == 0 { &mut instruction.a } else { &mut instruction.b };
            *operand = self.labels.resolve(label, self.diagnostics).unwrap_or(0);
        }
    }
}

/// Says how many operands an instruction takes.
fn takes(op: Op) -> String {
    format!("`{}` takes {}", op.mnemonic(), ["none", "1", "2"][op.operands().len()])
}
