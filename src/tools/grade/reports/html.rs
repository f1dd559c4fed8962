//! One page for the teacher: the cases that most failed, the marks, and the details of each failure.
//!
//! It has no script and loads nothing. A failure's cell is a link to its details, which the style
//! sheet shows only then, so a browser lays out little more than the table.

use std::cmp::Reverse;
use std::io::{self, Write};

use quick_xml::escape::escape;

use super::columns::Column;
use super::entrant::Entrant;
use super::mark::{Mark, count_passed};
use super::marks::letter;
use crate::source::printable;
use crate::tools::grade::verdict::Verdict;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>Marks</title>"#;
const STYLE: &str = include_str!("page.css");
const MAX_RANKED_CASES: usize = 10;
/// The failures share this, so that a class that prints rubbish still gives a page that opens.
const DETAILS_BYTES: usize = 24 << 20;
const LEAST_DETAILS_BYTES: usize = 1000;

fn text(raw: &str) -> String {
    escape(printable(raw)).into_owned()
}

fn case_name(verdict: &Verdict) -> String {
    let name = if verdict.case.is_empty() { "output" } else { &verdict.case };
    text(name) + if verdict.hidden { " (hidden)" } else { "" }
}

/// Writes the whole page. It shows hidden cases in full. Fails only if `output` does.
pub fn write_html(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{HEAD}\n<style>\n{STYLE}</style>\n<main>\n<h1>Marks</h1>")?;
    let count = programs.len();
    let perfect = programs.iter().filter(|it| count_passed(it) == it.len()).count();
    let percentages = programs.iter().map(|verdicts| Mark::of(verdicts).scaled_to(100.0));
    let mean = percentages.fold(0.0, |total, it| total + it) / count.max(1) as f64;
    writeln!(output, "<p>{perfect} of {count} passed every case. The mean mark is {mean:.1}%.")?;

    let first = programs.first().map_or(&[][..], Vec::as_slice);
    let has_same_cases =
        |it: &Vec<Verdict>| it.iter().map(|it| &it.case).eq(first.iter().map(|it| &it.case));
    let shared_cases = programs.iter().all(has_same_cases).then_some(first);
    if let Some(cases) = shared_cases {
        write_ranking(programs, cases, output)?;
    }
    write_table(programs, shared_cases, output)?;
    writeln!(output, "</main>")?;

    let failures = programs.iter().flatten().filter(|verdict| !verdict.passed).count();
    let room = (DETAILS_BYTES / failures.max(1)).max(LEAST_DETAILS_BYTES);
    for (row, verdicts) in programs.iter().enumerate() {
        for (column, verdict) in verdicts.iter().enumerate().filter(|(_, it)| !it.passed) {
            write_details(&anchor(row, column), verdict, room, output)?;
        }
    }
    writeln!(output, "</html>")
}

fn anchor(row: usize, column: usize) -> String {
    format!("r{}c{}", row + 1, column + 1)
}

fn write_ranking(
    programs: &[Vec<Verdict>],
    cases: &[Verdict],
    output: &mut dyn Write,
) -> io::Result<()> {
    let failures = |column: usize| programs.iter().filter(|it| !it[column].passed).count();
    let mut columns = Vec::from_iter((0..cases.len()).filter(|&column| failures(column) > 0));
    if columns.is_empty() {
        return Ok(());
    }
    columns.sort_by_cached_key(|&column| Reverse(failures(column)));
    writeln!(output, "<h2>Cases that most failed</h2>\n<table><tbody>")?;
    for &column in columns.iter().take(MAX_RANKED_CASES) {
        let [failed, total] = [failures(column), programs.len()];
        writeln!(
            output,
            "<tr><th>{}<td class=number>{failed} of {total}<td><meter max={total} value={failed} \
             low=0 high=0 optimum=0></meter>",
            case_name(&cases[column])
        )?;
    }
    writeln!(output, "</table>")
}

/// If the programs have no `shared_cases`, each row names its own.
fn write_table(
    programs: &[Vec<Verdict>],
    shared_cases: Option<&[Verdict]>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let columns = Column::for_table(programs);
    let class = |column: &Column| if column.is_number() { " class=number" } else { "" };
    writeln!(output, "<h2>Results</h2>")?;
    writeln!(output, "<p>W wrong, F fault, L limit, R refused, E error. Click one to see why.")?;
    write!(output, "<table><thead><tr>")?;
    columns.iter().try_for_each(|it| write!(output, "<th{}>{}", class(it), it.heading()))?;
    match shared_cases {
        Some(cases) => cases.iter().try_for_each(|case| {
            write!(output, "<th class=case><span>{}</span>", case_name(case))
        })?,
        None => write!(output, "<th>failed")?,
    }
    writeln!(output, "<tbody>")?;
    for (row, verdicts) in programs.iter().enumerate() {
        write!(output, "<tr><th>{}", text(&columns[0].text(verdicts)))?;
        for column in &columns[1..] {
            write!(output, "<td{}>{}", class(column), text(&column.text(verdicts)))?;
        }
        if shared_cases.is_none() {
            write!(output, "<td class=tests>")?;
        }
        for (column, verdict) in verdicts.iter().enumerate() {
            let link = format!("<a href=\"#{}\">{}", anchor(row, column), letter(verdict));
            match shared_cases {
                Some(_) if verdict.passed => write!(output, "<td class=ok>✓")?,
                Some(_) => write!(output, "<td class=bad>{link}</a>")?,
                None if verdict.passed => {}
                None => write!(output, "{link}: {}</a> ", case_name(verdict))?,
            }
        }
        writeln!(output)?;
    }
    writeln!(output, "</table>")
}

/// Writes about `room` bytes at most.
fn write_details(
    anchor: &str,
    verdict: &Verdict,
    mut room: usize,
    output: &mut dyn Write,
) -> io::Result<()> {
    let [who, case] = [text(&Entrant::of_verdict(verdict).to_string()), case_name(verdict)];
    // A link to nothing closes the details without scrolling the table.
    write!(output, "<aside id={anchor}><a href=\"#closed\">Close</a>")?;
    write!(output, "<h2>{who}, {case}: {}</h2><pre>", verdict.result.word())?;
    let changes = verdict.diff.lines().map(|line| match line.as_bytes() {
        [b'-', ..] => format!("<del>{}</del>", text(line)),
        [b'+', ..] => format!("<ins>{}</ins>", text(line)),
        _ => text(line),
    });
    for line in verdict.message.lines().map(text).chain(changes) {
        if room == 0 {
            write!(output, "... (--verbose shows the rest)")?;
            break;
        }
        room = room.saturating_sub(line.len());
        writeln!(output, "{line}")?;
    }
    writeln!(output, "</pre></aside>")
}
