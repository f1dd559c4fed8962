//! What a person can type. One table gives the parser, the help and the completions.

use crate::machine::stepping::Format;
use crate::source::printable;
use crate::tools::debug::{self, Unknown};

/// What a command does.
#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Break,
    Watch,
    Delete,
    Continue,
    Step,
    StepInstruction,
    Next,
    Finish,
    Back,
    ReverseStep,
    ReverseContinue,
    GoTo,
    Registers,
    Print,
    Examine,
    Set,
    Backtrace,
    List,
    Input,
    EndOfInput,
    Restart,
    Help,
    Quit,
}

/// A row of the table.
pub struct Command {
    verb: Verb,
    /// Its name comes first.
    pub names: &'static [&'static str],
    /// In brackets if it may be left out.
    argument: &'static str,
    summary: &'static str,
}

const fn command(
    verb: Verb,
    names: &'static [&'static str],
    argument: &'static str,
    summary: &'static str,
) -> Command {
    Command { verb, names, argument, summary }
}

/// In the order in which `help` lists them.
#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    command(Verb::Break, &["break", "b"], "[WHERE]", "stop at LINE, FILE:LINE, a label or a procedure; alone, list the stops"),
    command(Verb::Watch, &["watch", "w"], "VALUE", "stop when it changes"),
    command(Verb::Delete, &["delete", "d"], "[N...]", "remove those breakpoints and watches, or all"),
    command(Verb::Continue, &["continue", "c", "run"], "", "run to a breakpoint, a watched change or the end"),
    command(Verb::Step, &["step", "s"], "[N]", "run to the next line, entering calls"),
    command(Verb::StepInstruction, &["stepi", "si"], "[N]", "run exactly N instructions"),
    command(Verb::Next, &["next", "n"], "[N]", "run to the next line, passing over calls"),
    command(Verb::Finish, &["finish", "fin"], "", "run until this procedure returns"),
    command(Verb::Back, &["back", "rsi"], "[N]", "undo exactly N instructions"),
    command(Verb::ReverseStep, &["reverse-step", "rs"], "", "go back to the line before"),
    command(Verb::ReverseContinue, &["reverse-continue", "rc"], "", "go back to a breakpoint, a watched change or the start"),
    command(Verb::GoTo, &["goto"], "STEP", "go to a step by its number"),
    command(Verb::Registers, &["regs", "r"], "", "show the registers, stacks and variables"),
    command(Verb::Print, &["print", "p"], "VALUE", "show it"),
    command(Verb::Examine, &["x"], "ADDRESS [N]", "show N words of memory"),
    command(Verb::Set, &["set"], "NAME = VALUE", "change a register, a variable or memory"),
    command(Verb::Backtrace, &["backtrace", "bt", "where"], "[N]", "show the calls that are under way"),
    command(Verb::List, &["list", "l"], "[WHERE]", "show the source"),
    command(Verb::Input, &["input"], "[TEXT]", "give the program a line of input"),
    command(Verb::EndOfInput, &["eof"], "", "end the program's input"),
    command(Verb::Restart, &["restart"], "", "start again, keeping breakpoints and watches"),
    command(Verb::Help, &["help", "h", "?"], "[COMMAND]", "show this, or more about one command"),
    command(Verb::Quit, &["quit", "q", "exit"], "", "leave"),
];

const VALUES: &str = "
A value is a name from `regs`, a number (42, 0x2A, 1.5, 'a'), [ADDRESS], *POINTER, &NAME,
VALUE.FIELD, VALUE[INDEX], or a sum or product. In an address, a label stands for its address.
After `x`, `print`, `set` or `watch`, /b /h /w /g take 1, 2, 4 or 8 bytes, and /f or /fw a real
of 8 or 4. `x/s` shows a string, and `x/16b` sixteen bytes.
";

