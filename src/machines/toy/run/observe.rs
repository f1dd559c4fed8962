//! What the interpreter learns for the compiler: which cells run, what they hold, and where they lead.
//!
//! To the compiler a cell is one of three things:
//!
//! | cell | has been seen | is compiled as |
//! |---|---|---|
//! | unseen | never to run | a return to the interpreter |
//! | fixed | to hold only the word that it first ran | that instruction, with no test |
//! | rewritten | to run, and to hold another word | a test for each of its forms |
//!
//! A *form* is an instruction, without its address field if it is an `ld`, `st` or `lda`. So a load that
//! walks through an array has one form, however many addresses it takes.
//!
//! Facts are only ever added, and a cell only moves down that table, so recompiling comes to an end.
//! Only some steps are observed, so any fact may be missing. That costs speed and nothing else.

use super::cpu::Cpu;
use crate::machines::toy::isa::{Op, Word};
use crate::machines::toy::program::MEMORY_WORDS;

/// A cell that has more forms or destinations than this leaves the rest to the interpreter.
const MAX_CHOICES: usize = 8;

/// What has been seen of one cell of memory.
#[derive(Clone, Default)]
pub struct CellHistory {
    /// The first word seen of each form that has run here. A fixed cell has exactly one.
    pub forms: Vec<Word>,
    /// Whether the cell has held another word since it first ran.
    pub is_rewritten: bool,
    /// Where a `jr` here has gone.
    pub destinations: Vec<u8>,
    /// Whether a jump has come backwards to here. Compiled code starts only at such cells. Every
    /// loop has one, and having few entries leaves the optimiser more freedom.
    pub is_entry: bool,
}

impl CellHistory {
    /// The word that compiled code takes this cell to hold. `None` if it is unseen or rewritten.
    pub fn fixed(&self) -> Option<Word> {
        self.forms.first().copied().filter(|_| !self.is_rewritten)
    }

    /// Notes that the cell holds `word`, and says whether that has stopped it being fixed.
    fn note_contents(&mut self, word: Word) -> bool {
        let has_changed = self.fixed().is_some_and(|fixed| fixed != word);
        self.is_rewritten |= has_changed;
        has_changed
    }
}

/// The bits that another word must share with `word` to be of the same form.
pub fn form_mask(word: Word) -> u16 {
    if matches!(word.op(), Op::Load | Op::Store | Op::LoadAddress) { 0xff00 } else { 0xffff }
}

/// What has been seen of the whole program.
pub struct Observations {
    /// One for each address.
    pub cells: Vec<CellHistory>,
    /// Whether there is a reason to compile again: a new fact, or that the last code was dropped.
    pub has_new_facts: bool,
}

impl Observations {
    /// Starts with every cell unseen.
    pub fn new() -> Observations {
        Observations { cells: vec![CellHistory::default(); MEMORY_WORDS], has_new_facts: false }
    }

    /// Notes that `word` has run at `address`, and that control then went to `next`.
    pub fn note(&mut self, address: u8, word: Word, next: u8) {
        let cell = &mut self.cells[usize::from(address)];
        self.has_new_facts |= cell.note_contents(word);
        let is_known = cell.forms.iter().any(|form| (form.0 ^ word.0) & form_mask(word) == 0);
        if !is_known && cell.forms.len() < MAX_CHOICES {
            cell.forms.push(word);
            self.has_new_facts = true;
        }
        let has_room = cell.destinations.len() < MAX_CHOICES;
        if word.op() == Op::JumpRegister && has_room && !cell.destinations.contains(&next) {
            cell.destinations.push(next);
            self.has_new_facts = true;
        }
        if next <= address {
            let target = &mut self.cells[usize::from(next)];
            self.has_new_facts |= !target.is_entry;
            target.is_entry = true;
        }
    }

    /// Marks as rewritten each fixed cell that no longer holds its word.
    pub fn note_rewrites(&mut self, cpu: &Cpu) {
        for (cell, &word) in self.cells.iter_mut().zip(&cpu.memory) {
            self.has_new_facts |= cell.note_contents(Word(word));
        }
    }
}
