//! Tables, for a terminal and for a spreadsheet.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::columns::Column;
use super::mark::{Mark, count_passed, figure, has_points};
use crate::source::printable;
use crate::tools::grade::verdict::Verdict;

/// With more cases than this, each gets one letter.
const MAX_COLUMNS: usize = 10;
const MARK_WIDTH: usize = "100/100".len();
const CELL_WIDTH: usize = "refused".len();

/// Pads text to a width on the screen. `format!` would count a Chinese character as one column.
fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Pads text to fill the column of this verdict's case.
fn cell(verdict: &Verdict, text: &str) -> String {
    padded(text, printable(&verdict.case).width().max(CELL_WIDTH) + 2)
}

/// The result in one character.
pub(super) fn letter(verdict: &Verdict) -> String {
    if verdict.passed { ".".to_owned() } else { verdict.result.word()[..1].to_uppercase() }
}

/// Writes a table for a terminal, with a row for each program and a column for each case. The
/// programs must all have the same cases. Fails only if `output` does.
pub fn write_marks(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let Some(first) = programs.first() else { return Ok(()) };
    let uses_letters = first.len() > MAX_COLUMNS;
    let columns = Column::for_table(programs);
    let width = |column: &Column| {
        let widths = programs.iter().map(|verdicts| column.text(verdicts).width());
        let least = if column.is_number() { MARK_WIDTH } else { column.heading().len() };
        widths.fold(least, usize::max)
    };
    let widths: Vec<_> = columns.iter().map(width).collect();
    let mut write_row = |text: &dyn Fn(Column) -> String, cells: String| {
        let fit = |(&column, &width): (&Column, &usize)| match text(column) {
            text if column.is_number() => format!("{text:>width$}  "),
            text => padded(&text, width + 2),
        };
        let row = columns.iter().zip(&widths).map(fit).collect::<String>() + &cells;
        writeln!(output, "{}", row.trim_end())
    };

    let heading = if uses_letters {
        "cases (. ok, W wrong, F fault, L limit, R refused, E error)".to_owned()
    } else {
        first.iter().map(|verdict| cell(verdict, &printable(&verdict.case))).collect()
    };
    write_row(&|column| column.heading().to_owned(), heading)?;
    for verdicts in programs {
        let show = |it| if uses_letters { letter(it) } else { cell(it, it.result.word()) };
        write_row(&|column| column.text(verdicts), verdicts.iter().map(show).collect())?;
    }
    Ok(())
}

/// Puts a `'` before a cell that a spreadsheet would otherwise run as a formula.
fn as_text(cell: &str) -> String {
    let looks_like_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if looks_like_formula { "'" } else { "" }, printable(cell))
}

/// Writes each cell as text. The table is made in memory first, because the CSV writer would hide
/// the kind of an error of `output`, and a broken pipe must be told from the rest.
pub(super) fn write_csv(
    heading: Vec<String>,
    rows: impl Iterator<Item = Vec<String>>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in [heading].into_iter().chain(rows) {
        writer.write_record(row.iter().map(|cell| as_text(cell)))?;
    }
    output.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// Like [`write_marks`], but as CSV. The student and the points come after the cases, so that a
/// case is in the same column with them or without.
pub fn write_marks_csv(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let mut heading = Vec::from(["program", "passed", "total"].map(str::to_owned));
    heading.extend(programs.iter().take(1).flatten().map(|verdict| verdict.case.clone()));
    let shows_students = programs.iter().any(|verdicts| verdicts[0].student.is_some());
    let shows_points = has_points(programs);
    if shows_students {
        heading.extend(["name", "id", "late"].map(str::to_owned));
    }
    if shows_points {
        heading.extend(["points", "max_points"].map(str::to_owned));
    }
    let rows = programs.iter().map(|verdicts| {
        let mut row = vec![
            verdicts[0].program.clone(),
            count_passed(verdicts).to_string(),
            verdicts.len().to_string(),
        ];
        row.extend(verdicts.iter().map(|verdict| verdict.result.word().to_owned()));
        if shows_students {
            let student = verdicts[0].student.as_ref();
            row.push(student.map(|it| it.name.clone()).unwrap_or_default());
            row.extend([Column::Id, Column::Late].map(|column| column.text(verdicts)));
        }
        if shows_points {
            let mark = Mark::of(verdicts);
            row.extend([mark.earned, mark.possible].map(figure));
        }
        row
    });
    write_csv(heading, rows, output)
}

/// Writes CSV with a row for each test. Fails only if `output` does.
pub fn write_tests_csv(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let heading = ["program", "case", "result", "seconds", "reason"].map(str::to_owned).into();
    let rows = programs.iter().flatten().map(|it| {
        vec![
            it.program.clone(),
            it.case.clone(),
            it.result.word().to_owned(),
            it.seconds.to_string(),
            it.reason().to_owned(),
        ]
    });
    write_csv(heading, rows, output)
}
