//! Picking out the comments that describe a program's test.
//!
//! The project's own tests compile this file too, so it uses nothing else of pentad's.

/// What a comment can say about a test.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Run,
    Stdin,
    Stdout,
    Stderr,
    Status,
}

/// One such comment.
pub struct Entry<'t> {
    pub key: Key,
    /// The mark that starts the comment.
    pub opener: &'t str,
    /// What follows the colon and one space.
    pub value: &'t str,
}

/// Reads a line that starts with one of the `openers`, a key and a colon. An indented comment is
/// about the code around it, so it does not count.
pub fn entry<'t>(line: &'t str, openers: &[&'t str]) -> Option<Entry<'t>> {
    let opener = openers.iter().find(|opener| line.starts_with(**opener))?;
    let (word, value) = line[opener.len()..].split_once(':')?;
    let key = match word.trim_start() {
        "run" => Key::Run,
        "stdin" => Key::Stdin,
        "stdout" => Key::Stdout,
        "stderr" => Key::Stderr,
        "status" => Key::Status,
        _ => return None,
    };
    Some(Entry { key, opener, value: value.strip_prefix([' ', '\u{a0}']).unwrap_or(value) })
}
