//! `pentad desirun`: assembling and running a DvmAsm script, with the options of the original tool.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::execution::Execution;
use super::files::Warnings;
use super::{outputs, run, streams};
use crate::host::folders;
use crate::machine::{LoadOptions, Machine, status};
use crate::machines::dvm::{self, Dvm, Switch, Switches};
use crate::source::{Diagnostic, Input};

const OPTIONS: &str = "\
+x turns option x on and -x turns it off. The script sees each as @x.
  +e   write the report to the console, and not to NAME.lst
  +m   put the machine code in the report
  +n   do not run the program
  +pN  make @p, the number of processors, N";

/// Assembles and runs a DvmAsm script.
#[derive(clap::Parser)]
#[command(name = "desirun", version, after_help = OPTIONS)]
pub struct Arguments {
    /// Options, and the script, whose `.tex` may be left out
    #[arg(value_name = "+x|-x|NAME", required = true)]
    words: Vec<String>,

    #[command(flatten)]
    warnings: Warnings,

    #[command(flatten)]
    execution: Execution,
}

/// Turns `-x` into `+-x`, and leaves any other argument alone. The argument parser would take `-x`
/// for a flag of its own.
pub fn escape_switch(argument: &OsString) -> OsString {
    let is_off = |text: &&str| {
        *text != "-h" && text.strip_prefix('-').is_some_and(|rest| Switch::parse(rest).is_ok())
    };
    argument
        .to_str()
        .filter(is_off)
        .map_or_else(|| argument.clone(), |text| format!("+{text}").into())
}

fn exit_with_usage(message: String) -> ! {
    Arguments::command().error(ErrorKind::InvalidValue, message).exit()
}

/// Sorts the words into switches and the script's path, or exits if they are wrong.
fn read_words(words: &[String]) -> (Switches, PathBuf) {
    let mut switches = Switches::default();
    let mut names = Vec::new();
    for word in words {
        let Some(text) = word.strip_prefix('+') else {
            names.push(word);
            continue;
        };
        let switch = Switch::parse(text.strip_prefix('-').unwrap_or(text))
            .unwrap_or_else(|expected| exit_with_usage(format!("`{word}`: {expected}")));
        let is_on = !text.starts_with('-');
        switches = switches.with(switch, is_on);
    }
    let [name] = names[..] else { exit_with_usage("expected the name of one script".to_owned()) };
    (switches, script_path(name))
}

/// Adds `.tex` to a name that lacks it, unless only the file without it is there.
fn script_path(name: &str) -> PathBuf {
    let given = PathBuf::from(name);
    let extended = given.with_added_extension("tex");
    let is_complete = name == "-"
        || given.extension().is_some_and(|extension| extension == "tex")
        || (folders::is_file(&given) && !folders::is_file(&extended));
    if is_complete { given } else { extended }
}

/// Runs the command, and returns its status.
pub fn main(arguments: &Arguments) -> u8 {
    let (switches, path) = read_words(&arguments.words);
    let assembly = streams::reporting(|diagnostics| {
        let input = Input::read_all(&[&path], diagnostics)?.pop()?;
        if (Dvm.language().has_header)(&input.bytes) {
            let error = Diagnostic::error(format!("{} is built already", input.name));
            diagnostics.push(error.help("`pentad run` takes it"));
            return None;
        }
        let assembly = dvm::assemble(&input, &LoadOptions::default(), switches, diagnostics);
        diagnostics.admit(assembly, arguments.warnings.are_denied)
    });
    let Some(assembly) = assembly else { return status::REFUSED };
    if switches.is_on(b'm') {
        let is_for_console = switches.is_on(b'e') || path == Path::new("-");
        let target = if is_for_console { "-".into() } else { path.with_extension("lst") };
        let written = outputs::report(&target, &[path])
            .and_then(|draft| draft.complete(|output| dvm::write_report(&assembly, output)));
        if let Err(failure) = written {
            return streams::fail(failure);
        }
    }
    if switches.is_on(b'n') {
        status::SUCCESS
    } else {
        run::execute(&assembly.image, &arguments.execution, Vec::new())
    }
}
