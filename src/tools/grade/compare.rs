//! Whether output is what was expected, and how it differs.

use std::time::Duration;

use similar::TextDiff;

use crate::source::{decode, lookalike, other_readings, printable};

const MAX_SHOWN_LINES: usize = 60;
const MAX_SHOWN_LINE_BYTES: usize = 300;
/// How many lines are compared closely, from the first that differs.
const WINDOW_LINES: usize = 2000;
const CONTEXT_LINES: usize = 2;

/// How closely output must match.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    /// Only what a person can see counts.
    Lenient,
    /// Every byte counts.
    Exact,
}

/// The lines, less what an editor may change unseen: the encoding, the line endings, blanks at the
/// end of a line, and empty lines at the end.
fn plain_lines(text: &str) -> String {
    let text = text.replace('\u{a0}', " ");
    let mut lines: String = text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
    lines.truncate(lines.trim_end().len());
    lines
}

/// Each byte that is not plain ASCII, and each line's end, is made visible.
fn exact_lines(bytes: &[u8]) -> String {
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| format!("{}\n", line.escape_ascii()))
        .collect()
}

/// A diff of the two for a person to read, or `None` if they match.
pub fn difference(expected: &[u8], actual: &[u8], matching: Matching) -> Option<String> {
    if expected == actual {
        return None;
    }
    let [expected_text, actual_text] = [expected, actual].map(|bytes| match matching {
        Matching::Lenient => plain_lines(&decode(bytes)),
        Matching::Exact => exact_lines(bytes),
    });
    // The encoding of a short text is only a guess, so the other candidates are tried too.
    let could_be = |bytes, text: &str| {
        matching == Matching::Lenient && other_readings(bytes).any(|it| plain_lines(&it) == text)
    };
    let is_match = expected_text == actual_text
        || could_be(expected, &actual_text)
        || could_be(actual, &expected_text);
    (!is_match).then(|| diff_lines(&expected_text, &actual_text))
}

/// Shows the first changes, each after the number of its line.
fn diff_lines(expected: &str, actual: &str) -> String {
    let alike =
        expected.lines().zip(actual.lines()).take_while(|(one, other)| one == other).count();
    let skipped = alike.saturating_sub(CONTEXT_LINES);
    let [old, new] = [expected, actual]
        .map(|text| text.lines().skip(skipped).take(WINDOW_LINES).collect::<Vec<_>>());
    let diff = TextDiff::configure().timeout(Duration::from_millis(200)).diff_slices(&old, &new);

    let mut text = "--- expected\n+++ actual\n".to_owned();
    for group in diff.grouped_ops(CONTEXT_LINES) {
        text += &format!("@@ line {} @@\n", skipped + group[0].old_range().start + 1);
        let changes = group.iter().flat_map(|operation| diff.iter_changes(operation));
        text.extend(changes.map(|change| format!("{}{}\n", change.tag(), change.value())));
    }
    let mut text = excerpt(&text, "");
    let first_wrong = old.get(alike - skipped);
    if let Some(note) = first_wrong.and_then(|line| line.chars().find_map(lookalike)) {
        text += &format!("The expected line has {note}\n");
    }
    text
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

#[test]
fn only_what_can_be_seen_differs() {
    assert_eq!(difference(b"\xef\xbb\xbfa \r\nb", b"a\nb\n\n", Matching::Lenient), None);
    assert_eq!(
        difference(b"1\n2\n3\n4\n", b"1\n2\n3\n\x1b\n", Matching::Lenient).unwrap(),
        "--- expected\n+++ actual\n@@ line 2 @@\n 2\n 3\n-4\n+\\u{1b}\n"
    );
    assert!(difference(b"a", b"a\n", Matching::Exact).unwrap().ends_with("-a\n+a\\n\n"));
    assert!(
        difference("it’s".as_bytes(), b"it's", Matching::Lenient).unwrap().contains("curly quote")
    );
}

#[test]
fn a_word_in_a_code_page_is_enough() {
    for (page, text) in [(encoding_rs::BIG5, "總和: 42\n"), (encoding_rs::SHIFT_JIS, "合計: 42\n")]
    {
        let saved = page.encode(text).0;
        assert_eq!(difference(&saved, text.as_bytes(), Matching::Lenient), None);
        assert_eq!(difference(text.as_bytes(), &saved, Matching::Lenient), None);
        assert!(difference(&saved, "答: 42\n".as_bytes(), Matching::Lenient).is_some());
    }
}
