//! `pentad obx` and `ppx`: the Keiko runtime, as the scripts of obc and the course call it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::values::{self, Expected};
use super::{screen, streams};
use crate::host::stdio::{self, Stream};
use crate::host::{folders, invocation};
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

/// What is wrong with a command line.
#[derive(Debug, thiserror::Error)]
enum UsageError {
    #[error("-d -d is not supported: use `pentad run --trace`")]
    Tracing,
    #[error("{0} needs a value")]
    MissingValue(String),
    #[error("unknown flag {0}")]
    UnknownFlag(String),
    #[error("no program")]
    NoProgram,
    #[error("for the plane, {0}")]
    Plane(Expected),
}

#[derive(Default)]
struct Flags {
    lists: bool,
    /// Whether to stop after loading and listing.
    quits: bool,
    denies_warnings: bool,
    native_libraries: Vec<PathBuf>,
    plane: Option<OsString>,
}

enum Parsed<'a> {
    /// The guest's arguments start with the name of the program.
    Run {
        flags: Flags,
        guest_arguments: &'a [OsString],
    },
    Version,
    Help,
}

/// Acts as the runtime that is called `name`, and returns the status that the reference would.
pub fn main(name: &str, arguments: &[OsString]) -> u8 {
    obey(name, arguments).unwrap_or_else(|problem| {
        streams::say(&format!("{name}: {problem}\nUsage: {name} {USAGE}"));
        BAD_COMMAND_LINE
    })
}

fn obey(name: &str, arguments: &[OsString]) -> Result<u8, UsageError> {
    match parse(arguments)? {
        Parsed::Run { flags, guest_arguments } => return load_and_run(&flags, guest_arguments),
        Parsed::Version => streams::say_version(name),
        Parsed::Help => streams::say(&format!("Usage: {name} {USAGE}")),
    }
    Ok(0)
}

/// The flags end at the first word that is not one. The rest is the guest's.
fn parse(mut rest: &[OsString]) -> Result<Parsed<'_>, UsageError> {
    let mut flags = Flags::default();
    while let Some(flag) = rest.first().and_then(|first| first.to_str())
        && flag.starts_with('-')
    {
        rest = &rest[1..];
        let mut value =
            || rest.split_off_first().ok_or_else(|| UsageError::MissingValue(flag.to_owned()));
        match flag {
            "--" => break,
            "-d" if flags.lists => return Err(UsageError::Tracing),
            "-d" => flags.lists = true,
            "-q" => flags.quits = true,
            "--deny-warnings" => flags.denies_warnings = true,
            "--native" => flags.native_libraries.push(value()?.into()),
            "--plane" => flags.plane = Some(value()?.clone()),
            "-v" | "--version" => return Ok(Parsed::Version),
            "-h" | "--help" => return Ok(Parsed::Help),
            _ => return Err(UsageError::UnknownFlag(flag.to_owned())),
        }
    }
    Ok(Parsed::Run { flags, guest_arguments: rest })
}

fn load_and_run(flags: &Flags, guest_arguments: &[OsString]) -> Result<u8, UsageError> {
    let name = guest_arguments.first().ok_or(UsageError::NoProgram)?;
    let options = options(flags, guest_arguments)?;
    let Some(program) = load(name, flags) else { return Ok(FATAL_ERROR) };
    if flags.lists && program.disassemble(&mut stdio::buffered_output()).is_err() {
        return Ok(FATAL_ERROR);
    }
    if flags.quits {
        return Ok(0);
    }
    // Freeing it piece by piece would only delay the exit.
    let program = Box::leak(program);
    Ok(streams::with_console(None, Buffering::Blocks, |console| run(program, &options, console)))
}

/// An image that starts with `#!` is run with no flags, so the environment can stand in for them.
fn options(flags: &Flags, guest_arguments: &[OsString]) -> Result<RunOptions, UsageError> {
    let listed = invocation::path_list("PENTAD_NATIVE");
    let listed = listed.iter().filter(|path| !path.as_os_str().is_empty());
    let libraries = flags.native_libraries.iter().chain(listed);
    let settings = libraries.map(|path| keiko::NATIVE.set_to(path)).collect();

    let plane = flags.plane.clone().or_else(|| invocation::variable("PENTAD_PLANE"));
    let plane = plane.filter(|name| !name.is_empty());
    let plane = plane.map(|name| values::png_path(&name.to_string_lossy())).transpose();
    let screen = screen::open(plane.map_err(UsageError::Plane)?);
    Ok(RunOptions { args: guest_arguments.to_vec(), settings, screen, ..RunOptions::default() })
}

/// A name without a `/` is sought on `PATH`, as the reference does, and then in the working folder.
fn find(name: &OsStr) -> PathBuf {
    let is_bare = Path::new(name).components().count() == 1;
    let search_path = if is_bare { invocation::path_list("PATH") } else { Vec::new() };
    let mut candidates = search_path.iter().map(|folder| folder.join(name));
    candidates.find(|path| folders::is_file(path)).unwrap_or_else(|| name.into())
}

fn load(name: &OsStr, flags: &Flags) -> Option<Box<dyn Loaded>> {
    let denies_warnings = flags.denies_warnings;
    let options = LoadOptions { denies_warnings, will_only_run: true, ..LoadOptions::default() };
    streams::reporting(|diagnostics| {
        let inputs = Input::read_all(&[find(name)], diagnostics)?;
        let program = keiko::load_image(&inputs[0], &options, diagnostics);
        diagnostics.admit(program, denies_warnings)
    })
}

/// Scripts merge the two streams and compare them with what the reference gave. So a fault is
/// reported before the last of the output is flushed, as there. And the report shows the line of
/// source, which the reference does not, only if a person is watching.
fn run(program: &dyn Loaded, options: &RunOptions, console: &mut Console) -> u8 {
    let mut outcome = program.run(options, console);
    let status = match &mut outcome.ending {
        Ending::Exit(_) => {
            outcome = outcome.after_flush(console.flush());
            if let Ending::Exit(status) = outcome.ending { status } else { FATAL_ERROR }
        }
        Ending::Fault(report) | Ending::Limit(report) => {
            report.location.take_if(|_| !stdio::is_terminal(Stream::Errors));
            if report.fatal { FATAL_ERROR } else { RUNTIME_ERROR }
        }
        Ending::Failure(_) | Ending::BrokenPipe => FATAL_ERROR,
    };
    streams::conclude(&outcome);
    // The run has failed already, or there is nothing left to write.
    _ = console.flush();
    status
}
