//! The debugger as a page. The page sends the prompt's commands, and asks for the state.
//!
//! One thread owns the debugger. The `server`'s threads hand it requests, and it answers them
//! between the slices of a motion too.

mod server;

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use serde_json::{Value, json};

use super::commands::{CommandError, Interpreter, Reply};
use super::state;
use crate::host::files::{self, Description};
use crate::host::interrupt;
use crate::machine::{Ending, Registry};
use crate::source::Diagnostics;
use crate::tools::debug::{Debuggee, Debugger};
use server::{Query, Request};

const BETWEEN_LOOKS_AT_FILES: Duration = Duration::from_millis(200);
const KEPT_MESSAGES: usize = 100;

/// The files that the user named, and how to make a program of them again.
pub struct Sources<'s> {
    pub paths: &'s [PathBuf],
    pub load: &'s dyn Fn() -> Result<Debuggee, Diagnostics>,
}

/// Why the page has done with one run.
enum Departure {
    Quit,
    Restart,
    Reload(Box<Debuggee>),
}

/// A command and its answer, as the page's log shows them.
struct Message {
    command: String,
    answer: String,
    is_error: bool,
}

/// A server that is listening, and what its page has been told.
pub struct Page {
    /// The address to open, with its token.
    pub address: String,
    machines: Registry,
    requests: Receiver<Request>,
    /// Commands that came while another was running, or whose answer is the start of the next run.
    waiting: VecDeque<Request>,
    /// The page draws again when this changes.
    version: u64,
    /// The page reads the sources again when this changes.
    edition: u64,
    messages: VecDeque<Message>,
    /// Why the edited sources could not be loaded.
    problem: String,
}

fn look_at(paths: &[PathBuf]) -> Vec<Option<Description>> {
    paths.iter().map(|path| files::describe(path).ok()).collect()
}

impl Page {
    /// Listens on a port of this computer, or on any that is free for 0. Fails if it is taken.
    pub fn open(port: u16, machines: Registry) -> io::Result<Page> {
        let (address, requests) = server::listen(port)?;
        Ok(Page {
            address,
            machines,
            requests,
            waiting: VecDeque::new(),
            version: 0,
            edition: 0,
            messages: VecDeque::new(),
            problem: String::new(),
        })
    }

    /// Serves until the user quits. It loads the program again whenever one of its files changes,
    /// and pauses a command after `timeout`. Fails if a run cannot be started or closed.
    pub fn serve(
        mut self,
        mut debugger: Debugger,
        sources: &Sources,
        timeout: Option<Duration>,
    ) -> Result<(), Ending> {
        loop {
            debugger = match self.attend(&mut debugger, sources, Interpreter::new(timeout)) {
                Departure::Quit => return debugger.close(),
                Departure::Restart => debugger.restart()?,
                Departure::Reload(edited) => {
                    self.edition += 1;
                    self.problem.clear();
                    let news = "The source has changed, so the program has started again.";
                    self.record("", Ok(news.to_owned()));
                    debugger.reload(*edited)?
                }
            };
            self.version += 1;
        }
    }

    fn attend(
        &mut self,
        debugger: &mut Debugger,
        sources: &Sources,
        mut interpreter: Interpreter,
    ) -> Departure {
        let brought_in = debugger.debuggee().debug_info.files.iter().map(PathBuf::from);
        let paths: Vec<_> = brought_in.chain(sources.paths.iter().cloned()).collect();
        let mut seen = look_at(&paths);
        loop {
            let request = self.waiting.pop_front();
            let request =
                request.or_else(|| self.requests.recv_timeout(BETWEEN_LOOKS_AT_FILES).ok());
            if let Some(request) = request
                && let Some(departure) = self.answer(debugger, &mut interpreter, request)
            {
                return departure;
            }
            let now = look_at(&paths);
            if now != seen {
                match (sources.load)() {
                    Ok(edited) => return Departure::Reload(Box::new(edited)),
                    Err(errors) => self.problem = errors.to_string(),
                }
                self.version += 1;
                seen = now;
            }
        }
    }

    /// A page that has gone away needs no reply, so a failure to send one is ignored.
    fn answer(
        &mut self,
        debugger: &mut Debugger,
        interpreter: &mut Interpreter,
        Request { query, reply }: Request,
    ) -> Option<Departure> {
        match query {
            Query::State | Query::Pause => {}
            Query::Source(file) => {
                _ = reply.send(Value::from_iter(debugger.debuggee().texts.lines(file)).to_string());
                return None;
            }
            Query::Command(line) => {
                let pausing = interrupt::pause_instead();
                let patience =
                    &mut |debugger: &Debugger| self.goes_on(debugger) && !pausing.is_asked();
                match interpreter.execute(debugger, &line, patience) {
                    Ok(Reply::Text(text)) => self.record(&line, Ok(text)),
                    Err(error) => self.record(&line, Err(error)),
                    Ok(Reply::Quit) => return Some(Departure::Quit),
                    Ok(Reply::Restart) => {
                        self.waiting.push_front(Request { query: Query::State, reply });
                        return Some(Departure::Restart);
                    }
                }
            }
        }
        let messages = self.messages.iter().map(|it| json!([it.command, it.answer, it.is_error]));
        let mut state = state::describe(debugger, self.machines);
        state["version"] = self.version.into();
        state["edition"] = self.edition.into();
        state["messages"] = Value::from_iter(messages);
        state["problem"] = json!(self.problem);
        _ = reply.send(state.to_string());
        None
    }

    /// Deals with the requests that came during a slice, and says whether none was to pause.
    fn goes_on(&mut self, debugger: &Debugger) -> bool {
        let mut goes_on = true;
        for request in self.requests.try_iter() {
            goes_on &= !matches!(request.query, Query::Pause);
            if let Query::State = request.query {
                let output = debugger.tape().output_so_far();
                let state =
                    json!({ "status": "running", "step": debugger.time(), "output": output });
                _ = request.reply.send(state.to_string());
            } else {
                self.waiting.push_back(request);
            }
        }
        goes_on
    }

    fn record(&mut self, command: &str, answer: Result<String, CommandError>) {
        let is_error = answer.is_err();
        let answer = answer.unwrap_or_else(|error| error.printable());
        self.messages.push_back(Message { command: command.to_owned(), answer, is_error });
        self.messages.drain(..self.messages.len().saturating_sub(KEPT_MESSAGES));
        self.version += 1;
    }
}
