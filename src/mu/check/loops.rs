//! Variables are displaced in the order of the text, so a jump back can bring a register round with
//! another variable's value in it. That is safe, since it is read as a number, but seldom meant.

use rustc_hash::FxHashMap;

use crate::ia32::{Label, Register};
use crate::mu::steps::Step;
use crate::mu::syntax::Reporter;

#[derive(Default)]
pub struct Loops<'a> {
    /// Each use of each register: the name that was read, or `None` for a write.
    uses: [Vec<Option<&'a str>>; 8],
    last_written: [&'a str; 8],
    /// How many uses came before each label.
    labels: FxHashMap<Label, [usize; 8]>,
}

impl<'a> Loops<'a> {
    pub fn read(&mut self, register: Register, name: &'a str) {
        self.uses[register.number()].push(Some(name));
    }

    pub fn write(&mut self, register: Register, name: &'a str) {
        self.uses[register.number()].push(None);
        self.last_written[register.number()] = name;
    }

    pub fn note(&mut self, step: &Step, reporter: &mut Reporter) {
        match step {
            Step::Label(label) => {
                _ = self.labels.insert(*label, self.uses.each_ref().map(Vec::len))
            }
            Step::Jump(_, label) if let Some(&starts) = self.labels.get(label) => {
                for ((uses, start), by) in self.uses.iter_mut().zip(starts).zip(self.last_written) {
                    let is_other = |name: &mut &str| !by.is_empty() && *name != by;
                    if let Some(name) =
                        uses.get_mut(start).and_then(|first| first.take_if(is_other))
                    {
                        let place = reporter.place(by);
                        let message = format!(
                            "`{name}` is displaced by `{by}` at {place}, before the loop comes back here"
                        );
                        reporter.warn(name, &message);
                    }
                }
            }
            _ => {}
        }
    }
}
