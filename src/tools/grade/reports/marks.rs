//! Tables, for a terminal and for a spreadsheet.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{Verdict, count_passed};
use crate::source::printable;

/// With more cases than this, each gets one letter.
const MAX_COLUMNS: usize = 10;
const CELL_WIDTH: usize = "refused".len();

/// `format!` would count a Chinese character as one column.
fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// A row for each program. They all have the same cases.
pub fn write_marks(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let Some(first) = programs.first() else { return Ok(()) };
    let is_wide = first.len() > MAX_COLUMNS;
    let width = programs
        .iter()
        .map(|verdicts| printable(&verdicts[0].program).width())
        .fold("program".len(), usize::max);
    let column = |verdict: &Verdict, text: String| {
        padded(&text, printable(&verdict.case).width().max(CELL_WIDTH) + 2)
    };
    let mut row = |name: &str, mark: &str, cells: String| {
        writeln!(
            output,
            "{}",
            format!("{}  {mark:>7}  {cells}", padded(&printable(name), width)).trim_end()
        )
    };

    let heading = first.iter().map(|verdict| column(verdict, printable(&verdict.case))).collect();
    row(
        "program",
        "mark",
        if is_wide {
            "cases (. ok, W wrong, F fault, L limit, R refused, E error)".to_owned()
        } else {
            heading
        },
    )?;
    for verdicts in programs {
        let cells = verdicts.iter().map(|verdict| match is_wide {
            true if verdict.passed => ".".to_owned(),
            true => verdict.result.word()[..1].to_uppercase(),
            false => column(verdict, verdict.result.word()),
        });
        row(
            &verdicts[0].program,
            &format!("{}/{}", count_passed(verdicts), verdicts.len()),
            cells.collect(),
        )?;
    }
    Ok(())
}

/// A spreadsheet would take a cell that starts with one of these for a formula.
fn as_text(cell: &str) -> String {
    format!(
        "{}{}",
        if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" },
        printable(cell)
    )
}

fn write_csv(rows: impl Iterator<Item = Vec<String>>, output: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| writer.write_record(row.iter().map(|cell| as_text(cell))))?;
    output.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

pub fn write_marks_csv(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let cases = programs.iter().take(1).flatten().map(|verdict| verdict.case.clone());
    let heading =
        ["program", "passed", "total"].map(str::to_owned).into_iter().chain(cases).collect();
    let rows = programs.iter().map(|verdicts| {
        let start = [
            verdicts[0].program.clone(),
            count_passed(verdicts).to_string(),
            verdicts.len().to_string(),
        ];
        start.into_iter().chain(verdicts.iter().map(|verdict| verdict.result.word())).collect()
    });
    write_csv([heading].into_iter().chain(rows), output)
}

pub fn write_tests_csv(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let heading = ["program", "case", "result", "seconds", "reason"].map(str::to_owned).into();
    let rows = programs.iter().flatten().map(|it| {
        vec![
            it.program.clone(),
            it.case.clone(),
            it.result.word(),
            it.seconds.to_string(),
            it.reason().to_owned(),
        ]
    });
    write_csv([heading].into_iter().chain(rows), output)
}
