//! What a student is told.
//!
//! Whatever goes to a student is made from [`for_student`], which has nothing of a hidden case to
//! give away.

use std::collections::HashSet;
use std::io::{self, Write};
use std::slice;

use unicode_normalization::UnicodeNormalization;

use super::entrant::Entrant;
use super::mark::Mark;
use crate::source::printable;
use crate::tools::grade::verdict::Verdict;

/// Every file of feedback starts so.
pub const FEEDBACK_START: &str = "Feedback for ";
/// File systems allow 255 bytes, and the name and the id each get this many.
const MAX_PART_BYTES: usize = 100;

/// The verdicts as their author may see them. A hidden case keeps only its result and its points,
/// since even its name may say what it tries.
pub(super) fn for_student(verdicts: &[Verdict]) -> Vec<Verdict> {
    let mut hidden = 0;
    let show = |verdict: &Verdict| {
        if verdict.hidden {
            hidden += 1;
            let case = format!("hidden case {hidden}");
            return Verdict { case, points: verdict.points, ..Verdict::new(verdict.result, "") };
        }
        let case = if verdict.case.is_empty() { "output" } else { &verdict.case };
        Verdict { case: printable(case), ..verdict.clone() }
    };
    verdicts.iter().map(show).collect()
}

/// Writes one student's feedback, as plain text. Fails only if `output` does.
pub fn write_feedback(verdicts: &[Verdict], output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{FEEDBACK_START}{}", Entrant::of_verdict(&verdicts[0]))?;
    writeln!(output, "Mark: {}", Mark::of(verdicts))?;
    if verdicts[0].student.as_ref().is_some_and(|student| student.late == Some(true)) {
        writeln!(output, "Handed in late. The mark has no penalty in it.")?;
    }
    writeln!(output)?;
    let mut last_details = String::new();
    for verdict in for_student(verdicts) {
        let mark = Mark::of(slice::from_ref(&verdict));
        writeln!(output, "{}: {} ({mark})", verdict.case, verdict.result.word())?;
        let details = verdict.message + &verdict.diff;
        // A program that does not load says the same for every case.
        if details == last_details && !details.is_empty() {
            writeln!(output, "    The same as above.")?;
        } else {
            details.lines().try_for_each(|line| writeln!(output, "    {line}"))?;
        }
        last_details = details;
    }
    Ok(())
}

/// The letters and digits of some text, with `_` for each gap. The end is kept if it is too long,
/// because paths differ there.
fn safe_part(text: &str) -> String {
    let text: String = text.nfkc().collect();
    let words = text.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    let joined = Vec::from_iter(words).join("_");
    joined[joined.ceil_char_boundary(joined.len().saturating_sub(MAX_PART_BYTES))..].to_owned()
}

/// Whether Windows takes a file with this stem for a device.
fn is_device(stem: &str) -> bool {
    let stem = stem.to_ascii_lowercase();
    matches!(
        stem.as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    )
}

/// The name of each one's file of feedback. They differ even where capitals do not count.
pub fn feedback_names(entrants: &[Entrant]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |(entrant, number): (&Entrant, usize)| {
        let stem = match &entrant.student {
            Some(student) => format!("{}_{}", safe_part(&student.name), safe_part(&student.id)),
            None => safe_part(&entrant.program),
        };
        let stem = Some(stem.trim_matches('_')).filter(|it| !it.is_empty()).unwrap_or("student");
        // No stem has a hyphen, so a numbered name is nobody else's.
        if taken.insert(stem.to_lowercase().to_uppercase()) && !is_device(stem) {
            format!("{stem}.txt")
        } else {
            format!("{stem}-{number}.txt")
        }
    };
    entrants.iter().zip(1..).map(name).collect()
}
