//! `pentad debug`

mod prompt;
mod script;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::streams::{self, RawOutput};
use super::subject::Subject;
use crate::host::interrupt;
use crate::machine::stepping::Steppable;
use crate::machine::{Ending, status};
use crate::source::{Diagnostics, Input, describe_io_error, plain_input};
use crate::tools::debug::web::Page;
use crate::tools::debug::{Debugger, Reply, Session};
use prompt::Prompt;
use script::Script;

/// A game is debugged in `main` unless a tick is given.
const FIRST_TICK: Option<u32> = Some(0);

#[derive(clap::Args)]
pub struct Arguments {
    /// All of the program's input. Without it, a person is asked and a script's program gets none
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Serve the debugger as a page, to this computer alone
    #[arg(long)]
    web: bool,

    /// The page's port [default: any that is free]
    #[arg(long, value_name = "N", requires = "web")]
    port: Option<u16>,

    #[command(flatten)]
    subject: Subject,
}

/// Where commands come from.
trait Commander {
    /// `None` when there are no more.
    fn next_command(&mut self, debugger: &Debugger) -> Option<String>;

    fn refuse(&mut self, error: &str);

    fn status(&self) -> u8 {
        status::SUCCESS
    }
}

pub fn main(arguments: &Arguments) -> u8 {
    let loaded = streams::reporting(|diagnostics| {
        let input = arguments
            .input
            .as_deref()
            .map(Input::read)
            .transpose()
            .map_err(|error| diagnostics.push(*error));
        arguments.subject.load(FIRST_TICK, diagnostics).zip(input.ok())
    });
    let Some((program, input)) = loaded else { return status::REFUSED };
    let is_scripted = !arguments.web && !io::stdin().is_terminal();
    let mut options = arguments.subject.options();
    // The terminal is the debugger's, so a picture can only go to a file.
    options.screen.take_if(|_| arguments.subject.execution.plane.is_none());
    let session = Session::new(
        options,
        input.map(|input| plain_input(input.bytes)).or(is_scripted.then(Vec::new)),
    );
    let finished = match (arguments.web, is_scripted) {
        (true, _) => serve(session, program, arguments),
        (_, true) => converse(session, &*program, Script::new()),
        _ => Prompt::new().and_then(|prompt| converse(session, &*program, prompt)),
    };
    finished.unwrap_or_else(|failure| streams::conclude(&failure.into()))
}

fn serve(
    session: Session,
    program: Box<dyn Steppable>,
    arguments: &Arguments,
) -> Result<u8, Ending> {
    let page = Page::open(arguments.port.unwrap_or(0)).map_err(|error| {
        Ending::Failure(format!("cannot serve the page: {}", describe_io_error(&error)))
    })?;
    streams::say(&format!("The debugger is at {}\nCtrl-C ends it.\n", page.address));
    let load = || {
        let mut diagnostics = Diagnostics::default();
        arguments.subject.load(FIRST_TICK, &mut diagnostics).ok_or(diagnostics)
    };
    page.serve(session, program, &arguments.subject.paths(), &load).map(|()| status::SUCCESS)
}

fn converse(
    mut session: Session,
    program: &dyn Steppable,
    mut commander: impl Commander,
) -> Result<u8, Ending> {
    while session.run(program, [&mut RawOutput, &mut io::stderr()], |debugger| {
        obey(debugger, &mut commander)
    })? {}
    Ok(commander.status())
}

/// Says whether to start again.
fn obey(debugger: &mut Debugger, commander: &mut impl Commander) -> bool {
    streams::say(&debugger.position());
    while let Some(line) = commander.next_command(debugger) {
        let (pausing, output) = (interrupt::pause_instead(), debugger.output_so_far());
        match debugger.execute(&line, &mut |_| !pausing.is_asked()) {
            Ok(Reply::Text(text)) => {
                let latest = debugger.output_so_far();
                let is_line_open = latest != output && latest.1 != Some(b'\n');
                streams::say(&format!(
                    "{}{text}",
                    if is_line_open || pausing.is_asked() { "\n" } else { "" }
                ));
            }
            Ok(Reply::Restart) => return true,
            Ok(Reply::Quit) => break,
            Err(error) => commander.refuse(&error),
        }
    }
    false
}
