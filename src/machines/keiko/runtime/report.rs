//! Putting a stop into the reference's words, with its line in the `.k` file added.

use super::backtrace::{ShownFrame, shown_frames};
use super::executable::Executable;
use super::stop::{Cause, Limit, RuntimeError, Site, Stop};
use crate::machine::{Ending, Report, RunOptions, abridged, describe_size};
use crate::machines::keiko::program::Program;
use crate::source::{Location, printable};

/// Turns a stop into the run's ending, with a report and a backtrace if it is a fault or a limit.
pub fn ending(executable: &Executable, options: &RunOptions, stop: Stop) -> Ending {
    let program = &executable.program;
    let report = |headline: String, trace: &[Site]| {
        let backtrace = backtrace(program, &shown_frames(program, trace));
        let text = format!("{}\n{backtrace}", printable(&headline));
        Report { text, location: locate(executable, trace).map(Box::new), fatal: false }
    };
    let error_report = |error, trace| report(headline(program, &error, trace), trace);
    let fatal_report = |headline| Report { fatal: true, ..report(headline, &stop.trace) };
    let trace = &stop.trace[..];
    match stop.cause {
        Cause::Exit(status) => Ending::Exit(status),
        Cause::Host(ending) => *ending,
        Cause::Error(error) => Ending::Fault(error_report(error, trace)),
        Cause::CallerError(error) => Ending::Fault(error_report(error, &trace[1..])),
        Cause::Fatal(message) => Ending::Fault(fatal_report(format!("Fatal error: {message}"))),
        Cause::Limit(limit) => Ending::Limit(fatal_report(describe_limit(limit, options))),
    }
}

fn describe_limit(limit: Limit, options: &RunOptions) -> String {
    match limit {
        Limit::Steps => options.step_limit_message(),
        Limit::Time => options.time_limit_message(),
        Limit::Memory => {
            let limit = describe_size(options.memory_limit());
            format!("Fatal error: out of memory (the limit is {limit}; see --max-memory)")
        }
    }
}

fn headline(program: &Program, error: &RuntimeError, trace: &[Site]) -> String {
    let mut text = format!("Runtime error: {}", error.message);
    if error.line > 0 {
        text += &format!(" on line {}", error.line);
    }
    let module =
        shown_frames(program, trace).first().map(|frame| program.module_of(frame.procedure));
    let is_named = |name: &str| !matches!(name, "_Builtin" | "_Obc30" | "%Startup");
    if let Some(module) = module.filter(|found| is_named(&found.name) && !program.settings.stripped)
    {
        text += &format!(" in module {}", module.name);
    }
    text
}

fn backtrace(program: &Program, trace: &[ShownFrame]) -> String {
    let Some((innermost, callers)) = trace.split_first() else { return String::new() };
    if program.settings.stripped {
        return "(No debugging information available)\n".to_owned();
    }
    let name = |frame: &ShownFrame| printable(frame.name);
    format!("In procedure {}\n{}", name(innermost), abridged(callers, name))
}

/// The innermost instruction that the user wrote, or failing that a procedure's heading.
fn locate(executable: &Executable, trace: &[Site]) -> Option<Location> {
    let program = &executable.program;
    let own = || trace.iter().filter(|site| !program.module_of(site.procedure).built_in);
    let site = own().find(|site| site.instruction.is_some()).or_else(|| own().next())?;
    let line = match site.instruction.zip(program.code(site.procedure)) {
        Some((index, code)) => code.instructions[index as usize].line,
        None => program.procedure(site.procedure).line,
    };
    Some(executable.locate(&program.module_of(site.procedure).file, line))
}
