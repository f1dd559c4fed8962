//! `pentad test`

pub mod worker;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};

use super::batch_options::Spread;
use super::execution::{Execution, size};
use super::files::Dialect;
use super::streams;
use crate::machine::{Ending, status};
use crate::source::{Input, has_extension, printable};
use crate::tools::batch;
use crate::tools::draft::{Draft, Purpose};
use crate::tools::grade::reports::{write_junit, write_marks, write_marks_csv, write_tests_csv};
use crate::tools::grade::{Compiler, Judge, Mark, Search, Subject, Verdict};
use worker::Terms;

#[derive(clap::Args)]
#[command(
    mut_arg("max_memory", |it| it.default_value("256M").help("The guest's memory, in bytes or with K, M or G")),
    mut_arg("timeout", |it| it.default_value("10")),
    mut_arg("sandbox", |it| it.hide(true)),
    mut_arg("stats", |it| it.hide(true)),
    mut_arg("dump", |it| it.hide(true))
)]
pub struct Arguments {
    /// Programs, or folders to search. NAME.in is fed to NAME, and NAME.out is what it should print
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Give every program the .in and .out files of this folder, and print a table of marks
    #[arg(long, value_name = "DIR")]
    cases: Option<PathBuf>,

    /// With --cases, each PATH is one submission: a folder with a file of this name; may be repeated
    #[arg(long, value_name = "NAME", requires = "cases", value_parser = name_within)]
    hand_in: Vec<PathBuf>,

    /// Run this on each source, with {} for its name, and test the program that it prints
    #[arg(long, value_name = "COMMAND", value_parser = Compiler::parse)]
    compile: Option<Compiler>,

    /// Write what each program prints as its expectation
    #[arg(long)]
    bless: bool,

    /// Link this before each program; may be repeated
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,

    /// Pass input and compare output byte for byte
    #[arg(long)]
    exact: bool,

    /// Stop a program that prints more than this
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "16M")]
    max_output: u64,

    /// Let the programs use files, the environment and native libraries
    #[arg(long, conflicts_with = "sandbox")]
    no_sandbox: bool,

    #[command(flatten)]
    spread: Spread,

    /// Print a line of JSON for each test
    #[arg(long, conflicts_with = "csv")]
    json: bool,

    /// Print the results as CSV
    #[arg(long)]
    csv: bool,

    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// With --cases, also show each test and why it failed
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    dialect: Dialect,

    #[command(flatten)]
    execution: Execution,
}

fn name_within(text: &str) -> Result<PathBuf, &'static str> {
    let stays_inside = |part: Component| matches!(part, Component::Normal(_) | Component::CurDir);
    let name = Some(PathBuf::from(text)).filter(|name| name.components().all(stays_inside));
    name.ok_or("expected a name within each submission, such as main.mu")
}

pub fn main(arguments: &Arguments) -> u8 {
    let dialect = if arguments.compile.is_some() {
        arguments.dialect.or_machine("keiko")
    } else {
        arguments.dialect.clone()
    };
    let search = Search {
        machine: dialect.machine(),
        shared_cases: arguments.cases.as_deref(),
        hand_ins: &arguments.hand_in,
        libraries: &arguments.with,
        is_for_compiler: arguments.compile.is_some(),
        blesses: arguments.bless,
    };
    let Some((libraries, subjects)) = streams::reporting(|diagnostics| {
        Input::read_all(&arguments.with, diagnostics)
            .zip(search.find(&arguments.paths, diagnostics))
    }) else {
        return status::REFUSED;
    };
    arguments.spread.start_threads();
    let terms = Terms {
        dialect,
        execution: arguments.execution.clone(),
        is_sandboxed: !arguments.no_sandbox,
        max_output: arguments.max_output as usize,
    };
    test_all(&subjects, &libraries, &terms, arguments)
        .unwrap_or_else(|failure| streams::conclude(&failure.into()))
}

fn test_all(
    subjects: &[Subject],
    libraries: &[Input],
    terms: &Terms,
    arguments: &Arguments,
) -> Result<u8, Ending> {
    let inputs: BTreeSet<_> = subjects.iter().flat_map(Subject::inputs).collect();
    let inputs: Vec<_> = inputs.into_iter().chain(&arguments.with).cloned().collect();
    arguments.junit.as_deref().map_or(Ok(()), refuse_other_than_xml)?;
    let [junit] = Draft::create_each([&arguments.junit], &inputs)?;
    let judge = Judge {
        try_out: &|trial| terms.try_out(trial),
        compiler: arguments.compile.as_ref().map(|compiler| (compiler, terms.timeout())),
        libraries,
        is_exact: arguments.exact,
        blesses: arguments.bless,
    };
    let (mut programs, is_one_program) =
        (Vec::new(), matches!(subjects, [only] if only.has_only_own_tests()));
    let lists_tests =
        !arguments.csv && (arguments.cases.is_none() || arguments.verbose || subjects.len() == 1);
    batch::run(
        subjects,
        arguments.spread.shard,
        "programs",
        |subject| judge.judge(subject),
        |verdicts| {
            if arguments.json {
                verdicts.iter().try_for_each(|it| {
                    streams::print(&(serde_json::to_string(it).unwrap_or_default() + "\n"))
                })?;
            } else if lists_tests {
                list(&verdicts, is_one_program)?;
            } else if let Some(untried) = verdicts.iter().find(|it| it.result == Mark::Error) {
                // This may well be no fault of the submission's.
                streams::say(&format!("{}: {}", printable(&untried.program), untried.message));
            }
            programs.push(verdicts);
            Ok(())
        },
    )?;

    junit.map(|draft| draft.complete(|output| write_junit(&programs, output))).transpose()?;
    let (passed, failed): (Vec<_>, Vec<_>) =
        programs.iter().flatten().partition(|verdict| verdict.passed);
    Draft::create(Path::new("-"), &[], Purpose::Report)?.complete(|output| {
        match (arguments.csv, &arguments.cases) {
            _ if arguments.json => Ok(()),
            (true, Some(_)) => write_marks_csv(&programs, output),
            (true, None) => write_tests_csv(&programs, output),
            (false, cases) => {
                cases.as_ref().map_or(Ok(()), |_| write_marks(&programs, output))?;
                writeln!(output, "{} passed, {} failed", passed.len(), failed.len())
            }
        }
    })?;
    Ok(if failed.is_empty() { status::SUCCESS } else { status::REFUSED })
}

/// `--junit *.p` forgets the name, and a compiler's source may have any extension.
fn refuse_other_than_xml(path: &Path) -> Result<(), Ending> {
    let first = || File::open(path).ok().and_then(|file| BufReader::new(file).bytes().next()?.ok());
    if path.is_file() && !has_extension(path, &["xml"]) && first().is_some_and(|it| it != b'<') {
        return Err(Ending::Failure(format!(
            "cannot write {}: it is not a report",
            path.display()
        )));
    }
    Ok(())
}

/// A program that does not load says the same for every case, so that is shown once.
fn list(verdicts: &[Verdict], hides_program: bool) -> Result<(), Ending> {
    let mut last_message = "";
    for verdict @ Verdict { program, case, message, diff, .. } in verdicts {
        let name = match (hides_program, case.is_empty()) {
            (true, _) => case.clone(),
            (_, true) => program.clone(),
            _ => format!("{program} ({case})"),
        };
        let word = if verdict.passed { verdict.result.word() } else { "FAILED".to_owned() };
        streams::print(&format!("test {} ... {word}\n{diff}", printable(&name)))?;
        if std::mem::replace(&mut last_message, message) != message {
            streams::say(message);
        }
    }
    Ok(())
}
