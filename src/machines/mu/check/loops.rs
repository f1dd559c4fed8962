//! Variables are displaced in the order of the text, so a jump back can bring a register round with
//! another variable's value in it. That is safe, since it is read as a number, but seldom meant.

use rustc_hash::FxHashMap;

use crate::backends::ia32::{Label, Register};
use crate::machines::mu::steps::Step;
use crate::machines::mu::syntax::Reporter;

#[derive(Clone, Copy)]
struct Use<'a> {
    name: &'a str,
    statement: &'a str,
    is_read: bool,
}

/// For each register, the last of its uses that gave it a value which owes nothing to the one before.
type FreshWrites = [Option<usize>; 8];

#[derive(Default)]
pub struct Loops<'a> {
    uses: [Vec<Use<'a>>; 8],
    last_written: [&'a str; 8],
    /// On the way to the statement in hand, and to each label that lies ahead.
    fresh: FreshWrites,
    arrivals: FxHashMap<Label, FreshWrites>,
    /// How many uses came before each label that has been passed.
    passed: FxHashMap<Label, [usize; 8]>,
}

fn merge(into: &mut FreshWrites, other: FreshWrites) {
    into.iter_mut().zip(other).for_each(|(write, other)| *write = other.max(*write));
}

impl<'a> Loops<'a> {
    pub fn read(&mut self, register: Register, name: &'a str, statement: &'a str) {
        self.uses[register.number()].push(Use { name, statement, is_read: true });
    }

    pub fn write(&mut self, register: Register, name: &'a str, statement: &'a str) {
        let (at, uses) = (register.number(), &mut self.uses[register.number()]);
        if !uses.last().is_some_and(|last| std::ptr::eq(last.statement, statement)) {
            self.fresh[at] = Some(uses.len());
        }
        uses.push(Use { name, statement, is_read: false });
        self.last_written[at] = name;
    }

    pub fn note(&mut self, step: &Step, is_reachable: bool, reporter: &mut Reporter) {
        if !is_reachable {
            self.fresh = FreshWrites::default();
        }
        match *step {
            Step::Label(label) => {
                merge(&mut self.fresh, self.arrivals.remove(&label).unwrap_or_default());
                self.passed.insert(label, self.uses.each_ref().map(Vec::len));
            }
            Step::Jump(_, label) if let Some(&starts) = self.passed.get(&label) => {
                starts
                    .into_iter()
                    .enumerate()
                    .for_each(|(at, start)| self.warn(at, start, reporter));
            }
            Step::Jump(_, label) => merge(self.arrivals.entry(label).or_default(), self.fresh),
            _ => {}
        }
    }

    fn warn(&mut self, register: usize, start: usize, reporter: &mut Reporter) {
        let uses = &mut self.uses[register];
        let Some(write) = self.fresh[register].filter(|&write| write > start) else { return };
        let (Use { name, statement, is_read }, by) = (uses[start], uses[write].name);
        if is_read && name != by && name != self.last_written[register] {
            // Once is enough.
            uses[start].is_read = false;
            let position = reporter.position(by);
            let message = format!(
                "`{name}` is displaced by `{by}` at {position}, before the loop comes back here"
            );
            reporter.warn(statement, &message);
        }
    }
}
