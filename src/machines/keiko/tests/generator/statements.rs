//! Code that leaves the stack as it was.

use super::variables::Direction;
use super::{BLOCK_BYTES, COUNTERS, Generator, HEAP_POINTER, KINDS};
use crate::machines::keiko::isa::Kind;

impl Generator<'_> {
    pub(super) fn statements(&mut self, depth: u32) {
        for _ in 0..self.below(3 + 2 * depth as usize) {
            self.statement(depth);
        }
    }

    fn statement(&mut self, depth: u32) {
        let kind = self.pick(&KINDS);
        match self.below(if depth == 0 { 10 } else { 14 }) {
            0..=2 => {
                self.stored_value(kind, 3);
                self.emit(if kind.is_wide() { "BITXOR" } else { "" });
                self.emit("LDGW sum; CONST 31; TIMES; PLUS; STGW sum");
            }
            3..=6 => {
                self.stored_value(kind, 2);
                self.access(Direction::Store, kind, 2);
            }
            7 => self.call(None, 2),
            8 => {
                self.block_address();
                self.block_address();
                let bytes = self.below(BLOCK_BYTES as usize + 1);
                let count =
                    self.pick(&[format!("CONST {bytes}"), "LDLW -20; CONST 31; BITAND".to_owned()]);
                self.emit(format!("{count}; FIXCOPY"));
            }
            9 => self.rare_statement(),
            10 => {
                let skip = self.label();
                self.branch(&skip, 2);
                self.statements(depth - 1);
                self.emit(format!("LABEL {skip}"));
            }
            11 => self.case_statement(depth - 1),
            _ => self.loop_statement(depth - 1),
        }
    }

    fn rare_statement(&mut self) {
        let allocate = format!("CONST {BLOCK_BYTES}; GLOBAL type; GLOBAL NEW; CALLW 2");
        let code = match self.below(40) {
            0..15 => format!("{allocate}; STLW {HEAP_POINTER}"),
            15..25 => format!("{allocate}; STGW kept"),
            25..30 => format!(
                "{allocate}; LDLW -20; DUP 1; STOREW; CONST {BLOCK_BYTES}; GLOBAL type; GLOBAL NEW; \
                 STKMAP 0x9; CALL 2; LOADW; STLW -84"
            ),
            30..35 => "INCL -20; DECL -68".to_owned(),
            35..38 => {
                "LDLW -20; CONST 5; BITAND; JNEQZ #; CONST 46; GLOBAL Out.Char; CALL 1; LABEL #"
                    .to_owned()
            }
            38 => "LDLW -68; CONST 3; JNEQ #; ERROR E_CASE 4; LABEL #".to_owned(),
            _ => "LDLW -68; INC; ZCHECK 5; POP 1".to_owned(),
        };
        let label = self.label();
        self.emit(code.replace('#', &label));
    }

    fn case_statement(&mut self, depth: u32) {
        let [low, first, second, done] = [(); 4].map(|()| self.label());
        self.expression(Kind::Word, 1);
        let dispatch = self.pick(&[
            format!("CONST 3; BITAND; JCASE 3; CASEL {first}; CASEL {second}; CASEL {first}"),
            format!("CONST -1; CONST 4; JRANGE {first}"),
            format!("CONST 2; TESTGEQ {low}; JEQZ {second}; JUMP {done}; LABEL {low}; CONST 8; JLT {first}"),
        ]);
        self.emit(dispatch);
        for arm in [first, second] {
            self.emit(format!("JUMP {done}; LABEL {arm}"));
            self.statements(depth);
        }
        self.emit(format!("LABEL {done}"));
    }

    fn loop_statement(&mut self, depth: u32) {
        let Some(counter) = COUNTERS.get(self.open_loops) else { return };
        let (top, end, turns) = (self.label(), self.label(), self.below(5));
        let test = format!("LDLW {counter}; CONST {turns}");
        let (before, after) = self.pick(&[
            (format!("LABEL {top}; {test}; JGEQ {end}"), format!("JUMP {top}; LABEL {end}")),
            (format!("JUMP {end}; LABEL {top}"), format!("LABEL {end}; {test}; JLT {top}")),
            (format!("CONST 7; LABEL {top}"), format!("INC; {test}; JLT {top}; STLW -84")),
        ]);
        self.emit(format!("CONST 0; STLW {counter}; {before}"));
        self.open_loops += 1;
        self.statements(depth);
        self.open_loops -= 1;
        self.emit(format!("INCL {counter}; {after}"));
    }
}
