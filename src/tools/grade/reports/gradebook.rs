//! Choosing the marks that can go into a gradebook.
//!
//! Both systems match a row by a plain number, so an id from anywhere else could give one student's
//! mark to another.

use std::collections::HashMap;

use super::entrant::Entrant;
use super::mark::Mark;
use crate::source::{Diagnostic, Diagnostics};
use crate::tools::grade::student::Student;
use crate::tools::grade::verdict::{TestResult, Verdict};

/// A system that takes marks.
#[derive(Clone, Copy)]
pub enum Gradebook {
    Canvas,
    Moodle,
}

/// A mark, and whose it is.
pub struct Entry<'e> {
    pub student: &'e Student,
    pub mark: Mark,
}

impl Gradebook {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Gradebook::Canvas => "Canvas",
            Gradebook::Moodle => "Moodle",
        }
    }

    /// Whether it has an id for the author of a program.
    pub fn knows(self, entrant: &Entrant) -> bool {
        entrant.student.as_ref().is_some_and(|student| self.gave_id(student))
    }

    /// Only Canvas's download tells of lateness, and without a name its id is an anonymous one.
    fn gave_id(self, Student { name, id, late }: &Student) -> bool {
        let is_number = !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_digit());
        match self {
            Gradebook::Canvas => is_number && late.is_some() && !name.is_empty(),
            Gradebook::Moodle => is_number && late.is_none(),
        }
    }

    /// The mark of each student that it knows and that has just one. Warns of the other programs,
    /// and of marks that may be low through no fault of the student's.
    pub(super) fn entries<'e>(
        self,
        programs: &'e [Vec<Verdict>],
        diagnostics: &mut Diagnostics,
    ) -> Vec<Entry<'e>> {
        let author = |verdicts: &'e Vec<Verdict>| {
            verdicts[0].student.as_ref().filter(|student| self.gave_id(student))
        };
        let mut counts = HashMap::new();
        for student in programs.iter().filter_map(author) {
            *counts.entry(&student.id).or_insert(0) += 1;
        }
        let system = self.name();
        let mut entries = Vec::new();
        let [mut unknown, mut repeated, mut doubtful] = [const { Vec::new() }; 3];
        for verdicts in programs {
            let name = Entrant::of_verdict(&verdicts[0]).to_string();
            match author(verdicts) {
                None => unknown.push(name),
                Some(student) if counts[&student.id] > 1 => repeated.push(name),
                Some(student) => {
                    if verdicts.iter().any(|verdict| verdict.result == TestResult::Error) {
                        doubtful.push(name);
                    }
                    entries.push(Entry { student, mark: Mark::of(verdicts) });
                }
            }
        }
        warn_of(&unknown, &format!("left out, with no id of {system}'s"), diagnostics);
        warn_of(&repeated, &format!("left out of {system}'s marks, with one id"), diagnostics);
        warn_of(&doubtful, &format!("an `error` counts as 0 in {system}'s marks for"), diagnostics);
        entries
    }
}

/// Gives one warning for all the `names`, if there are any.
pub(super) fn warn_of(names: &[String], problem: &str, diagnostics: &mut Diagnostics) {
    if !names.is_empty() {
        diagnostics.push(Diagnostic::warning(format!("{problem}: {}", names.join(", "))));
    }
}
