//! The columns of a table of marks that come before the cases.

use super::mark::{Mark, count_passed, has_points};
use crate::source::printable;
use crate::tools::grade::verdict::Verdict;

/// One thing that a table says of each program.
#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Program,
    /// The student's name, or the program's if it is no student's.
    Name,
    Id,
    Late,
    Passes,
    Points,
}

impl Column {
    /// Those that have something to say of these programs.
    pub fn for_table(programs: &[Vec<Verdict>]) -> Vec<Column> {
        let students = || programs.iter().filter_map(|verdicts| verdicts[0].student.as_ref());
        let mut columns = match students().next() {
            Some(_) => vec![Column::Name, Column::Id],
            None => vec![Column::Program],
        };
        columns.extend(students().any(|student| student.late.is_some()).then_some(Column::Late));
        columns.push(Column::Passes);
        columns.extend(has_points(programs).then_some(Column::Points));
        columns
    }

    /// The word at its top.
    pub fn heading(self) -> &'static str {
        match self {
            Column::Program => "program",
            Column::Name => "name",
            Column::Id => "id",
            Column::Late => "late",
            Column::Passes => "mark",
            Column::Points => "points",
        }
    }

    /// Whether it is set to the right.
    pub fn is_number(self) -> bool {
        matches!(self, Column::Passes | Column::Points)
    }

    /// One program's cell, with no control characters.
    pub fn text(self, verdicts: &[Verdict]) -> String {
        let Verdict { program, student, .. } = &verdicts[0];
        let student = student.as_ref();
        match self {
            Column::Program => printable(program),
            Column::Name => printable(student.map_or(program, |student| &student.name)),
            Column::Id => printable(student.map_or("", |student| &student.id)),
            Column::Late => match student.and_then(|student| student.late) {
                Some(true) => "yes".to_owned(),
                Some(false) => "no".to_owned(),
                None => String::new(),
            },
            Column::Passes => format!("{}/{}", count_passed(verdicts), verdicts.len()),
            Column::Points => Mark::of(verdicts).to_string(),
        }
    }
}
