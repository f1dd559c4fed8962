//! The assembler. Like the judges', it reads a stream of words in which lines do not matter.

use std::iter::Peekable;

use super::isa::{Instruction, Op, Operand};
use super::program::{MAX_INSTRUCTIONS, Program};
use crate::source::{Diagnostic, Diagnostics, Input, Labels, Listing, Source, Word, nearest};

pub fn assemble(input: &Input, diagnostics: &mut Diagnostics) -> Option<Program> {
    let source = Source::new(&input.name, &input.bytes);
    let errors_before = diagnostics.error_count();
    let words = source.code_lines().flat_map(|line| {
        let pieces = line.text.split_whitespace().flat_map(|word| word.split_inclusive(':'));
        pieces.map(move |text| Word { text, ..line })
    });
    let mut assembler = Assembler {
        words: words.peekable(),
        labels: Labels::new(&source, false),
        diagnostics,
        code: Vec::new(),
        lines: Vec::new(),
        uses: Vec::new(),
    };
    assembler.read_all();
    assembler.resolve_labels();
    let Assembler { labels, code, lines, .. } = { assembler };
    let labels = labels.into_list();
    if code.is_empty() && diagnostics.error_count() == errors_before {
        diagnostics.push(Diagnostic::error("the program has no instructions").at(source.locate(1)));
    }
    (diagnostics.error_count() == errors_before)
        .then_some(Program { code, listing: Listing { source, lines, labels } })
}

struct Assembler<'a, 'd, Words: Iterator> {
    words: Peekable<Words>,
    labels: Labels<'a>,
    diagnostics: &'d mut Diagnostics,
    code: Vec<Instruction>,
    lines: Vec<u32>,
    /// The operands that are labels: the instruction, which operand, and the name.
    uses: Vec<(usize, usize, Word<'a>)>,
}

fn starts_like_number(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '+' | ','))
}

impl<'a, Words: Iterator<Item = Word<'a>>> Assembler<'a, '_, Words> {
    fn report(&mut self, token: Word, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.at(self.labels.locate(token)));
    }

    fn read_all(&mut self) {
        while let Some(word) = self.words.next() {
            if let Some(text) = word.text.strip_suffix(':') {
                self.labels.define(Word { text, ..word }, self.code.len() as u32, self.diagnostics);
            } else if self.code.len() == MAX_INSTRUCTIONS {
                let message = format!("a program may have at most {MAX_INSTRUCTIONS} instructions");
                self.uses.clear();
                return self.report(word, Diagnostic::error(message));
            } else if self.instruction(word).is_none() {
                // The rest of the line would only give more errors.
                while self.words.next_if(|next| next.line == word.line).is_some() {}
            }
        }
    }

    fn instruction(&mut self, word: Word<'a>) -> Option<()> {
        let Some(op) = Op::from_mnemonic(word.text) else {
            self.stray_word(word);
            return None;
        };
        let mut values = [0; 2];
        let read = op.operands().iter().enumerate().try_for_each(|(position, &kind)| {
            self.operand(word, op, position, kind).map(|value| values[position] = value)
        });
        self.code.push(Instruction { op, a: values[0], b: values[1] });
        self.lines.push(word.line);
        read
    }

    fn stray_word(&mut self, word: Word) {
        let text = word.text;
        let last = self.code.last().filter(|_| self.lines.last() == Some(&word.line));
        if let Some(op) = last.map(|last| last.op) {
            let message = format!("`{text}` is one operand too many: {}", takes(op));
            return self.report(word, Diagnostic::error(message));
        }
        let close = nearest(text, Op::ALL.iter().map(|op| op.mnemonic()));
        self.report(
            word,
            Diagnostic::error(format!("unknown instruction `{text}`")).suggest(close),
        );
        // It still takes an address, so that the numbered lines of a listing stay right.
        self.code.push(Instruction { op: Op::Break, a: 0, b: 0 });
        self.lines.push(word.line);
    }

    fn operand(&mut self, word: Word, op: Op, position: usize, kind: Operand) -> Option<u32> {
        let is_operand = |next: &Word| {
            let starts_another = next.line != word.line && Op::from_mnemonic(next.text).is_some();
            !next.text.ends_with(':') && !starts_another
        };
        let Some(token) = self.words.next_if(is_operand) else {
            self.report(word, Diagnostic::error(format!("an operand is missing: {}", takes(op))));
            return None;
        };
        if kind == Operand::Address && !starts_like_number(token.text) {
            self.uses.push((self.code.len(), position, token));
            return Some(0);
        }
        self.number(token, kind)
    }

    fn number(&mut self, token: Word, kind: Operand) -> Option<u32> {
        let text = token.text;
        let digits = text.strip_prefix('-').filter(|_| kind == Operand::Integer).unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let help = match () {
                () if text.contains(',') => "operands are separated by blanks, with no comma",
                () if text.starts_with('-') => "only `LDC` takes a negative number",
                () => "a number is plain decimal digits",
            };
            self.report(
                token,
                Diagnostic::error(format!("expected a number, found `{text}`")).help(help),
            );
            return None;
        }
        if let Ok(number) = text.parse::<i32>() {
            return Some(number as u32);
        }
        if kind != Operand::Integer {
            self.report(token, Diagnostic::error(format!("`{text}` is over {}", i32::MAX)));
            return None;
        }
        let magnitude = digits
            .bytes()
            .fold(0_i32, |sum, digit| sum.wrapping_mul(10).wrapping_add((digit - b'0').into()));
        let wrapped = if digits.len() < text.len() { magnitude.wrapping_neg() } else { magnitude };
        self.report(
            token,
            Diagnostic::warning(format!(
                "`{text}` does not fit in 32 bits, and wraps to {wrapped}"
            )),
        );
        Some(wrapped as u32)
    }

    fn resolve_labels(&mut self) {
        for &(index, position, name) in &self.uses {
            let address = self.labels.resolve(name, self.diagnostics).unwrap_or(0);
            let Instruction { a, b, .. } = &mut self.code[index];
            *[a, b][position] = address;
        }
    }
}

fn takes(op: Op) -> String {
    format!("`{}` takes {}", op.mnemonic(), ["none", "1", "2"][op.operands().len()])
}
