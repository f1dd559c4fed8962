//! The `results.json` that Gradescope takes from an autograder, for one submission.

use std::io::{self, Write};
use std::slice;

use serde_json::json;

use super::feedback::for_student;
use super::mark::{Mark, figure};
use crate::tools::grade::verdict::Verdict;

fn rounded(points: f64) -> f64 {
    figure(points).parse().unwrap_or(points)
}

/// Writes the whole document. Fails only if `output` does.
///
/// A hidden case is `visible` too, with only its result. Gradescope's own `hidden` would keep the
/// result from the student, and is meant for tests with no points.
pub fn write_gradescope(verdicts: &[Verdict], output: &mut dyn Write) -> io::Result<()> {
    let test = |verdict: &Verdict| {
        let mark = Mark::of(slice::from_ref(verdict));
        json!({
            "name": verdict.case,
            "score": rounded(mark.earned),
            "max_score": rounded(mark.possible),
            "status": if verdict.passed { "passed" } else { "failed" },
            "output": format!("{}\n{}{}", verdict.result.word(), verdict.message, verdict.diff),
            "visibility": "visible",
        })
    };
    let document = json!({
        "score": rounded(Mark::of(verdicts).earned),
        // What a student's program printed must not be taken for markup.
        "test_output_format": "text",
        "test_name_format": "text",
        "stdout_visibility": "hidden",
        "tests": Vec::from_iter(for_student(verdicts).iter().map(test)),
    });
    writeln!(output, "{document:#}")
}
