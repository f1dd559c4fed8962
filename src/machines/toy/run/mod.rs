//! One run of a program.

#[cfg(jit)]
mod compile;
mod cpu;
mod dump;
mod input;
#[cfg(jit)]
mod observe;
mod stepping;
mod strict;
#[cfg(jit)]
mod tiers;

use super::flags::{DUMP, STRICT};
use super::isa::Word;
use super::program::Program;
use crate::host::clock::Alarm;
use crate::machine::{Console, Ending, Outcome, ReadError, Report, RunOptions, Stopwatch};
use cpu::{Cpu, Ports};
use input::WordReader;
use strict::Checker;

/// The clock is looked at after this many steps.
const STEPS_PER_SLICE: u64 = 1 << 20;

/// Why the machine stopped at the instruction that its counter points to.
enum Stop {
    Halt,
    Fault(String),
    OutOfSteps,
    OutOfTime,
    Host(Ending),
}

impl From<ReadError> for Stop {
    fn from(error: ReadError) -> Stop {
        match error {
            ReadError::TimedOut => Stop::OutOfTime,
            ReadError::Failed(ending) => Stop::Host(ending),
        }
    }
}

struct Terminal<'a, 'c> {
    console: &'a mut Console<'c>,
    alarm: Option<Alarm>,
    reader: WordReader,
}

impl Terminal<'_, '_> {
    fn check_time(&self) -> Result<(), Stop> {
        if self.alarm.as_ref().is_some_and(Alarm::has_rung) { Err(Stop::OutOfTime) } else { Ok(()) }
    }
}

impl Ports for Terminal<'_, '_> {
    fn read(&mut self) -> Result<u16, Stop> {
        let mut reader = self.reader;
        let word = reader.next_word(|| {
            self.check_time()?;
            Ok(self.console.read_byte()?)
        });
        self.reader = reader;
        word
    }

    fn write(&mut self, word: u16) -> Result<(), Stop> {
        self.check_time()?;
        let digit = |shift: u16| b"0123456789ABCDEF"[usize::from(word >> shift & 0xf)];
        self.console.write(&[digit(12), digit(8), digit(4), digit(0), b'\n']).map_err(Stop::Host)
    }
}

pub fn run(program: &Program, options: &RunOptions, console: &mut Console) -> Outcome {
    let stopwatch = Stopwatch::start();
    let mut terminal = match options.start_alarm() {
        Ok(alarm) => Terminal { console, alarm, reader: WordReader::default() },
        Err(failure) => return failure.into(),
    };
    let mut cpu = Cpu::new(program);
    let mut checker = STRICT.is_in(&options.settings).then(|| Checker::new(program));
    #[cfg(jit)]
    let mut tiers = tiers::Tiers::new(options);
    let stop = loop {
        let steps = STEPS_PER_SLICE.min(options.max_steps.unwrap_or(u64::MAX) - cpu.steps);
        let finished = match &mut checker {
            _ if steps == 0 => Err(Stop::OutOfSteps),
            Some(checker) => (0..steps).try_for_each(|_| checker.step(&mut cpu, &mut terminal)),
            #[cfg(jit)]
            None if let Some(tiers) = &mut tiers => tiers.run(&mut cpu, steps, &mut terminal),
            None => cpu.run(steps, &mut terminal),
        };
        if let Err(stop) = finished.and_then(|()| terminal.check_time()) {
            break stop;
        }
    };
    let compiled = cfg_select! {
        jit => tiers.map(|tiers| ("compiled", format!("{} steps", tiers.compiled_steps))),
        _ => None,
    };
    let statistics = [("steps", cpu.steps.to_string()), stopwatch.statistic()];
    let statistics = statistics.into_iter().chain(compiled).collect();
    let outcome = Outcome { ending: ending(stop, program, &cpu, options), statistics };
    outcome.after_flush(if DUMP.is_in(&options.settings) {
        console.write_error(dump::dump(&cpu).as_bytes())
    } else {
        Ok(())
    })
}

fn ending(stop: Stop, program: &Program, cpu: &Cpu, options: &RunOptions) -> Ending {
    let report = |headline: String| {
        let (word, cell) = (cpu.next_word(), program.cell(cpu.pc));
        let history = match cell.value {
            Some(Word(first)) if first != word.0 => format!(" (it began as {first:04X})"),
            _ => String::new(),
        };
        let text = format!(
            "{headline}\nAt {:02X}: {:04X}  {}{history}\n",
            cpu.pc,
            word.0,
            word.assembly(None)
        );
        // A word that no line gave is best explained by the jump or step that led to it.
        let location = cell.origin.clone().or_else(|| program.cell(cpu.previous).origin.clone());
        Report { text, location: location.map(Box::new), fatal: false }
    };
    match stop {
        Stop::Halt => Ending::Exit(0),
        Stop::Fault(message) => Ending::Fault(report(format!("Runtime error: {message}"))),
        Stop::OutOfSteps => Ending::Limit(report(options.step_limit_message())),
        Stop::OutOfTime => Ending::Limit(report(options.time_limit_message())),
        Stop::Host(ending) => ending,
    }
}
