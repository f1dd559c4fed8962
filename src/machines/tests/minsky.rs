//! A whole machine in one file, to copy when adding one: Minsky's counters.
//!
//! It has the counters `a` to `d`. A line is `[LABEL:] OPERATION COUNTER [LABEL]`: `inc` adds one,
//! `out` prints, and `dec` takes one away, or jumps to its label if there is none to take.

use std::io::{self, Write};
use std::sync::Arc;

use crate::machine::stepping::{
    DebugInfo, Format, Inspect, InspectError, Limits, Line, Lvalue, Pages, Point, Scope, Snapshot,
    Steppable, Stepper,
};
use crate::machine::{
    Assembled, Console, Ending, Language, LoadOptions, Loaded, Machine, Outcome, RunOptions,
};
use crate::source::{
    Checked, Diagnostics, Input, Namespace, Problem, Source, SymbolKind, Symbols, Token,
};

const COUNTERS: [&str; 4] = ["a", "b", "c", "d"];

pub struct Minsky;

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Increment(usize),
    Decrement(usize, u32),
    Output(usize),
}

struct Program {
    source: Arc<Source>,
    /// Each instruction with its line.
    code: Vec<(Instruction, u32)>,
    labels: Vec<(String, u32)>,
}

impl Machine for Minsky {
    fn language(&self) -> &'static Language {
        const { &Language::new("minsky", &["minsky"]) }
    }

    fn load(
        &self,
        inputs: &[Input],
        _: &LoadOptions,
        symbols: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let source = symbols.read(&inputs[0]);
        let mut labels = Vec::new();
        let mut statements = Vec::new();
        for (line, mut rest) in source.tokens() {
            if let Some((label, after)) = rest.trim().split_once(':') {
                symbols.define(label.text, Namespace::File, SymbolKind::Label, label.span());
                labels.push((label.text.to_owned(), statements.len() as u32));
                rest = after;
            }
            statements.extend((!rest.trim().text.is_empty()).then_some((line, rest.trim())));
        }
        let mut code = Vec::new();
        for (line, statement) in statements {
            match read(statement, &labels, symbols) {
                Ok(instruction) => code.push((instruction, line)),
                Err(problem) => diagnostics.push(symbols.diagnose(problem)),
            }
        }
        (!diagnostics.has_errors()).then(|| Box::new(Program { source, code, labels }) as _)
    }
}

fn read(statement: Token, labels: &[(String, u32)], symbols: &mut Symbols) -> Checked<Instruction> {
    let counter = |name: Token| {
        let found = COUNTERS.iter().position(|known| *known == name.text);
        found.ok_or_else(|| Problem::new(name, "expected a counter"))
    };
    match statement.words().collect::<Vec<_>>()[..] {
        [Token { text: "inc", .. }, name] => Ok(Instruction::Increment(counter(name)?)),
        [Token { text: "out", .. }, name] => Ok(Instruction::Output(counter(name)?)),
        [Token { text: "dec", .. }, name, label] => {
            symbols.refer(label.text, Namespace::File, label.span());
            let found = labels.iter().find(|(known, _)| known == label.text);
            let (_, target) = found.ok_or_else(|| Problem::new(label, "undefined label"))?;
            Ok(Instruction::Decrement(counter(name)?, *target))
        }
        _ => Problem::new(statement, "expected `inc`, `dec` or `out` and its operands").into(),
    }
}

impl Assembled for Program {
    fn build(&self) -> Vec<u8> {
        self.source.lines().flat_map(|(_, line)| [line, "\n"]).collect::<String>().into()
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        self.code.iter().try_for_each(|(instruction, _)| writeln!(output, "{instruction:?}"))
    }
}

impl Loaded for Program {
    /// A real machine has a faster loop of its own.
    fn run(&self, options: &RunOptions, console: &mut Console) -> Outcome {
        let debug_info = self.debug_info();
        let run = |machine: &mut dyn Stepper| -> Result<std::convert::Infallible, Ending> {
            let mut limits = Limits::new(options, &debug_info)?;
            loop {
                limits.allow_step(machine.point())?;
                machine.step().map_err(|ending| *ending)?;
            }
        };
        self.step_through(options, console, &mut |machine| run(machine).unwrap_err()).into()
    }
}

impl Steppable for Program {
    fn debug_info(&self) -> DebugInfo {
        let mut debug_info = DebugInfo { labels: self.labels.clone(), ..DebugInfo::default() };
        let file = debug_info.file(&self.source.name);
        debug_info.begin_procedure("main");
        for &(_, number) in &self.code {
            debug_info.add(Some(Line { file, number }));
        }
        debug_info
    }

    fn start<'a>(
        &'a self,
        _: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending> {
        Ok(Box::new(Stepping { program: self, console, state: State::default() }))
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    next: u32,
    counters: [u32; 4],
}

struct Stepping<'a, 'c> {
    program: &'a Program,
    console: &'a mut Console<'c>,
    state: State,
}

impl Stepping<'_, '_> {
    fn next(&self) -> Option<Instruction> {
        self.program.code.get(self.state.next as usize).map(|&(instruction, _)| instruction)
    }
}

impl Stepper for Stepping<'_, '_> {
    fn point(&self) -> Point {
        Point { instruction: self.state.next, depth: 0 }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        let instruction = self.next().ok_or(Ending::Exit(0))?;
        let State { next, counters } = &mut self.state;
        *next += 1;
        match instruction {
            Instruction::Increment(it) => counters[it] = counters[it].saturating_add(1),
            Instruction::Decrement(it, target) if counters[it] == 0 => *next = target,
            Instruction::Decrement(it, _) => counters[it] -= 1,
            Instruction::Output(it) => {
                self.console.write(format!("{}\n", counters[it]).as_bytes())?
            }
        }
        Ok(self.point())
    }

    fn save(&mut self, _: Option<&Snapshot>) -> Snapshot {
        Snapshot::new(self.state, 0, Pages::default())
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        self.state = *snapshot.state();
    }
}

impl Inspect for Stepping<'_, '_> {
    fn instruction(&self) -> (String, String) {
        (self.state.next.to_string(), self.next().map_or("End".to_owned(), |it| format!("{it:?}")))
    }

    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        Box::new(std::iter::empty())
    }

    fn scopes(&self) -> Vec<Scope> {
        vec![Scope::new("Counters", self.summary())]
    }

    fn summary(&self) -> Vec<(String, String)> {
        self.names().into_iter().zip(self.state.counters.map(|count| count.to_string())).collect()
    }

    fn targets(&self) -> Vec<(String, Lvalue)> {
        Vec::new()
    }

    fn names(&self) -> Vec<String> {
        COUNTERS.map(str::to_owned).into()
    }

    fn lookup(&self, name: &str) -> Option<Lvalue> {
        let number = COUNTERS.iter().position(|known| *known == name)?;
        Some(Lvalue::register(number, Format::Word))
    }

    fn word(&self) -> Option<(Format, u32)> {
        None
    }

    fn read(&self, counter: Lvalue) -> Option<u64> {
        Some(self.state.counters[counter.address as usize].into())
    }

    fn write(&mut self, counter: Lvalue, bits: u64) -> Result<(), InspectError> {
        self.state.counters[counter.address as usize] = bits as u32;
        Ok(())
    }
}
