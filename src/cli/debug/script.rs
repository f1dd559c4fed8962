//! Commands from a file or a pipe.
//!
//! A line is taken as soon as it ends, so that another program can wait for each answer.

use std::io::{BufRead, Cursor, Read};

use super::command_source::CommandSource;
use crate::cli::streams;
use crate::host::stdio;
use crate::machine::status;
use crate::source::{Diagnostic, Location, decode, is_wide};
use crate::tools::debug::Debugger;

const MAX_LINE_BYTES: u64 = 1 << 16;
/// The most that is read of a script in UTF-16.
const MAX_WIDE_BYTES: u64 = 256 << 20;

/// The lines of standard input. A command that fails stops nothing, but sets the exit status.
pub struct Script {
    lines: Box<dyn BufRead>,
    /// The number of the line that was read last, or 0 before the first.
    line_number: u32,
    /// Whether that line ended with a carriage return, so that a line feed may belong to it.
    follows_return: bool,
    has_failed: bool,
}

impl Script {
    /// Takes standard input, and reads none of it yet.
    pub fn new() -> Script {
        Script {
            lines: Box::new(stdio::buffered_input()),
            line_number: 0,
            follows_return: false,
            has_failed: false,
        }
    }

    /// UTF-16 cannot be split into lines byte by byte, so such a script is decoded all at once.
    fn read_whole_if_wide(&mut self) {
        if self.lines.fill_buf().is_ok_and(is_wide) {
            let mut bytes = Vec::new();
            _ = self.lines.by_ref().take(MAX_WIDE_BYTES).read_to_end(&mut bytes);
            self.lines = Box::new(Cursor::new(decode(&bytes)));
        }
    }
}

impl CommandSource for Script {
    fn next_command(&mut self, _: &Debugger) -> Option<String> {
        if self.line_number == 0 {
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
                self.line_number += 1;
                self.report_error(&format!("the line is longer than {MAX_LINE_BYTES} bytes"));
                return None;
            }
        }
        self.follows_return = *bytes.last()? == b'\r';
        self.line_number += 1;
        Some(decode(&bytes).trim_end_matches(['\r', '\n']).to_owned())
    }

    fn report_error(&mut self, error: &str) {
        let error = Diagnostic::error(error).at(Location::new("<stdin>", self.line_number, None));
        streams::report(&error.into());
        self.has_failed = true;
    }

    fn status(&self) -> u8 {
        if self.has_failed { status::REFUSED } else { status::SUCCESS }
    }
}
