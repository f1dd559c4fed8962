//! The compiler under test: a command that prints a program.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::host::children::{self, Finished, Stopped};

const PLACEHOLDER: &str = "{}";
const MAX_PROGRAM_BYTES: usize = 64 << 20;

/// Its words, of which one at least has the placeholder.
#[derive(Clone)]
pub struct Compiler(Vec<String>);

impl Compiler {
    /// Words are split and quoted as in a shell, but no shell runs them.
    pub fn parse(text: &str) -> Result<Compiler, &'static str> {
        let mut words = shlex::split(text)
            .filter(|words| !words.is_empty())
            .ok_or("expected a command, with its quotes in pairs")?;
        if !text.contains(PLACEHOLDER) {
            words.push(PLACEHOLDER.to_owned());
        }
        Ok(Compiler(words))
    }

    pub fn name(&self) -> &str {
        &self.0[0]
    }

    pub fn run(&self, source: &Path, time: Duration) -> Result<Finished, Stopped> {
        let looks_like_flag = source.as_os_str().as_encoded_bytes().starts_with(b"-");
        let source = if looks_like_flag { Path::new(".").join(source) } else { source.to_owned() };
        let filled = |word: &String| {
            word.split(PLACEHOLDER).map(OsString::from).collect::<Vec<_>>().join(source.as_os_str())
        };
        children::run(
            Command::new(filled(&self.0[0])).args(self.0[1..].iter().map(filled)),
            b"",
            time,
            MAX_PROGRAM_BYTES,
        )
    }
}
