//! What the interpreter learns for the compiler: which cells run, what they hold, and where they lead.

use super::cpu::Cpu;
use crate::machines::toy::isa::{Op, Word};
use crate::machines::toy::program::MEMORY_WORDS;

/// A cell that has more forms or destinations than this leaves the rest to the interpreter.
const MAX_CHOICES: usize = 8;

#[derive(Clone, Default)]
pub struct CellHistory {
    /// The instructions that have run here. A cell that does not change has at most one.
    pub forms: Vec<Word>,
    /// Whether it is compiled to look at what it holds each time.
    pub is_rewritten: bool,
    /// Where a `jr` here has gone.
    pub destinations: Vec<u8>,
    /// Whether a jump has come back to here. Compiled code starts only at such cells.
    pub is_entry: bool,
}

impl CellHistory {
    /// The instruction that compiled code takes this cell to hold.
    pub fn fixed(&self) -> Option<Word> {
        self.forms.first().copied().filter(|_| !self.is_rewritten)
    }
}

/// The bits by which forms differ. Programs compute the address of a load or store to index arrays.
pub fn form_mask(word: Word) -> u16 {
    if matches!(word.op(), Op::Load | Op::Store | Op::LoadAddress) { 0xff00 } else { 0xffff }
}

pub struct Observations {
    pub cells: Vec<CellHistory>,
    /// Whether anything has been learnt since the last compilation.
    pub has_new_facts: bool,
}

impl Observations {
    pub fn new() -> Observations {
        Observations { cells: vec![CellHistory::default(); MEMORY_WORDS], has_new_facts: false }
    }

    /// Notes that `word` has run at one address and led to another.
    pub fn note(&mut self, address: u8, word: Word, next: u8) {
        let cell = &mut self.cells[usize::from(address)];
        if cell.fixed().is_some_and(|first| first != word) {
            (cell.is_rewritten, self.has_new_facts) = (true, true);
        }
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
            self.has_new_facts |=
                !std::mem::replace(&mut self.cells[usize::from(next)].is_entry, true);
        }
    }

    /// Notes the cells that have been overwritten since they ran.
    pub fn note_rewrites(&mut self, cpu: &Cpu) {
        for (cell, &word) in self.cells.iter_mut().zip(&cpu.memory) {
            if cell.fixed().is_some_and(|first| first != Word(word)) {
                (cell.is_rewritten, self.has_new_facts) = (true, true);
            }
        }
    }
}
