//! Commands from a person, with history and completion.

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};

use super::command_source::CommandSource;
use crate::cli::streams;
use crate::machine::Ending;
use crate::serve::commands::{COMMANDS, repeats};
use crate::source::{Diagnostic, printable};
use crate::tools::debug::Debugger;

/// A line editor on the terminal. It also asks for the guest's input when the guest waits for some.
pub struct Prompt {
    editor: Editor<Names, DefaultHistory>,
    /// The command that an empty line repeats. It is empty unless the last command ran the program.
    repeated: String,
    /// Whether the person has pressed Ctrl-C at `input>`, and has not run the program on since.
    is_input_put_off: bool,
}

/// Completes commands, and these names from the program.
struct Names(Vec<String>);

impl Prompt {
    /// Takes over the terminal and greets the person. Fails if the terminal cannot be set up.
    pub fn new() -> Result<Prompt, Ending> {
        // Standard output is the guest's, and may have been redirected.
        let config = Config::builder()
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .build();
        let editor = Editor::with_config(config)
            .map_err(|error| Ending::Failure(format!("cannot use the terminal: {error}")))?;
        streams::say("`help` lists the commands. Tab completes, and Ctrl-C pauses the program.\n");
        Ok(Prompt { editor, repeated: String::new(), is_input_put_off: false })
    }

    /// The command that passes on what is typed, or `None` if the person declines.
    fn ask_for_input(&mut self) -> Option<String> {
        match self.editor.readline("input> ") {
            Ok(line) => Some(format!("input {line}")),
            Err(ReadlineError::Eof) => Some("eof".to_owned()),
            Err(_) => None,
        }
    }
}

impl CommandSource for Prompt {
    fn next_command(&mut self, debugger: &Debugger) -> Option<String> {
        if debugger.wants_input() && !self.is_input_put_off {
            match self.ask_for_input() {
                None => self.is_input_put_off = true,
                command => return command,
            }
        }
        self.editor.set_helper(Some(Names(debugger.names())));
        let line = match self.editor.readline("(pentad) ") {
            Ok(line) if line.trim().is_empty() => self.repeated.clone(),
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(_) => return None,
        };
        _ = self.editor.add_history_entry(&line);
        self.repeated = if repeats(&line) { line.clone() } else { String::new() };
        self.is_input_put_off &= self.repeated.is_empty();
        Some(line)
    }

    fn report_error(&mut self, error: &str) {
        streams::report(&Diagnostic::error(error).into());
    }
}

impl Names {
    /// Where the last word starts, and what it could be.
    fn complete(&self, typed: &str) -> (usize, Vec<String>) {
        let word = typed.rsplit([' ', '[', '(', '*', '&', '+', '=']).next().unwrap_or_default();
        let start = typed.len() - word.len();
        let names: Vec<&str> = match typed[..start].trim() {
            "" | "help" => COMMANDS.iter().map(|command| command.names[0]).collect(),
            _ => self.0.iter().map(String::as_str).collect(),
        };
        let mut matching: Vec<_> =
            names.into_iter().filter(|name| name.starts_with(word)).map(printable).collect();
        matching.sort_unstable();
        matching.dedup();
        (start, matching)
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.complete(&line[..at]))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

#[test]
fn commands_and_then_names_are_completed() {
    let names = Names(["rest", "count", "rest"].map(str::to_owned).into());
    assert_eq!(names.complete("res"), (0, vec!["restart".to_owned()]));
    assert_eq!(names.complete("print [res"), (7, vec!["rest".to_owned()]));
}
