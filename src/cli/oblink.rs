//! `pentad oblink` and `pplink`: the Keiko linker, as the scripts of obc and the course call it.

use std::ffi::OsString;
use std::path::PathBuf;

use super::{outputs, streams};
use crate::machines::keiko::{self, LinkOptions, Refusal, STACK_BYTES_RANGE};
use crate::source::Input;

const LINK_ERROR: u8 = 1;
/// The reference's status for bad text, a bad command line, or a file that it cannot use.
const FATAL_ERROR: u8 = 2;

const WITHOUT_C: &str = "\
pentad writes no C, and needs none to call a primitive.
Link without this flag (for obc, without -C and the .c files). Functions of the C library are
found as they are. For primitives of your own:
    cc -shared -fPIC own.c -o own.so
    PENTAD_NATIVE=./own.so ./program     # or: pentad run --native own.so program
A primitive declared with `*` must not call obc's runtime (gc_alloc, liberror and the like).";

const USAGE: &str = "\
[flags] file.k...
  -o file       the image to write (default a.out)
  -nostdlib     link no built-in module
  -i command    start the image with a #! line, so that it runs by itself
  -k bytes      the size of the stack
  -s            name no module or procedure in error reports
  -R dir        where the program's shared libraries will be
  -v            show the version
  --deny-warnings
                refuse a program that gets a warning
  -g, -pl, -custom, -L dir, -script lscript
                accepted: line tables are always kept, and the library is built in
";

/// What is wrong with a command line. A flag is without its dash, unless it is unknown.
#[derive(Debug, thiserror::Error)]
enum UsageError {
    #[error("-{0} needs a value")]
    MissingValue(String),
    #[error("-k takes a number of bytes up to {}", STACK_BYTES_RANGE.end())]
    StackSize,
    #[error("-script is not supported: name the modules as files")]
    Script,
    #[error("-{0} is not supported: {WITHOUT_C}")]
    NeedsC(String),
    #[error("-d is not supported: use `pentad disasm`")]
    Listing,
    #[error("unknown flag {0}")]
    UnknownFlag(String),
    #[error("no input files")]
    NoInputs,
}

#[derive(Default)]
struct Request {
    inputs: Vec<PathBuf>,
    output: Option<PathBuf>,
    /// The command for the image's `#!` line.
    interpreter: Option<OsString>,
    options: LinkOptions,
    denies_warnings: bool,
}

enum Parsed {
    Link(Request),
    Version,
    Help,
}

/// Acts as the linker that is called `name`, and returns the status that the reference would.
pub fn main(name: &str, arguments: &[OsString]) -> u8 {
    match parse(arguments) {
        Ok(Parsed::Link(request)) => return link(&request),
        Ok(Parsed::Version) => streams::say_version(name),
        Ok(Parsed::Help) => streams::say(&format!("Usage: {name} {USAGE}")),
        Err(problem) => {
            streams::say(&format!("{name}: {problem}\nUsage: {name} {USAGE}"));
            return FATAL_ERROR;
        }
    }
    0
}

fn parse(arguments: &[OsString]) -> Result<Parsed, UsageError> {
    let mut request = Request::default();
    let mut rest = arguments.iter();
    while let Some(argument) = rest.next() {
        let text = argument.to_string_lossy();
        let Some(flag) = text.strip_prefix('-').filter(|flag| !flag.is_empty()) else {
            request.inputs.push(argument.into());
            continue;
        };
        let (flag, attached) = split_flag(flag.strip_prefix('-').unwrap_or(flag));
        let mut value = || {
            let given = attached.map(OsString::from).or_else(|| rest.next().cloned());
            given.ok_or_else(|| UsageError::MissingValue(flag.to_owned()))
        };
        let settings = &mut request.options.settings;
        match flag {
            "" => request.inputs.extend(rest.by_ref().map(PathBuf::from)),
            "o" => request.output = Some(value()?.into()),
            "i" => request.interpreter = Some(value()?),
            "k" => settings.stack_bytes = stack_bytes(&value()?.to_string_lossy())?,
            "R" => settings.library_directory = Some(value()?.to_string_lossy().into_owned()),
            "s" => settings.stripped = true,
            "nostdlib" => request.options.without_library = true,
            "deny-warnings" => request.denies_warnings = true,
            // Early kits always pass `-custom`, and throw away the table of C that it prints.
            "g" | "pl" | "custom" => {}
            "L" => _ = value()?,
            "script" if ["lscript", "lscript-b"].map(OsString::from).contains(&value()?) => {}
            "script" => return Err(UsageError::Script),
            "v" | "version" => return Ok(Parsed::Version),
            "h" | "help" => return Ok(Parsed::Help),
            "C" | "p" => return Err(UsageError::NeedsC(flag.to_owned())),
            "d" => return Err(UsageError::Listing),
            _ => return Err(UsageError::UnknownFlag(text.to_string())),
        }
    }
    if request.inputs.is_empty() {
        return Err(UsageError::NoInputs);
    }
    Ok(Parsed::Link(request))
}

/// A value may be joined to its flag, as in `-oa.x` or `-script=lscript`.
fn split_flag(flag: &str) -> (&str, Option<&str>) {
    match (flag.split_at_checked(1), flag.split_once('=')) {
        (Some((letter @ ("o" | "i" | "k" | "L" | "R"), value)), _) if !value.is_empty() => {
            (letter, Some(value))
        }
        (_, Some((name, value))) => (name, Some(value)),
        _ => (flag, None),
    }
}

/// Reads the value of `-k`. Like the reference, this raises a size that is too small.
fn stack_bytes(text: &str) -> Result<u32, UsageError> {
    match text.parse::<u32>() {
        Ok(bytes) if bytes <= *STACK_BYTES_RANGE.end() => Ok(bytes.max(*STACK_BYTES_RANGE.start())),
        _ => Err(UsageError::StackSize),
    }
}

fn link(request: &Request) -> u8 {
    let linked = streams::reporting(|diagnostics| {
        Input::read_all(&request.inputs, diagnostics).map(|inputs| {
            let program = keiko::link_sources(&inputs, &request.options, diagnostics)?;
            diagnostics.admit(Some(program), request.denies_warnings).ok_or(Refusal::Linking)
        })
    });
    let program = match linked {
        Some(Ok(program)) => program,
        Some(Err(Refusal::Assembling)) => return FATAL_ERROR,
        Some(Err(Refusal::Linking)) | None => return LINK_ERROR,
    };
    let first_line = request
        .interpreter
        .as_ref()
        .map(|command| [b"#!", command.as_encoded_bytes(), b"\n"].concat());
    let image = [first_line.unwrap_or_default(), program.build()].concat();
    let path = request.output.clone().unwrap_or_else(|| "a.out".into());
    if outputs::write_built(&path, &image, &request.inputs) == 0 { 0 } else { FATAL_ERROR }
}
