//! Coverage in the format that `genhtml` and editors read.
//!
//! `genhtml` opens each file that is named, and stops at one that is missing or too short. A profile
//! can have both, since `LINE`s and built files speak of sources that pentad has not read.

use std::io::{self, Write};
use std::path::Path;

use super::Profile;
use super::tally::{LineTally, ProcedureTally};
use crate::source::{Diagnostic, Diagnostics, Input, decode, printable};

/// Writes a record for each file, with its procedures and lines. A file or a line that is not there
/// is left out, with a warning. Fails only if `output` does.
pub fn write_lcov(
    profile: &Profile,
    output: &mut dyn Write,
    diagnostics: &mut Diagnostics,
) -> io::Result<()> {
    let tally = profile.tally();
    for lines in tally.lines.chunk_by(|one, next| one.file == next.file) {
        let file = lines[0].file;
        let Some(length) = count_lines(file, diagnostics) else { continue };
        if let Some(beyond) = lines.iter().find(|it| it.line as usize > length) {
            let message = format!("{file} has no line {}", beyond.line);
            let help = "the coverage leaves out what is past its end; has it changed?";
            diagnostics.push(Diagnostic::warning(message).help(help));
        }
        // A compiler may give line 0 to code that has no line.
        let is_there = |line: u32| (1..=length).contains(&(line as usize));
        let lines: Vec<_> = lines.iter().filter(|it| is_there(it.line)).collect();
        let is_here = |it: &&ProcedureTally| it.file == Some(file) && it.line.is_some_and(is_there);
        let procedures: Vec<_> = tally.procedures.iter().filter(is_here).collect();
        if !lines.is_empty() {
            write_record(file, &procedures, &lines, output)?;
        }
    }
    Ok(())
}

/// The length of a source, or `None` after a warning if a reader of the coverage could not open it.
fn count_lines(file: &str, diagnostics: &mut Diagnostics) -> Option<usize> {
    let message = match Input::read_regular(Path::new(file), Input::MAX_BYTES) {
        // The format has no escapes, so a line break in a name would start another entry.
        _ if file.contains(char::is_control) => format!("LCOV cannot hold the name {file}"),
        Ok(source) => return Some(decode(&source.bytes).lines().count()),
        Err(failure) => failure.to_string(),
    };
    diagnostics.push(Diagnostic::warning(message).help("the coverage leaves that file out"));
    None
}

fn write_record(
    file: &str,
    procedures: &[&ProcedureTally],
    lines: &[&LineTally],
    output: &mut dyn Write,
) -> io::Result<()> {
    writeln!(output, "TN:\nSF:{file}")?;
    let name = |procedure: &ProcedureTally| printable(procedure.name).replace(',', ";");
    for procedure in procedures {
        writeln!(output, "FN:{},{}", procedure.line.unwrap_or(1), name(procedure))?;
    }
    for procedure in procedures {
        writeln!(output, "FNDA:{},{}", procedure.calls, name(procedure))?;
    }
    let called = procedures.iter().filter(|it| it.calls > 0).count();
    writeln!(output, "FNF:{}\nFNH:{called}", procedures.len())?;
    for line in lines {
        writeln!(output, "DA:{},{}", line.line, line.times.max(line.is_reached().into()))?;
    }
    let reached = lines.iter().filter(|line| line.is_reached()).count();
    writeln!(output, "LF:{}\nLH:{reached}\nend_of_record", lines.len())
}
