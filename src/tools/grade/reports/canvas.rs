//! The CSV that Canvas's gradebook imports.
//!
//! Its importer wants `Student` and `ID` first, and `Section` last before the assignments. It finds
//! a student by `ID`, and an assignment by its title, or by the number in `Title (123)`.

use std::io::{self, Write};

use super::gradebook::{Entry, Gradebook};
use super::mark::figure;
use super::marks::write_csv;
use crate::source::Diagnostics;
use crate::tools::grade::verdict::Verdict;

/// Writes each student's points under the title of the `assignment`, and warns of any that cannot
/// be given. Fails only if `output` does.
pub fn write_canvas(
    programs: &[Vec<Verdict>],
    assignment: &str,
    diagnostics: &mut Diagnostics,
    output: &mut dyn Write,
) -> io::Result<()> {
    let row = |name: &str, id: &str, points: f64| {
        Vec::from([name, id, "", "", "", &figure(points)].map(str::to_owned))
    };
    let entries = Gradebook::Canvas.entries(programs, diagnostics);
    let possible = entries.first().map(|entry| row("Points Possible", "", entry.mark.possible));
    let marks =
        entries.iter().map(|Entry { student, mark }| row(&student.name, &student.id, mark.earned));
    let heading = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", assignment];
    write_csv(heading.map(str::to_owned).into(), possible.into_iter().chain(marks), output)
}
