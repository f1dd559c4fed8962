//! Commands from a file or a pipe.

use std::io::{self, BufRead, Cursor, Read};

use super::Commander;
use crate::cli::streams;
use crate::debug::Debugger;
use crate::machine::status;
use crate::source::{Diagnostic, Input, Location, decode, is_wide};

const MAX_LINE_BYTES: u64 = 1 << 16;

pub struct Script {
    lines: Box<dyn BufRead>,
    number: u32,
    follows_return: bool,
    has_failed: bool,
}

impl Script {
    /// It reads a line at a time, so that another program can wait for each answer. UTF-16 cannot
    /// be split so, and is read whole.
    pub fn new() -> Script {
        let is_wide = io::stdin().lock().fill_buf().is_ok_and(is_wide);
        let lines: Box<dyn BufRead> = match is_wide.then(|| Input::read("-".as_ref())) {
            Some(whole) => {
                Box::new(Cursor::new(whole.map(|input| decode(&input.bytes)).unwrap_or_default()))
            }
            None => Box::new(io::stdin().lock()),
        };
        Script { lines, number: 0, follows_return: false, has_failed: false }
    }
}

impl Commander for Script {
    fn next_command(&mut self, _: &Debugger) -> Option<String> {
        let mut bytes = Vec::new();
        while bytes.last().is_none_or(|last| !b"\r\n".contains(last)) {
            let Some(Ok(byte)) = self.lines.by_ref().bytes().next() else { break };
            // The line feed of a CRLF is left for this call to skip, since waiting for it could block.
            if byte == b'\n' && bytes.is_empty() && std::mem::take(&mut self.follows_return) {
                continue;
            }
            bytes.push(byte);
            if bytes.len() as u64 > MAX_LINE_BYTES {
                self.number += 1;
                self.refuse(&format!("the line is longer than {MAX_LINE_BYTES} bytes"));
                return None;
            }
        }
        (self.number, self.follows_return) = (self.number + 1, *bytes.last()? == b'\r');
        Some(decode(&bytes).trim_end_matches(['\r', '\n']).to_owned())
    }

    fn refuse(&mut self, error: &str) {
        let error = Diagnostic::error(error).at(Location::new("<stdin>", self.number, None));
        streams::reporting(|diagnostics| diagnostics.push(error));
        self.has_failed = true;
    }

    fn status(&self) -> u8 {
        if self.has_failed { status::REFUSED } else { status::SUCCESS }
    }
}
