//! Code that pushes one value.

use super::variables::Direction;
use super::{Generator, KINDS, letter};
use crate::machines::keiko::isa::{Kind, Meaning};

const WORDS: [&str; 14] = [
    "0",
    "1",
    "2",
    "-1",
    "3",
    "4",
    "7",
    "8",
    "31",
    "33",
    "-100",
    "1000003",
    "0x7fffffff",
    "0x80000000",
];
const LONGS: [&str; 8] =
    ["0", "1", "-1", "16", "-7", "0x100000000", "99999999999973", "0x8000000000000000"];
const REALS: [&str; 10] = ["0", "1", "-0", "0.1", "-2.5", "3e9", "1e19", "1e-40", "inf", "nan"];

impl Generator<'_> {
    pub(super) fn constant(&mut self, kind: Kind) {
        let (prefix, value) = match kind {
            Kind::Word => ("", self.pick(&WORDS)),
            Kind::Long => ("Q", self.pick(&LONGS)),
            real => (letter(real), self.pick(&REALS)),
        };
        self.emit(format!("{prefix}CONST {value}"));
    }

    /// A value whose bits may be looked at. Which of two NaNs an operation passes on is not
    /// defined, so any NaN is replaced by one of them.
    pub(super) fn stored_value(&mut self, kind: Kind, depth: u32) {
        self.expression(kind, depth);
        if matches!(kind, Kind::Float | Kind::Double) {
            let (t, words, ordinary) = (letter(kind), kind.words(), self.label());
            let copies = format!("DUP {}; ", words - 1).repeat(2 * words as usize);
            self.emit(format!(
                "{copies}{t}JEQ {ordinary}; POP {words}; {t}CONST nan; LABEL {ordinary}"
            ));
        }
    }

    pub(super) fn expression(&mut self, kind: Kind, depth: u32) {
        let choice = self.below(if depth == 0 { 3 } else { 14 });
        let depth = depth.saturating_sub(1);
        match choice {
            0 => self.constant(kind),
            1..=3 => self.access(Direction::Load, kind, depth),
            4..=7 => self.binary(kind, depth),
            8 => {
                let opcode = self
                    .pick_opcode(|m| matches!(m, Meaning::Unary(op) if op.result_kind() == kind));
                self.operands_of(opcode.meaning(), depth);
                self.emit(opcode.mnemonic());
            }
            9 if kind == Kind::Word => {
                let opcode =
                    self.pick_opcode(|m| matches!(m, Meaning::Compare(..) | Meaning::ThreeWay(..)));
                self.operands_of(opcode.meaning(), depth);
                self.emit(opcode.mnemonic());
            }
            9 | 10 => {
                let (otherwise, done) = (self.label(), self.label());
                self.branch(&otherwise, depth);
                self.expression(kind, depth);
                self.emit(format!("JUMP {done}; LABEL {otherwise}"));
                self.expression(kind, depth);
                self.emit(format!("LABEL {done}"));
            }
            11 => self.shuffle(kind, depth),
            _ => self.call(Some(kind), depth),
        }
    }

    fn operands_of(&mut self, meaning: Meaning, depth: u32) {
        let (kind, count) = match meaning {
            Meaning::Unary(operator) => (operator.operand_kind(), 1),
            Meaning::Binary(operator) => (operator.operand_kind(), 2),
            Meaning::Compare(kind, _) | Meaning::ThreeWay(kind, _) | Meaning::Branch(kind, _) => {
                (kind, 2)
            }
            _ => (Kind::Word, 1),
        };
        (0..count).for_each(|_| self.expression(kind, depth));
    }

    fn binary(&mut self, kind: Kind, depth: u32) {
        let opcode =
            self.pick_opcode(|m| matches!(m, Meaning::Binary(op) if op.result_kind() == kind));
        self.operands_of(opcode.meaning(), depth);
        // Most divisors are made odd, or few programs would get far.
        if matches!(opcode.meaning(), Meaning::Binary(op) if op.divides_integers())
            && !self.one_in(30)
        {
            self.emit("CONST 1; BITOR");
        }
        self.emit(opcode.mnemonic());
    }

    pub(super) fn branch(&mut self, target: &str, depth: u32) {
        let opcode =
            self.pick_opcode(|m| matches!(m, Meaning::Branch(..) | Meaning::BranchOnZero(_)));
        self.operands_of(opcode.meaning(), depth);
        self.emit(format!("{} {target}", opcode.mnemonic()));
    }

    /// Pushes values of any types, jumbles their words, and keeps as many words as are wanted.
    fn shuffle(&mut self, kind: Kind, depth: u32) {
        let mut words = 0;
        let is_deep = self.one_in(6);
        while words < if is_deep { 18 } else { 3 } {
            let part = self.pick(&KINDS);
            self.stored_value(part, if is_deep { 0 } else { depth });
            words += part.words();
        }
        while words > kind.words() {
            let (code, fewer) = self.pick(&[
                ("POP 1", 1),
                ("BITXOR", 1),
                ("SWAP; MINUS", 1),
                ("DUP 1; PLUS; PLUS", 1),
                ("SWAP; POP 1", 1),
                ("DUP 0; STLW -20; INDEXW", 1),
            ]);
            self.emit(code);
            words -= fewer;
        }
    }

    pub(super) fn call(&mut self, wanted: Option<Kind>, depth: u32) {
        let suits = |at: &usize| wanted.is_none_or(|kind| self.shapes[*at].result == kind);
        let callees: Vec<usize> = (0..self.shapes.len()).filter(suits).collect();
        if callees.is_empty() {
            return self.constant(wanted.unwrap_or(Kind::Word));
        }
        let callee = self.pick(&callees);
        let shape = self.shapes[callee].clone();
        // The block's address is in no stack map, so nothing that allocates may follow it.
        self.block_address();
        for &kind in shape.parameters.iter().rev() {
            let in_variable = self.one_in(2);
            if in_variable {
                self.access(Direction::Load, kind, depth)
            } else {
                self.stored_value(kind, 0)
            }
        }
        if shape.is_nested {
            self.emit("LOCAL 0; STATLINK");
        }
        let address = self.pick(&[
            format!("GLOBAL p{callee}"),
            format!("GLOBAL procedures; LDNW {}", 4 * callee),
        ]);
        let (words, result) = (shape.block_offset() / 4 - 2, wanted.map_or("", letter));
        if self.misbehaves(40) && wanted.is_none() {
            return self.emit(format!("{address}; CALL {}; POP 1", words - 1));
        }
        self.emit(format!("{address}; CALL{result} {words}"));
    }
}
