//! pentad inside another program, such as a browser's worker: a request in JSON, and its reply.
//!
//! The protocol is private to pentad's own pages and tests, and may change in any release. A
//! request that fails gives `{"error": TEXT}`.

mod exports;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::commands::{CommandError, Interpreter, Reply};
use super::state;
use crate::host::files::{self, Access, Opening};
use crate::machine::{Buffering, Console, Ending, LoadOptions, Loaded, Outcome, RunOptions};
use crate::machines;
use crate::machines::lambdaman::{Game, GameFiles, Rules};
use crate::source::{Diagnostics, Input, Palette, Symbols};
use crate::tools::debug::{Debuggee, Debugger, Launch};
use crate::tools::profile::Profile;

/// A guest that writes more to a stream fails, as on a full disk.
const MAX_OUTPUT_BYTES: usize = 16 << 20;

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "lowercase")]
enum Request {
    /// Writes a file, for a later request or a guest to read.
    Store {
        path: PathBuf,
        text: String,
    },
    Run(Job),
    Profile(Job),
    /// Starts the debugger, in place of any earlier one.
    Debug(Job),
    /// Gives the debugger one of the prompt's commands.
    Command {
        line: String,
    },
    Play {
        ai: PathBuf,
        map: PathBuf,
        ghost: PathBuf,
    },
}

/// A program, and what to run it with.
#[derive(Deserialize)]
struct Job {
    paths: Vec<PathBuf>,
    #[serde(default)]
    input: String,
    milliseconds: Option<u64>,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("cannot read the request: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("cannot store the file: {0}")]
    Storing(#[from] io::Error),
    #[error(transparent)]
    Source(#[from] Diagnostics),
    #[error(transparent)]
    Command(#[from] CommandError),
    #[error("{}", Outcome::from(.0.clone()).render(Palette::Plain))]
    Ended(Ending),
    #[error("no program is being debugged")]
    NoDebugger,
}

/// What lasts from one request to the next.
#[derive(Default)]
pub struct Embedded {
    debugging: Option<(Debugger, Interpreter)>,
}

impl Embedded {
    /// Carries out a request.
    pub fn answer(&mut self, request: &[u8]) -> Value {
        self.try_answer(request).unwrap_or_else(|refusal| json!({ "error": refusal.to_string() }))
    }

    fn try_answer(&mut self, request: &[u8]) -> Result<Value, Refusal> {
        Ok(match serde_json::from_slice(request)? {
            Request::Store { path, text } => {
                let access = Access { opening: Opening::Replace, ..Access::READ };
                files::open(&path, access)?.write_all(text.as_bytes())?;
                json!({})
            }
            Request::Run(job) => {
                let program = job.load(&mut Symbols::ignored())?;
                job.on_console(|console| program.run(&job.options(), console))
            }
            Request::Profile(job) => {
                let program = job.load(&mut Symbols::ignored())?;
                let mut tally = Value::Null;
                let mut reply = job.on_console(|console| {
                    let (profile, ending) =
                        Profile::take(&*program, &job.options(), console, &|| false);
                    tally = json!(profile.tally());
                    ending.into()
                });
                reply["profile"] = tally;
                reply
            }
            Request::Debug(job) => self.debug(job)?,
            Request::Command { line } => self.command(&line)?,
            Request::Play { ai, map, ghost } => play(ai, map, ghost)?,
        })
    }

    fn debug(&mut self, job: Job) -> Result<Value, Refusal> {
        // The earlier machine's memory is needed for this one.
        self.debugging = None;
        let mut symbols = Symbols::kept();
        let debuggee = Debuggee::new(job.load(&mut symbols)?, symbols);
        let interpreter = Interpreter::new(job.options().timeout);
        let launch = Launch::silent(job.options(), Some(job.input.into_bytes()));
        self.debugging =
            Some((Debugger::start(debuggee, launch).map_err(Refusal::Ended)?, interpreter));
        self.command("")
    }

    fn command(&mut self, line: &str) -> Result<Value, Refusal> {
        let (debugger, interpreter) = self.debugging.as_mut().ok_or(Refusal::NoDebugger)?;
        let reply = interpreter.execute(debugger, line, &mut |_| true)?;
        if let Reply::Text(text) = reply {
            return Ok(
                json!({ "answer": text, "state": state::describe(debugger, machines::ALL) }),
            );
        }
        let (debugger, interpreter) = self.debugging.take().ok_or(Refusal::NoDebugger)?;
        if let Reply::Quit = reply {
            return debugger.close().map(|()| json!({})).map_err(Refusal::Ended);
        }
        self.debugging = Some((debugger.restart().map_err(Refusal::Ended)?, interpreter));
        self.command("")
    }
}

impl Job {
    fn load(&self, symbols: &mut Symbols) -> Result<Box<dyn Loaded>, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        let mut load = || {
            let inputs = Input::read_all(&self.paths, &mut diagnostics)?;
            let options = LoadOptions::default();
            let product = machines::ALL.read(&inputs, None, &options, symbols, &mut diagnostics)?;
            product.into_program(&mut diagnostics)
        };
        load().ok_or(diagnostics)
    }

    fn options(&self) -> RunOptions {
        let args = Vec::from_iter(self.paths.last().map(Into::into));
        RunOptions {
            args,
            timeout: self.milliseconds.map(Duration::from_millis),
            ..Default::default()
        }
    }

    /// Gives a run its input, and gathers what it wrote and how it ended.
    fn on_console(&self, run: impl FnOnce(&mut Console) -> Outcome) -> Value {
        let [mut output, mut errors] =
            [(); 2].map(|()| io::Cursor::new(vec![0; MAX_OUTPUT_BYTES].into_boxed_slice()));
        let input = io::Cursor::new(&self.input);
        let mut console = Console::seekable(input, &mut output, &mut errors, Buffering::Ordered);
        let outcome = run(&mut console).after_flush(console.flush());
        drop(console);
        let [output, errors] = [output, errors].map(|stream| {
            String::from_utf8_lossy(&stream.get_ref()[..stream.position() as usize]).into_owned()
        });
        json!({ "status": outcome.status(), "output": output, "errors": errors, "message": outcome.message() })
    }
}

fn play(ai: PathBuf, map: PathBuf, ghost: PathBuf) -> Result<Value, Refusal> {
    let mut diagnostics = Diagnostics::default();
    let files = GameFiles::load(&[ai], &[map], &[ghost], &mut Symbols::ignored(), &mut diagnostics);
    let GameFiles { ais, maps, ghosts } = &files.ok_or(diagnostics)?;
    let options = &RunOptions::default();
    let game = Game { map: &maps[0], ai: &ais[0], ghosts, rules: Rules::default(), options };
    Ok(json!(game.play(&mut ()).map_err(Refusal::Ended)?))
}
