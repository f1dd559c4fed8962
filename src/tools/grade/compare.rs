//! Whether output is what was expected, and how it differs.
//!
//! A comparison passes over its inputs a fixed number of times, and the search for a short diff sees
//! only a window of lines. Nothing here reads a clock, so every computer gives the same answer.

use std::collections::HashMap;
use std::hash::Hash;

use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

use super::readings::Texts;
use super::words::{self, Mismatch, Tolerance};
use crate::source::{lookalike, printable};

const MAX_SHOWN_LINES: usize = 60;
const MAX_SHOWN_LINE_BYTES: usize = 300;
/// How many lines are compared closely, from the first that differs. The work can grow as its square.
const WINDOW_LINES: usize = 1000;
const CONTEXT_LINES: usize = 2;
const HEADING: &str = "--- expected\n+++ actual\n";

/// How closely output must match.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    /// Only what a person can see counts: not the encoding, the line endings, blanks at the end of a
    /// line, or empty lines at the end.
    Lines,
    /// Every byte counts, and the input is passed on unchanged too.
    Exact,
    /// Any white space is as good as any other, and reals may be as far out as a tolerance allows.
    Words(Option<Tolerance>),
}

/// How one case's output is compared.
#[derive(Clone, Copy)]
pub struct Comparison<'c> {
    pub matching: Matching,
    /// The saved files whose bytes the program may have copied to its output.
    pub copied: &'c [&'c [u8]],
}

impl Comparison<'_> {
    /// A diff of the two for a person to read, or `None` if they match.
    pub fn difference(&self, expected: &[u8], actual: &[u8]) -> Option<String> {
        if expected == actual {
            return None;
        }
        if self.matching == Matching::Exact {
            let [old, new] = [expected, actual].map(|it| it.split_inclusive(|&byte| byte == b'\n'));
            // Each byte that is not plain ASCII, and each line's end, is made visible.
            let show = |line: &[u8]| {
                line[..line.len().min(MAX_SHOWN_LINE_BYTES + 1)].escape_ascii().to_string()
            };
            return diff_lines(old, new, show);
        }
        let diff = self.text_difference(&Texts::likeliest(expected, actual))?;
        match Texts::in_another_page(expected, actual, self.copied) {
            Some(texts) => self.text_difference(&texts),
            None => Some(diff),
        }
    }

    fn text_difference(&self, texts: &Texts) -> Option<String> {
        let [expected, actual] = [&texts.expected, &texts.actual].map(|text| text.trim_end());
        let diff = match self.matching {
            Matching::Words(tolerance) => {
                words::first_mismatch(expected, actual, tolerance).map(show_mismatch)
            }
            Matching::Lines | Matching::Exact => diff_visible_lines(expected, actual),
        };
        if texts.is_garbled {
            return Some(diff.unwrap_or_default() + "The output is not UTF-8\n");
        }
        diff
    }
}

fn diff_visible_lines(expected: &str, actual: &str) -> Option<String> {
    let [mut old, mut new] = [expected, actual].map(|text| text.lines().map(str::trim_end));
    let mut diff = diff_lines(old.clone(), new.clone(), str::to_owned)?;
    let first_wrong = old.find(|&line| Some(line) != new.next());
    if let Some(note) = first_wrong.and_then(|line| line.chars().find_map(lookalike)) {
        diff += &format!("The expected line has {note}\n");
    }
    Some(diff)
}

/// Shows the first changes, each after the number of its line, or gives `None` if there are none.
fn diff_lines<Line: Copy + Eq + Hash>(
    mut expected: impl Iterator<Item = Line>,
    mut actual: impl Iterator<Item = Line>,
    show: impl Fn(Line) -> String,
) -> Option<String> {
    let mut context = [None; CONTEXT_LINES];
    let mut alike = 0_usize;
    let first_unlike = loop {
        match [expected.next(), actual.next()] {
            [None, None] => return None,
            [one, other] if one == other => context[alike % CONTEXT_LINES] = one,
            unlike => break unlike,
        }
        alike += 1;
    };
    let skipped = alike.saturating_sub(CONTEXT_LINES);
    let before = || (skipped..alike).filter_map(|index| context[index % CONTEXT_LINES]);
    let old: Vec<_> = before().chain(first_unlike[0]).chain(expected).take(WINDOW_LINES).collect();
    let new: Vec<_> = before().chain(first_unlike[1]).chain(actual).take(WINDOW_LINES).collect();

    // The search compares lines many times over, so it gets a number for each in place of its text.
    let mut numbers = HashMap::new();
    let mut number = |line: &Line| {
        let unused = numbers.len();
        *numbers.entry(*line).or_insert(unused)
    };
    let [old_numbers, new_numbers] =
        [&old, &new].map(|it| Vec::from_iter(it.iter().map(&mut number)));
    let operations = capture_diff_slices(Algorithm::Myers, &old_numbers, &new_numbers);

    let mut text = HEADING.to_owned();
    for group in group_diff_ops(operations, CONTEXT_LINES) {
        text += &format!("@@ line {} @@\n", skipped + group[0].old_range().start + 1);
        let changes = group.iter().flat_map(|operation| operation.iter_changes(&old, &new));
        text.extend(changes.map(|change| format!("{}{}\n", change.tag(), show(change.value()))));
    }
    Some(excerpt(&text, ""))
}

/// Shows the lines of the first words that differ, and names the words, since a line may be long.
fn show_mismatch(Mismatch { line_number, expected, actual }: Mismatch) -> String {
    let mut text = format!("{HEADING}@@ line {line_number} @@\n");
    for (tag, word) in [(ChangeTag::Delete, &expected), (ChangeTag::Insert, &actual)] {
        text.extend(word.as_ref().map(|word| excerpt(word.line, &tag.to_string())));
    }
    let [expected, actual] = [expected, actual]
        .map(|word| word.map_or("the end of the output".to_owned(), |it| format!("`{}`", it.text)));
    text + &excerpt(&format!("Expected {expected}, but found {actual}"), "")
}

/// The start of some text, in whole lines that begin with `prefix` and have their control
/// characters escaped.
pub fn excerpt(text: &str, prefix: &str) -> String {
    let mut lines = text.lines();
    let show = |line: &str| {
        let (kept, cut) = line.split_at(line.floor_char_boundary(MAX_SHOWN_LINE_BYTES));
        format!("{prefix}{}{}\n", printable(kept), if cut.is_empty() { "" } else { "..." })
    };
    let start: String = lines.by_ref().take(MAX_SHOWN_LINES).map(show).collect();
    start + lines.next().map_or("", |_| "...\n")
}

#[cfg(test)]
fn difference(expected: &[u8], actual: &[u8], matching: Matching) -> Option<String> {
    Comparison { matching, copied: &[] }.difference(expected, actual)
}

#[test]
fn only_what_can_be_seen_differs() {
    assert_eq!(difference(b"\xef\xbb\xbfa \r\nb", b"a\nb\n\n", Matching::Lines), None);
    assert_eq!(
        difference(b"1\n2\n3\n4\n", b"1\n2\n3\n\x1b\n", Matching::Lines).unwrap(),
        "--- expected\n+++ actual\n@@ line 2 @@\n 2\n 3\n-4\n+\\u{1b}\n"
    );
    assert!(difference(b"a", b"a\n", Matching::Exact).unwrap().ends_with("-a\n+a\\n\n"));
    assert!(
        difference("it’s".as_bytes(), b"it's", Matching::Lines).unwrap().contains("curly quote")
    );
}
