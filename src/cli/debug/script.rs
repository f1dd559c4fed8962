//! Commands from a file or a pipe.

use std::io::{self, BufRead, Cursor, Read};

use super::Commander;
use crate::cli::streams;
use crate::machine::status;
use crate::source::{Diagnostic, Location, decode, is_wide};
use crate::tools::debug::Debugger;

const MAX_LINE_BYTES: u64 = 1 << 16;
const MAX_WIDE_BYTES: u64 = 256 << 20;

pub struct Script {
    lines: Box<dyn BufRead>,
    number: u32,
    follows_return: bool,
    has_failed: bool,
}

impl Script {
    pub fn new() -> Script {
        Script {
            lines: Box::new(io::stdin().lock()),
            number: 0,
            follows_return: false,
            has_failed: false,
        }
    }

    /// Other text is read a line at a time, so that another program can wait for each answer.
    fn read_whole_if_wide(&mut self) {
        if self.lines.fill_buf().is_ok_and(is_wide) {
            let mut bytes = Vec::new();
            _ = self.lines.by_ref().take(MAX_WIDE_BYTES).read_to_end(&mut bytes);
            self.lines = Box::new(Cursor::new(decode(&bytes)));
        }
    }
}

impl Commander for Script {
    fn next_command(&mut self, _: &Debugger) -> Option<String> {
        if self.number == 0 {
            self.read_whole_if_wide();
        }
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
