//! `pentad desirun`

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::execution::Execution;
use super::files::Warnings;
use super::{outputs, run, streams};
use crate::backends::ia32;
use crate::machine::{Ending, LoadOptions, status};
use crate::machines::dvm::{self, Switch, Switches};
use crate::source::Diagnostic;
use crate::source::Input;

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

/// The argument parser would take `-x` for a flag of its own, so that becomes `+-x`.
pub fn disguise(argument: &std::ffi::OsString) -> std::ffi::OsString {
    let is_off = |text: &&str| {
        *text != "-h" && text.strip_prefix('-').is_some_and(|rest| Switch::parse(rest).is_ok())
    };
    argument
        .to_str()
        .filter(is_off)
        .map_or_else(|| argument.clone(), |text| format!("+{text}").into())
}

fn misuse(message: String) -> ! {
    Arguments::command().error(ErrorKind::InvalidValue, message).exit()
}

fn read_words(words: &[String]) -> (Switches, PathBuf) {
    let (options, names): (Vec<_>, Vec<_>) = words.iter().partition(|word| word.starts_with('+'));
    let switches = options.into_iter().fold(Switches::default(), |switches, word| {
        let (text, is_on) =
            word.strip_prefix("+-").map_or((&word[1..], true), |text| (text, false));
        switches.with(
            Switch::parse(text).unwrap_or_else(|expected| misuse(format!("`{word}`: {expected}"))),
            is_on,
        )
    });
    let [name] = names[..] else { misuse("expected the name of one script".to_owned()) };
    let (plain, extended) = (PathBuf::from(name), Path::new(name).with_added_extension("tex"));
    let is_complete = name == "-" || plain.extension().is_some_and(|extension| extension == "tex");
    (
        switches,
        if is_complete || (plain.is_file() && !extended.is_file()) { plain } else { extended },
    )
}

pub fn main(arguments: &Arguments) -> u8 {
    let (switches, path) = read_words(&arguments.words);
    let assembly = streams::reporting(|diagnostics| {
        let input = Input::read_all(&[&path], diagnostics)?.pop()?;
        if ia32::is_executable(&input.bytes) {
            let error = Diagnostic::error(format!("{} is built already", input.name));
            diagnostics.push(error.help("`pentad run` takes it"));
            return None;
        }
        let assembly = dvm::assemble(&input, &LoadOptions::default(), switches, diagnostics);
        diagnostics.admit(assembly, arguments.warnings.are_denied)
    });
    let Some(assembly) = assembly else { return status::REFUSED };
    let report = || -> Result<(), Ending> {
        let target = if switches.is_on(b'e') || path == Path::new("-") {
            "-".into()
        } else {
            path.with_extension("lst")
        };
        outputs::report(&target, std::slice::from_ref(&path))?
            .complete(|output| dvm::write_report(&assembly, output))
    };
    if let Some(Err(failure)) = switches.is_on(b'm').then(report) {
        return streams::conclude(&failure.into());
    }
    if switches.is_on(b'n') {
        status::SUCCESS
    } else {
        run::execute(&assembly.image, &arguments.execution, Vec::new())
    }
}