/// Why a command was refused. None of these changes the run.
#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error(transparent)]
    Debugger(#[from] debug::Error),
    #[error(transparent)]
    Unknown(#[from] Unknown),
    #[error("expected `{0}`")]
    Usage(String),
    #[error("expected a whole number, not `{0}`")]
    NotANumber(String),
    #[error("`/{0}` is not a format; see `help x`")]
    NotAFormat(String),
    #[error("`x` shows up to {0} at a time")]
    TooManyWords(u32),
    #[error("there is no source for this code")]
    NoSource,
    #[error("cannot read {0}")]
    Unreadable(String),
}

impl CommandError {
    /// Its text, fit to show on a terminal whatever the user typed.
    pub fn printable(&self) -> String {
        printable(&self.to_string())
    }
}

/// A line that has been read.
pub struct Request<'l> {
    pub verb: Verb,
    pub shape: Shape,
    /// All that follows the command and one space.
    pub rest: &'l str,
}

/// What follows the `/` of a command, as in `x/16b`.
#[derive(Clone, Copy)]
pub struct Shape {
    pub count: Option<u32>,
    pub format: Option<Format>,
    pub is_string: bool,
}

impl Shape {
    fn parse(text: &str) -> Result<Shape, CommandError> {
        let (count, letters) =
            text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
        let count = (!count.is_empty()).then(|| count.parse().unwrap_or(u32::MAX));
        // Every integer is shown in both bases, so the letters that choose one have nothing to do.
        let format = match &*letters.replace(['x', 'd', 'u'], "") {
            "" => None,
            "b" | "c" | "cb" | "s" => Some(Format::Byte),
            "h" => Some(Format::Short),
            "w" => Some(Format::Word),
            "g" => Some(Format::Long),
            "fw" | "wf" => Some(Format::Float),
            "f" | "fg" | "gf" => Some(Format::Double),
            _ => return Err(CommandError::NotAFormat(text.to_owned())),
        };
        Ok(Shape { count, format, is_string: letters == "s" })
    }
}

fn find(name: &str) -> Result<&'static Command, Unknown> {
    let found = COMMANDS.iter().find(|command| command.names.contains(&name));
    found.ok_or_else(|| Unknown::new("command", name, COMMANDS.iter().map(|it| it.names[0])))
}

impl Command {
    fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.argument).trim_end().to_owned()
    }

    fn help(&self) -> String {
        format!("{:<20} {:<4} {}\n", self.usage(), self.names.get(1).unwrap_or(&""), self.summary)
    }
}

impl Verb {
    /// The error that shows how its command is written.
    pub fn misuse(self) -> CommandError {
        let usages = COMMANDS.iter().filter(|command| command.verb == self).map(Command::usage);
        CommandError::Usage(usages.collect())
    }
}

/// Reads a line, or gives `None` for one that is empty or a comment.
pub fn parse(line: &str) -> Result<Option<Request<'_>>, CommandError> {
    let line = line.trim_start();
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    let (head, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let (name, shape) = head.split_once('/').unwrap_or((head, ""));
    let command = find(name)?;
    let shape = Shape::parse(shape)?;
    let is_optional = command.argument.starts_with('[');
    if !is_optional && rest.trim().is_empty() != command.argument.is_empty() {
        return Err(command.verb.misuse());
    }
    Ok(Some(Request { verb: command.verb, shape, rest }))
}

/// The help for one command, or for all if the name is empty.
pub fn help(name: &str) -> Result<String, Unknown> {
    if name.is_empty() {
        return Ok(COMMANDS.iter().map(Command::help).chain([VALUES.to_owned()]).collect());
    }
    let command = find(name)?;
    let takes_value = command.argument.contains("VALUE") || command.verb == Verb::Examine;
    Ok(command.help() + if takes_value { VALUES } else { "" })
}

/// Whether a person would want an empty line to do this one again.
pub fn repeats(line: &str) -> bool {
    use Verb::*;
    let motions =
        [Continue, Step, StepInstruction, Next, Finish, Back, ReverseStep, ReverseContinue];
    let command = line.split_whitespace().next().and_then(|name| find(name).ok());
    command.is_some_and(|command| motions.contains(&command.verb))
}

/// A count, or `default` if none is written.
pub fn number(text: &str, default: u64) -> Result<u64, CommandError> {
    let parsed = if text.is_empty() { Ok(default) } else { text.replace('_', "").parse() };
    parsed.map_err(|_| CommandError::NotANumber(text.to_owned()))
}
