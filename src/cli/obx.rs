//! `pentad obx` and `ppx`: the Keiko runtime, as the scripts of obc and the course call it.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::screen;
use super::streams::{self, RawOutput, TimedInput};
use crate::machine::{Buffering, Console, Ending, LoadOptions, Loaded, RunOptions};
use crate::machines::keiko;
use crate::source::Input;

const BAD_COMMAND_LINE: u8 = 1;
const RUNTIME_ERROR: u8 = 2;
const FATAL_ERROR: u8 = 3;

const USAGE: &str = "\
[flags] program [arguments...]
  -v    show the version
  -d    list the program before running it
  -q    stop before running it
  --native LIB
        a shared library in which to find primitives; also PENTAD_NATIVE=LIB:LIB...
  --plane FILE.png
        save what XYplane draws; also PENTAD_PLANE=FILE.png
  --deny-warnings
        refuse a program that gets a warning
";

#[derive(Default)]
struct Flags {
    lists: bool,
    quits: bool,
    denies_warnings: bool,
    native_libraries: Vec<PathBuf>,
    plane: Option<OsString>,
}

pub fn main(name: &str, mut arguments: &[OsString]) -> u8 {
    let usage = |problem: &str| {
        streams::say(&format!("{name}: {problem}\nUsage: {name} {USAGE}"));
        BAD_COMMAND_LINE
    };
    let mut flags = Flags::default();
    while let Some(flag) =
        arguments.first().and_then(|first| first.to_str()).filter(|f| f.starts_with('-'))
    {
        arguments = &arguments[1..];
        match flag {
            "--" => break,
            "-d" if flags.lists => {
                return usage("-d -d is not supported: use `pentad run --trace`");
            }
            "-d" => flags.lists = true,
            "-q" => flags.quits = true,
            "--deny-warnings" => flags.denies_warnings = true,
            "--native" | "--plane" => {
                let Some((value, rest)) = arguments.split_first() else {
                    return usage(&format!("{flag} needs a value"));
                };
                match flag {
                    "--native" => flags.native_libraries.push(value.into()),
                    _ => flags.plane = Some(value.clone()),
                }
                arguments = rest;
            }
            "-v" | "--version" => {
                streams::say_version(name);
                return 0;
            }
            "-h" | "--help" => {
                streams::say(&format!("Usage: {name} {USAGE}"));
                return 0;
            }
            _ => return usage(&format!("unknown flag {flag}")),
        }
    }
    let Some(path) = arguments.first() else { return usage("no program") };
    let options = match options(&flags, arguments) {
        Ok(options) => options,
        Err(problem) => return usage(&problem),
    };
    let Some(program) = load(path, flags.denies_warnings) else { return FATAL_ERROR };
    if flags.lists && program.disassemble(&mut io::stdout().lock()).is_err() {
        return FATAL_ERROR;
    }
    if flags.quits { 0 } else { run(Box::leak(program), &options) }
}

/// An image that starts with `#!` is run with no flags, so the environment can stand in for them.
fn options(flags: &Flags, arguments: &[OsString]) -> Result<RunOptions, String> {
    let mut native_libraries = flags.native_libraries.clone();
    let listed = std::env::var_os("PENTAD_NATIVE").unwrap_or_default();
    native_libraries.extend(std::env::split_paths(&listed).filter(|path| path != Path::new("")));
    let plane = flags.plane.clone().or_else(|| std::env::var_os("PENTAD_PLANE"));
    let plane =
        plane.filter(|name| !name.is_empty()).map(|name| screen::png_path(&name.to_string_lossy()));
    let screen =
        screen::open(plane.transpose().map_err(|expected| format!("for the plane, {expected}"))?);
    let settings = native_libraries.into_iter().map(|path| keiko::NATIVE.set_to(path)).collect();
    Ok(RunOptions { args: arguments.to_vec(), settings, screen, ..RunOptions::default() })
}

/// A name without a `/` is sought on `PATH`, as the reference does, and then here.
fn find(name: &OsStr) -> PathBuf {
    let is_bare = Path::new(name).components().count() == 1;
    let folders = std::env::var_os("PATH").filter(|_| is_bare).unwrap_or_default();
    let mut candidates = std::env::split_paths(&folders).map(|folder| folder.join(name));
    candidates.find(|path| path.is_file()).unwrap_or_else(|| name.into())
}

fn load(name: &OsStr, denies_warnings: bool) -> Option<Box<dyn Loaded>> {
    let options = LoadOptions { denies_warnings, will_only_run: true, ..LoadOptions::default() };
    streams::reporting(|diagnostics| {
        let inputs = Input::read_all(&[find(name)], diagnostics)?;
        let program = keiko::load_image(&inputs[0], &options, diagnostics);
        diagnostics.admit(program, denies_warnings)
    })
}

/// Scripts compare the two streams, merged, with what the reference gave. So unless a person is
/// watching, a report is the reference's alone, and comes before the last of the output.
fn run(program: &dyn Loaded, options: &RunOptions) -> u8 {
    let (mut input, mut output, mut errors) =
        (TimedInput { deadline: None }, RawOutput, io::stderr());
    let buffering = if io::stdout().is_terminal() { Buffering::Lines } else { Buffering::Blocks };
    let mut console = Console::seekable(&mut input, &mut output, &mut errors, buffering);
    let _rescue = streams::rescue_output(&console);
    let mut outcome = program.run(options, &mut console);
    let status = match &mut outcome.ending {
        Ending::Exit(_) => {
            outcome = outcome.after_flush(console.flush());
            if let Ending::Exit(status) = outcome.ending { status } else { FATAL_ERROR }
        }
        Ending::Fault(report) | Ending::Limit(report) => {
            report.location.take_if(|_| !io::stderr().is_terminal());
            if report.fatal { FATAL_ERROR } else { RUNTIME_ERROR }
        }
        Ending::Failure(_) | Ending::BrokenPipe => FATAL_ERROR,
    };
    streams::conclude(&outcome);
    // The run has failed already, or there is nothing left to write.
    _ = console.flush();
    status
}
