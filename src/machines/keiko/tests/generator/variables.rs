//! Variables of every sort, reached in every way that the instruction set allows.

use super::{BLOCK_BYTES, Generator, HEAP_POINTER, LOCAL_ARRAY, letter};
use crate::machines::keiko::isa::Kind;

/// The type letter of each scalar local, with its offset, and of each scalar global.
const LOCALS: [(&str, i32); 9] = [
    ("W", -20),
    ("C", -21),
    ("S", -24),
    ("Q", -32),
    ("W", -68),
    ("F", -72),
    ("D", -80),
    ("W", -84),
    ("Q", -96),
];
pub const GLOBALS: [&str; 7] = ["W", "W", "C", "S", "Q", "F", "D"];

fn kind_of(letter: &str) -> Kind {
    match letter {
        "Q" => Kind::Long,
        "F" => Kind::Float,
        "D" => Kind::Double,
        _ => Kind::Word,
    }
}

fn size_of(letter: &str) -> u32 {
    match letter {
        "C" => 1,
        "S" => 2,
        other => 4 * kind_of(other).words(),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Load,
    Store,
}

impl Generator<'_> {
    /// Loads a value, or stores the one on the stack.
    pub(super) fn access(&mut self, direction: Direction, kind: Kind, depth: u32) {
        let (short, long) =
            if direction == Direction::Load { ("LD", "LOAD") } else { ("ST", "STORE") };
        let fits = |letter: &str| kind_of(letter) == kind;
        let locals: Vec<_> = LOCALS.into_iter().filter(|(letter, _)| fits(letter)).collect();
        let parameters =
            (0..self.shape().parameters.len()).filter(|&at| self.shape().parameters[at] == kind);
        let parameters: Vec<_> =
            parameters.map(|at| (letter(kind), self.shape().parameter_offset(at))).collect();
        let (t, offset) = self.pick(&[locals.clone(), parameters].concat());
        match self.below(if depth == 0 { 6 } else { 10 }) {
            0 | 1 => self.emit(format!("{short}L{t} {offset}")),
            2 => {
                let forms = [format!("LOCAL {offset}"), format!("LOCAL 0; CONST {offset}; OFFSET")];
                let address = self.pick(&forms);
                self.emit(format!("{address}; {long}{t}"));
            }
            3 | 4 => {
                let globals: Vec<_> = (0..GLOBALS.len()).filter(|&at| fits(GLOBALS[at])).collect();
                let global = self.pick(&globals);
                self.emit(format!("{short}G{} g{global}", GLOBALS[global]));
            }
            5 if self.shape().is_nested => {
                let (t, offset) = self.pick(&locals);
                self.emit(format!("LDLW -4; {short}N{t} {offset}"));
            }
            // A slot that is used at two widths.
            5 if self.one_in(8) => self.emit(format!("{short}L{t} -32")),
            5 => self.emit(format!("{short}L{t} {offset}")),
            6 => {
                self.block_address();
                let offset = size_of(t) * self.below((BLOCK_BYTES / size_of(t)) as usize) as u32;
                self.emit(format!("{short}N{t} {offset}"));
            }
            _ => {
                self.block_address();
                self.index(BLOCK_BYTES / size_of(t), depth - 1);
                let forms = [
                    format!("{short}I{t}"),
                    format!("CONST {}; TIMES; OFFSET; {long}{t}", size_of(t)),
                ];
                let access = self.pick(&forms);
                self.emit(access);
            }
        }
    }

    /// The index has no call in it, since the address beneath is in no stack map.
    fn index(&mut self, length: u32, depth: u32) {
        self.access(Direction::Load, Kind::Word, depth);
        if self.misbehaves(12) {
            return self.emit("CONST 255; BITAND; CONST 100; MINUS");
        }
        if self.one_in(150) {
            return self.emit(format!("CONST {length}; BOUND 1"));
        }
        self.emit(format!("CONST {length}; MOD"));
        if !self.one_in(4) {
            self.emit(format!("CONST {length}; BOUND 2"));
        }
    }

    pub(super) fn block_address(&mut self) {
        if self.misbehaves(12) {
            let wild = self.pick(&[
                "CONST 0",
                "LDLW -20",
                "LOCAL -200",
                "LOCAL 0",
                "GLOBAL g0",
                "CONST -8",
                "LDGW kept",
            ]);
            return self.emit(wild);
        }
        match self.below(6) {
            0 => self.emit("GLOBAL array"),
            1 | 2 => self.emit(format!("LOCAL {LOCAL_ARRAY}")),
            3 | 4 => self.emit(format!("LDLW {}", self.shape().block_offset())),
            _ => {
                let pointer = self.pick(&["LDGW kept".to_owned(), format!("LDLW {HEAP_POINTER}")]);
                let ready = self.label();
                self.emit(format!(
                    "{pointer}; DUP 0; JNEQZ {ready}; POP 1; GLOBAL array; LABEL {ready}; NCHECK 3"
                ));
            }
        }
    }
}
