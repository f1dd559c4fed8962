//! What a person can type. The table gives the parser, the help and the completions.

use super::marks::{locate, unknown};
use super::memory::Shape;
use super::travel::{AT_START, Goal};
use super::{Debugger, Patience};
use crate::host::clock::Instant;
use crate::machine::stepping::Line;
use crate::source::printable;

const DEFAULT_FRAMES: u64 = 40;

#[derive(Clone, Copy, PartialEq)]
enum Verb {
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

pub enum Reply {
    Text(String),
    Restart,
    Quit,
}

fn find(name: &str) -> Result<&'static Command, String> {
    let found = COMMANDS.iter().find(|command| command.names.contains(&name));
    found.ok_or_else(|| unknown("command", name, COMMANDS.iter().map(|command| command.names[0])))
}

impl Command {
    fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.argument).trim_end().to_owned()
    }

    fn help(&self) -> String {
        format!("{:<20} {:<4} {}\n", self.usage(), self.names.get(1).unwrap_or(&""), self.summary)
    }

    /// Whether a person would want an empty line to do it again.
    pub fn repeats(line: &str) -> bool {
        use Verb::*;
        let verb = line
            .split_whitespace()
            .next()
            .and_then(|name| find(name).ok())
            .map(|command| command.verb);
        matches!(
            verb,
            Some(
                Continue
                    | Step
                    | StepInstruction
                    | Next
                    | Finish
                    | Back
                    | ReverseStep
                    | ReverseContinue
            )
        )
    }
}

fn number(text: &str, default: u64) -> Result<u64, String> {
    let parsed = if text.is_empty() { Ok(default) } else { text.replace('_', "").parse() };
    parsed.map_err(|_| format!("expected a whole number, not `{text}`"))
}

impl Debugger<'_> {
    pub fn execute(&mut self, line: &str, patience: Patience) -> Result<Reply, String> {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let mut patience =
            |time| patience(time) && deadline.is_none_or(|deadline| Instant::now() < deadline);
        self.interpret(line.trim_start(), &mut patience).map_err(|error| printable(&error))
    }

    fn interpret(&mut self, line: &str, patience: Patience) -> Result<Reply, String> {
        if line.is_empty() || line.starts_with('#') {
            return Ok(Reply::Text(String::new()));
        }
        let (head, untrimmed) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let (name, shape) = head.split_once('/').unwrap_or((head, ""));
        let (command, shape, argument) = (find(name)?, Shape::parse(shape)?, untrimmed.trim());
        if !command.argument.starts_with('[') && argument.is_empty() != command.argument.is_empty()
        {
            return Err(format!("expected `{}`", command.usage()));
        }
        let text = match command.verb {
            Verb::Quit => return Ok(Reply::Quit),
            Verb::Restart => return Ok(Reply::Restart),
            Verb::Help if argument.is_empty() => {
                COMMANDS.iter().map(Command::help).chain([VALUES.to_owned()]).collect()
            }
            Verb::Help => find(argument).map(|it| {
                it.help()
                    + if it.argument.contains("VALUE") || it.verb == Verb::Examine {
                        VALUES
                    } else {
                        ""
                    }
            })?,
            Verb::Break if argument.is_empty() => self.describe_marks(),
            Verb::Break => self.add_breakpoint(argument)?,
            Verb::Delete => self.delete(argument)?,
            Verb::Watch => self.watch(argument, shape)?,
            Verb::Print => self.print(argument, shape)?,
            Verb::Examine => self.examine(argument, shape)?,
            Verb::Set => self.set(argument, shape)?,
            Verb::Registers => self.describe_state(),
            Verb::Backtrace => self.backtrace(number(argument, DEFAULT_FRAMES)? as usize),
            Verb::List => {
                self.list((!argument.is_empty()).then(|| self.line_to_list(argument)).transpose()?)?
            }
            Verb::Input => self.feed(Some(format!("{untrimmed}\n").as_bytes()), patience)?,
            Verb::EndOfInput => self.feed(None, patience)?,
            motion => self.travel(motion, number(argument, 1)?, patience),
        };
        Ok(Reply::Text(text))
    }

    fn travel(&mut self, verb: Verb, count: u64, patience: Patience) -> String {
        let (time, depth) = (self.timeline.time, self.timeline.machine.point().depth);
        self.listed = None;
        let goal = match verb {
            Verb::ReverseContinue => return self.go_backward(Goal::Mark, patience),
            Verb::ReverseStep => {
                return self.go_backward(Goal::Lines { count: 1, depth: u32::MAX }, patience);
            }
            Verb::Back if count > time && self.timeline.earliest() == 0 => {
                return AT_START.to_owned() + &self.go_forward(Goal::Time(0), patience);
            }
            Verb::Back => Goal::Time(time.saturating_sub(count)),
            Verb::GoTo => Goal::Time(count),
            Verb::StepInstruction => Goal::Time(time.saturating_add(count)),
            _ if count == 0 => Goal::Time(time),
            Verb::Step => Goal::Lines { count, depth: u32::MAX },
            Verb::Next => Goal::Lines { count, depth },
            Verb::Finish => Goal::Return { depth },
            _ => Goal::Mark,
        };
        self.go_forward(goal, patience)
    }

    fn feed(&mut self, input: Option<&[u8]>, patience: Patience) -> Result<String, String> {
        self.timeline.tape.feed(input)?;
        Ok(self.unfinished.map(|goal| self.go_forward(goal, patience)).unwrap_or_default())
    }

    fn current_file(&self) -> u32 {
        self.focus().map_or(0, |line| line.file)
    }

    fn add_breakpoint(&mut self, spec: &str) -> Result<String, String> {
        let breakpoint = locate(self.debug_info, spec, self.current_file())?;
        let place = self.describe_instruction(breakpoint.instructions[0]);
        let others = match breakpoint.instructions.len() - 1 {
            0 => String::new(),
            more => format!(", and {more} more"),
        };
        Ok(format!(
            "Breakpoint {} in {place}{others}\n",
            self.marks.add_breakpoint(self.debug_info, breakpoint)
        ))
    }

    fn delete(&mut self, ids: &str) -> Result<String, String> {
        let ids: Vec<u64> =
            ids.split_whitespace().map(|id| number(id, 0)).collect::<Result<_, _>>()?;
        match self.marks.delete(self.debug_info, |id| ids.is_empty() || ids.contains(&id.into())) {
            0 if !ids.is_empty() => {
                Err("there is no breakpoint or watch with that number".to_owned())
            }
            count => Ok(format!("Deleted {count}.\n")),
        }
    }

    fn line_to_list(&self, spec: &str) -> Result<Line, String> {
        match spec.parse() {
            Ok(number) if !self.debug_info.files.is_empty() => {
                Ok(Line { file: self.current_file(), number })
            }
            _ => locate(self.debug_info, spec, self.current_file())?
                .line
                .ok_or(format!("`{spec}` has no source")),
        }
    }
}
