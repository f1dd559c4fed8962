//! A test that is written in a program's comments: `stdin:`, `stdout:`, `status:` and `run:`.
//!
//! Only the search for a program's own tests makes one, so no submission sets its own expectation.

mod entries;

use std::path::PathBuf;

use entries::{Entry, Key, entry};
use memchr::memmem::find;

use super::ending::ExpectedEnd;
use crate::machine::{Language, Setting, Takes};
use crate::source::{Input, decode, has_extension, is_wide, printable};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What a program's comments say of its one case.
#[derive(Clone)]
pub struct Commented {
    /// The file that has the comments.
    pub source: PathBuf,
    openers: &'static [&'static str],
    pub input: Vec<u8>,
    output: Vec<u8>,
    /// The language's own flags that `run:` gives.
    pub settings: Vec<Setting>,
    /// A mistake is kept for the test to report, so that it stops no other.
    pub end: Result<ExpectedEnd, CommentError>,
    /// Whether they say what should happen. If not, they only give input, and await `--bless`.
    pub has_expectation: bool,
}

/// A comment that cannot be obeyed or written.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CommentError {
    #[error("{file}:{line}: expected a status from 0 to 255")]
    BadStatus { file: String, line: usize },
    #[error("{file}:{line}: there is a `status:` already")]
    SecondStatus { file: String, line: usize },
    #[error("{file}:{line}: `pentad test` cannot follow `{}`", printable(.what))]
    Unsupported { file: String, line: usize, what: String },
    #[error("{file}: {reason}; put the test in NAME.in and NAME.out, and bless that")]
    Unwritable { file: String, reason: &'static str },
}

impl Commented {
    /// The test in the comments of `source`, which was read from `path`, if there is one. Fails if
    /// they ask for something that a test cannot do, since passing without it would mean nothing.
    pub fn read(
        path: PathBuf,
        source: &Input,
        language: &Language,
    ) -> Result<Option<Commented>, CommentError> {
        let comments = language.comments.iter().find(|it| has_extension(&path, &[it.extension]));
        let Some(comments) = comments else { return Ok(None) };
        let mut test = Commented {
            source: path,
            openers: comments.openers,
            input: Vec::new(),
            output: Vec::new(),
            settings: Vec::new(),
            end: Ok(ExpectedEnd::SUCCESS),
            has_expectation: false,
        };
        let mut has_status = false;
        let mut unsupported = None;
        for (line, text) in (1..).zip(decode(&source.bytes).lines()) {
            let Some(Entry { key, value, .. }) = entry(text, test.openers) else { continue };
            let file = || source.name.clone();
            let mut refuse = |what: String| {
                unsupported.get_or_insert(CommentError::Unsupported { file: file(), line, what });
            };
            match key {
                Key::Stdin => test.input.extend(value.bytes().chain(*b"\n")),
                Key::Stdout => test.output.extend(value.bytes().chain(*b"\n")),
                Key::Status => {
                    let end = ExpectedEnd::parse(value);
                    test.has_expectation |= end.is_some();
                    test.end = test.end.and(match end {
                        _ if has_status => Err(CommentError::SecondStatus { file: file(), line }),
                        Some(end) => Ok(end),
                        None => Err(CommentError::BadStatus { file: file(), line }),
                    });
                    has_status = true;
                }
                Key::Stderr => refuse("stderr:".to_owned()),
                Key::Run => match switches(value, language) {
                    Some(settings) => test.settings.extend(settings),
                    None => refuse(format!("run: {}", value.trim())),
                },
            }
        }
        // A lone `status: draft` or `run: make all` is prose, and makes no test.
        test.has_expectation |= !test.output.is_empty();
        if !test.has_expectation && test.input.is_empty() && test.settings.is_empty() {
            return Ok(None);
        }
        unsupported.map_or(Ok(Some(test)), Err)
    }

    /// `None` until there is something to expect.
    pub fn expected_output(&self) -> Option<Vec<u8>> {
        self.has_expectation.then(|| self.output.clone())
    }

    /// The source with new `stdout:` and `status:` comments where the first old one was, or else at
    /// the end. Every other line keeps its bytes. Fails if the source is UTF-16 or has a lone CR, or
    /// if `output` would not be read back as it is.
    pub fn rewrite(
        &self,
        source: &Input,
        output: &[u8],
        end: ExpectedEnd,
    ) -> Result<Vec<u8>, CommentError> {
        let refusal = |reason| CommentError::Unwritable { file: source.name.clone(), reason };
        let has_lone_return = source.bytes.windows(2).any(|it| it[0] == b'\r' && it[1] != b'\n');
        if is_wide(&source.bytes) || has_lone_return {
            return Err(refusal("comments cannot be written into UTF-16, or among lone CRs"));
        }
        let is_plain = |it: char| !it.is_control() || matches!(it, '\n' | '\t');
        let output = str::from_utf8(output).ok().filter(|text| text.chars().all(is_plain));
        let output = output.ok_or_else(|| refusal("a comment can hold only plain text"))?;
        // Only an exact comparison can fail on this alone, and writing the same lines would not help.
        if self.end.as_ref().is_ok_and(|old| *old == end)
            && self.output.strip_suffix(b"\n") == Some(output.as_bytes())
        {
            return Err(refusal("a comment cannot say that the last line has no end"));
        }

        let text = source.bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&source.bytes);
        let mut kept = source.bytes[..source.bytes.len() - text.len()].to_vec();
        let ending = if find(text, b"\r\n").is_some() { "\r\n" } else { "\n" };
        let mut opener = self.openers[0].to_owned();
        let mut place = None;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            match entry(&decode(line), self.openers) {
                Some(old) if matches!(old.key, Key::Stdout | Key::Status) => {
                    old.opener.clone_into(&mut opener);
                    place.get_or_insert(kept.len());
                }
                _ => kept.extend(line),
            }
        }
        let mut comments = String::new();
        if place.is_none() && !kept.ends_with(b"\n") {
            comments += ending;
        }
        for line in output.lines() {
            let space = if line.is_empty() { "" } else { " " };
            comments += &format!("{opener} stdout:{space}{line}{ending}");
        }
        // With neither comment, the program would no longer have a test.
        if end != ExpectedEnd::SUCCESS || output.is_empty() {
            comments += &format!("{opener} status: {end}{ending}");
        }
        let (before, after) = kept.split_at(place.unwrap_or(kept.len()));
        Ok([before, comments.as_bytes(), after].concat())
    }
}

/// The settings that a `run:` gives, if it has nothing but `{}` and the language's flags that take no
/// value. Other options could lift the limits or the sandbox, which are for the command line to set.
fn switches(arguments: &str, language: &Language) -> Option<Vec<Setting>> {
    let setting = |word: &str| {
        let name = word.strip_prefix("--")?;
        let mut flags = language.load_flags.iter().chain(language.run_flags);
        Some(flags.find(|it| it.name == name && matches!(it.takes, Takes::Nothing))?.set())
    };
    arguments.split_whitespace().filter(|word| *word != "{}").map(setting).collect()
}
