//! The warning for a variable that is displaced on the way round a loop.
//!
//! Variables are displaced in the order of the text, so a jump back can bring a register round with
//! another variable's value in it. That is safe, since it is read as a number, but seldom meant.
//!
//! At a jump back, a register gets the warning if its first use in the loop reads one variable, and
//! a later use on the way to the jump gives another variable a *fresh* value. A value is fresh if
//! its statement did not read the register: `b/EAX <- multiply a, 2` only renames what is there.

use rustc_hash::FxHashMap;

use super::flow::Flow;
use crate::backends::ia32::{Label, Register};
use crate::machines::mu::steps::Step;
use crate::machines::mu::syntax::Reporter;
use crate::source::Token;

/// A read or a write of a variable in a register.
#[derive(Clone, Copy)]
struct Use<'a> {
    name: Token<'a>,
    statement: Token<'a>,
    is_read: bool,
}

/// For each register, the index among its uses of the last one that gave it a fresh value.
type FreshWrites = [Option<usize>; 8];

/// What one function has done with its registers so far.
#[derive(Default)]
pub struct Loops<'a> {
    /// The uses of each register, in the order of the text.
    uses: [Vec<Use<'a>>; 8],
    /// The name of the variable that was last written to each register.
    last_written: [&'a str; 8],
    /// The fresh writes on the paths to the current statement.
    fresh: FreshWrites,
    /// The fresh writes on the paths to each label that is still ahead.
    arrivals: FxHashMap<Label, FreshWrites>,
    /// For each label that has been passed, how many uses of each register came before it.
    passed: FxHashMap<Label, [usize; 8]>,
}

/// Keeps the later write of each register, where two paths meet.
fn merge(into: &mut FreshWrites, other: FreshWrites) {
    into.iter_mut().zip(other).for_each(|(write, other)| *write = other.max(*write));
}

impl<'a> Loops<'a> {
    /// Notes that a statement reads the variable `name` from its register.
    pub fn read(&mut self, register: Register, name: Token<'a>, statement: Token<'a>) {
        self.uses[register.number()].push(Use { name, statement, is_read: true });
    }

    /// Notes that a statement writes the variable `name` to its register, after all that it reads.
    pub fn write(&mut self, register: Register, name: Token<'a>, statement: Token<'a>) {
        let number = register.number();
        let uses = &mut self.uses[number];
        if uses.last().is_none_or(|last| last.statement.span() != statement.span()) {
            self.fresh[number] = Some(uses.len());
        }
        uses.push(Use { name, statement, is_read: false });
        self.last_written[number] = name.text;
    }

    /// Follows one step, which `flow` has not seen yet. At a jump back, it reports any warnings.
    pub fn note(&mut self, step: &Step, flow: &Flow, reporter: &mut Reporter) {
        if !flow.is_reachable {
            self.fresh = FreshWrites::default();
        }
        match *step {
            Step::Label(label) => {
                merge(&mut self.fresh, self.arrivals.remove(&label).unwrap_or_default());
                self.passed.insert(label, self.uses.each_ref().map(Vec::len));
            }
            Step::Jump(_, label) if let Some(&starts) = self.passed.get(&label) => {
                for (register, start) in starts.into_iter().enumerate() {
                    self.warn_if_displaced(register, start, reporter);
                }
            }
            Step::Jump(_, label) => merge(self.arrivals.entry(label).or_default(), self.fresh),
            _ => {}
        }
    }

    /// `start` is the index of the register's first use in the loop.
    fn warn_if_displaced(&mut self, register: usize, start: usize, reporter: &mut Reporter) {
        let uses = &mut self.uses[register];
        let Some(write) = self.fresh[register].filter(|&write| write > start) else { return };
        let Use { name, statement, is_read } = uses[start];
        let by = uses[write].name;
        if is_read && name.text != by.text && name.text != self.last_written[register] {
            // Another jump back to the same label must not repeat the warning.
            uses[start].is_read = false;
            let at = reporter.position(by);
            let message =
                format!("`{name}` is displaced by `{by}` at {at}, before the loop comes back here");
            reporter.warn(statement, &message);
        }
    }
}
