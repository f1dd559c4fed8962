//! The debugger as a page. The page sends the prompt's commands, and asks for the state.

mod server;
mod state;

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::{Debugger, Reply, Session};
use crate::host::interrupt;
use crate::machine::Ending;
use crate::machine::stepping::Steppable;
use crate::source::Diagnostics;
use server::{Query, Request};

const BETWEEN_LOOKS_AT_FILES: Duration = Duration::from_millis(200);
const KEPT_MESSAGES: usize = 100;

pub type Loader<'l> = &'l dyn Fn() -> Result<Box<dyn Steppable>, Diagnostics>;

enum Parting {
    Quit,
    Restart,
    Reload(Box<dyn Steppable>),
}

pub struct Page {
    pub address: String,
    requests: Receiver<Request>,
    /// Commands that came while another was running, or whose answer is the start of the next run.
    waiting: VecDeque<Request>,
    /// The page draws again when this changes.
    version: u64,
    /// The page reads the sources again when this changes.
    edition: u64,
    /// Each is a command, its answer, and whether that is an error.
    messages: VecDeque<(String, String, bool)>,
    /// Why the edited sources could not be loaded.
    problem: String,
}

fn stamps(paths: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    let stamp =
        |path: &PathBuf| path.metadata().ok().and_then(|it| Some((it.modified().ok()?, it.len())));
    paths.iter().map(stamp).collect()
}

impl Page {
    pub fn open(port: u16) -> io::Result<Page> {
        let (address, requests) = server::listen(port)?;
        let (waiting, messages) = (VecDeque::new(), VecDeque::new());
        Ok(Page {
            address,
            requests,
            waiting,
            version: 0,
            edition: 0,
            messages,
            problem: String::new(),
        })
    }

    /// Loads the program again whenever one of the `paths`, or a file that they bring in, changes.
    pub fn serve(
        mut self,
        mut session: Session,
        mut program: Box<dyn Steppable>,
        paths: &[PathBuf],
        load: Loader,
    ) -> Result<(), Ending> {
        loop {
            match session.run(&*program, [&mut io::sink(), &mut io::sink()], |debugger| {
                self.attend(debugger, paths, load)
            })? {
                Parting::Quit => return Ok(()),
                Parting::Restart => {}
                Parting::Reload(edited) => {
                    (program, self.edition, self.problem) =
                        (edited, self.edition + 1, String::new());
                    session.forget_watches();
                    self.record(
                        "",
                        Ok("The source has changed, so the program has started again.".to_owned()),
                    );
                }
            }
            self.version += 1;
        }
    }

    fn attend(&mut self, debugger: &mut Debugger, paths: &[PathBuf], load: Loader) -> Parting {
        let paths: Vec<_> = debugger
            .debug_info
            .files
            .iter()
            .map(PathBuf::from)
            .chain(paths.iter().cloned())
            .collect();
        let mut seen = stamps(&paths);
        loop {
            let request = self
                .waiting
                .pop_front()
                .or_else(|| self.requests.recv_timeout(BETWEEN_LOOKS_AT_FILES).ok());
            if let Some(parting) = request.and_then(|request| self.answer(debugger, request)) {
                return parting;
            }
            let now = stamps(&paths);
            if now != seen {
                match load() {
                    Ok(edited) => return Parting::Reload(edited),
                    Err(errors) => {
                        (self.problem, self.version, seen) =
                            (errors.to_string(), self.version + 1, now)
                    }
                }
            }
        }
    }

    /// A page that has gone away needs no reply, so a failure to send one is ignored.
    fn answer(
        &mut self,
        debugger: &mut Debugger,
        Request { query, reply }: Request,
    ) -> Option<Parting> {
        match query {
            Query::State | Query::Pause => {}
            Query::Source(file) => {
                _ = reply.send(Value::from_iter(debugger.texts.lines(file)).to_string());
                return None;
            }
            Query::Command(line) => match self.execute(debugger, &line) {
                Ok(Reply::Text(text)) => self.record(&line, Ok(text)),
                Err(error) => self.record(&line, Err(error)),
                Ok(Reply::Quit) => return Some(Parting::Quit),
                Ok(Reply::Restart) => {
                    self.waiting.push_front(Request { query: Query::State, reply });
                    return Some(Parting::Restart);
                }
            },
        }
        let mut state = state::describe(debugger);
        (state["version"], state["edition"]) = (self.version.into(), self.edition.into());
        (state["messages"], state["problem"]) = (json!(self.messages), json!(self.problem));
        _ = reply.send(state.to_string());
        None
    }

    fn execute(&mut self, debugger: &mut Debugger, line: &str) -> Result<Reply, String> {
        let (tape, pausing) = (debugger.timeline.tape, interrupt::pause_instead());
        debugger.execute(line, &mut |step| {
            let mut goes_on = !pausing.is_asked();
            for request in self.requests.try_iter() {
                goes_on &= !matches!(request.query, Query::Pause);
                match request.query {
                    Query::State => _ = request.reply.send(
                        json!({ "status": "running", "step": step, "output": tape.output(false) })
                            .to_string(),
                    ),
                    _ => self.waiting.push_back(request),
                }
            }
            goes_on
        })
    }

    fn record(&mut self, command: &str, answer: Result<String, String>) {
        let is_error = answer.is_err();
        self.messages.push_back((
            command.to_owned(),
            answer.unwrap_or_else(|error| error),
            is_error,
        ));
        self.messages.drain(..self.messages.len().saturating_sub(KEPT_MESSAGES));
        self.version += 1;
    }
}
