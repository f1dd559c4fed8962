//! Carrying out one command on a debugger.

use std::time::Duration;

use super::syntax::{self, CommandError, Request, Shape, Verb, number};
use super::words;
use crate::host::clock::Instant;
use crate::machine::stepping::Line;
use crate::source::printable;
use crate::tools::debug::{Debugger, Frame, Motion};

const DEFAULT_FRAMES: u64 = 40;
const DEFAULT_WORDS: u32 = 8;
const MAX_WORDS: u32 = 1 << 16;
const LISTED_LINES: u32 = 10;

/// What a command that was accepted comes to.
pub enum Reply {
    Text(String),
    /// The front should start the program again.
    Restart,
    Quit,
}

/// It is asked between the slices of a motion whether to go on.
pub type Patience<'p> = &'p mut dyn FnMut(&Debugger) -> bool;

/// What one command leaves for the next.
pub struct Interpreter {
    /// A command that takes longer is paused.
    timeout: Option<Duration>,
    /// Where a bare `list` goes on from.
    listed: Option<Line>,
}

impl Interpreter {
    /// One for a run that has just started.
    pub fn new(timeout: Option<Duration>) -> Interpreter {
        Interpreter { timeout, listed: None }
    }

    /// Carries out a line. One that is empty or starts with `#` does nothing.
    pub fn execute(
        &mut self,
        debugger: &mut Debugger,
        line: &str,
        patience: Patience,
    ) -> Result<Reply, CommandError> {
        let Some(Request { verb, shape, rest }) = syntax::parse(line)? else {
            return Ok(Reply::Text(String::new()));
        };
        let argument = rest.trim();
        let count = || number(argument, 1);
        let mut travel = |motion| {
            debugger.begin(motion);
            self.listed = None;
            Ok(Reply::Text(self.run(debugger, patience)))
        };
        Ok(Reply::Text(match verb {
            Verb::Continue => return travel(Motion::Continue),
            Verb::Step => return travel(Motion::Step(count()?)),
            Verb::StepInstruction => return travel(Motion::Forward(count()?)),
            Verb::Next => return travel(Motion::Next(count()?)),
            Verb::Finish => return travel(Motion::Finish),
            Verb::Back => return travel(Motion::Back(count()?)),
            Verb::ReverseStep => return travel(Motion::ReverseStep),
            Verb::ReverseContinue => return travel(Motion::ReverseContinue),
            Verb::GoTo => return travel(Motion::GoTo(count()?)),
            Verb::Quit => return Ok(Reply::Quit),
            Verb::Restart => return Ok(Reply::Restart),
            Verb::Help => syntax::help(argument)?,
            Verb::Break if argument.is_empty() => words::describe_breakpoints(debugger),
            Verb::Break => add_breakpoint(debugger, argument)?,
            Verb::Delete => {
                let ids = argument.split_whitespace().map(|id| number(id, 0));
                format!("Deleted {}.\n", debugger.delete(&ids.collect::<Result<Vec<_>, _>>()?)?)
            }
            Verb::Watch => {
                let (id, now) = debugger.add_watch(argument, shape.format)?;
                format!("Watch {id}: {}", words::equation(&now))
            }
            Verb::Print => words::equation(&debugger.evaluate(argument, shape.format)?),
            Verb::Examine => examine(debugger, argument, shape)?,
            Verb::Set => {
                let sides = argument.split_once('=').or(argument.split_once(' '));
                let (target, source) = sides.ok_or_else(|| Verb::Set.misuse())?;
                words::equation(&debugger.assign(target.trim(), shape.format, source)?)
            }
            Verb::Registers => words::describe_scopes(debugger),
            Verb::Backtrace => {
                let most = number(argument, DEFAULT_FRAMES)?;
                words::backtrace(debugger, most.try_into().unwrap_or(usize::MAX))
            }
            Verb::List => self.list(debugger, argument)?,
            Verb::Input | Verb::EndOfInput => {
                let line = (verb == Verb::Input).then(|| format!("{rest}\n"));
                debugger.give_input(line.as_ref().map(String::as_bytes))?;
                if debugger.is_running() { self.run(debugger, patience) } else { String::new() }
            }
        }))
    }

    /// Sees the motion that is under way to its stop, and says why and where that is.
    fn run(&self, debugger: &mut Debugger, patience: Patience) -> String {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let stop = loop {
            if let Some(stop) = debugger.run_slice() {
                break stop;
            }
            if !patience(debugger) || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break debugger.pause();
            }
        };
        words::describe_stop(debugger, &stop)
    }

    /// The lines about the one that is named, or else those after the last that were listed.
    fn list(&mut self, debugger: &Debugger, spec: &str) -> Result<String, CommandError> {
        let before = |line: Line| Line {
            number: line.number.saturating_sub(LISTED_LINES / 2).max(1),
            ..line
        };
        let first = match spec {
            "" => self.listed.or(debugger.focus().map(before)).ok_or(CommandError::NoSource)?,
            _ => before(debugger.find_line(spec)?),
        };
        let end = first.number.saturating_add(LISTED_LINES);
        self.listed = Some(Line { number: end, ..first });
        let text = words::listing(debugger, first.file, first.number..end);
        if text.is_empty() {
            return Err(CommandError::Unreadable(debugger.debuggee().debug_info.describe(first)));
        }
        Ok(text)
    }
}

fn add_breakpoint(debugger: &mut Debugger, spec: &str) -> Result<String, CommandError> {
    let added = debugger.add_breakpoint(spec)?.clone();
    let first = Frame::at(&debugger.debuggee().debug_info, added.instructions[0]);
    let others = match added.instructions.len() - 1 {
        0 => String::new(),
        more => format!(", and {more} more"),
    };
    Ok(format!("Breakpoint {} in {}{others}\n", added.id, words::describe_frame(debugger, &first)))
}

fn examine(debugger: &Debugger, text: &str, shape: Shape) -> Result<String, CommandError> {
    // An address may have spaces in it, so the last word is a count only if the whole is no address.
    let (start, count) = match (debugger.address(text), text.rsplit_once(' ')) {
        (Ok(start), _) => (start, shape.count),
        (Err(error), None) => return Err(error.into()),
        (Err(error), Some((address, count))) => {
            (debugger.address(address)?, Some(count.parse().map_err(|_| error)?))
        }
    };
    let cells = match count.unwrap_or(DEFAULT_WORDS) {
        _ if shape.is_string => vec![debugger.read_string(start)?],
        count @ ..=MAX_WORDS => debugger.read_memory(start, shape.format, count as usize)?,
        _ => return Err(CommandError::TooManyWords(MAX_WORDS)),
    };
    Ok(cells.iter().map(|cell| format!("{}: {}\n", printable(&cell.name), cell.value)).collect())
}
