//! `pentad test`: running programs against their expected results, or marking a class.
//!
//! No guest runs in this process. Each test has a `worker` of its own.

mod assignment_file;
mod notices;
pub mod worker;

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::batch_options::BatchOptions;
use super::execution::Execution;
use super::files::SourceOptions;
use super::{outputs, streams, values};
use crate::host::files::{self, Access};
use crate::host::folders;
use crate::machine::{Ending, status};
use crate::machines;
use crate::source::{Input, has_extension, printable};
use crate::tools::batch;
use crate::tools::draft::Draft;
use crate::tools::grade::assignment::{Assignment, Rules};
use crate::tools::grade::reports::{write_junit, write_marks, write_marks_csv, write_tests_csv};
use crate::tools::grade::trial::TrialLimits;
use crate::tools::grade::{Compiler, Judge, Matching, Search, Suite, TestResult, Verdict};
use worker::TrialSettings;

/// The machine that a compiler under test is taken to be for, unless `--machine` says otherwise.
const COMPILERS_MACHINE: &str = "keiko";
// The parser is not told of these, since the assignment's limits come between them and the flags.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const DEFAULT_MAX_MEMORY: u64 = 256 << 20;
const DEFAULT_MAX_OUTPUT: u64 = 16 << 20;

#[derive(clap::Args)]
#[command(
    mut_arg("max_memory", |it| it.help("The guest's memory, in bytes or with K, M or G [default: 256M]")),
    mut_arg("timeout", |it| it.help("Stop after this much time [default: 10]")),
    mut_arg("sandbox", |it| it.hide(true)),
    mut_arg("stats", |it| it.hide(true)),
    mut_arg("dump", |it| it.hide(true))
)]
pub struct Arguments {
    /// Programs, or folders to search. NAME.in is fed to NAME, and NAME.out is what it should print
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Give every program the .in and .out files of this folder, and print a table of marks. Its
    /// assignment.toml may set points, hidden cases, limits and how to compare
    #[arg(long, value_name = "DIR")]
    cases: Option<PathBuf>,

    /// What the assignment.toml of that folder says, once it has been read.
    #[arg(skip)]
    assignment: Box<Assignment>,

    /// With --cases, each PATH is one submission: a folder with a file of this name; may be repeated
    #[arg(long, value_name = "NAME", requires = "cases", value_parser = values::hand_in)]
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

    /// Stop a program that prints more than this [default: 16M]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_output: Option<u64>,

    /// Let the programs use files, the environment and native libraries
    #[arg(long, conflicts_with = "sandbox")]
    no_sandbox: bool,

    #[command(flatten)]
    batch: BatchOptions,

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
    sources: SourceOptions,

    #[command(flatten)]
    execution: Execution,
}

/// Runs the command, and returns its status.
pub fn main(arguments: Arguments) -> u8 {
    let Some(arguments) = &arguments.with_assignment() else { return status::REFUSED };
    let sources = match arguments.compile {
        Some(_) => arguments.sources.or_machine(COMPILERS_MACHINE),
        None => arguments.sources.clone(),
    };
    arguments.batch.limit_threads();
    let settings = TrialSettings {
        sources,
        execution: arguments.execution.clone(),
        is_sandboxed: !arguments.no_sandbox,
        max_output: arguments.max_output.unwrap_or(DEFAULT_MAX_OUTPUT) as usize,
    };
    let search = Search {
        machines: machines::ALL,
        machine: settings.sources.machine(),
        shared_cases: arguments.cases.as_deref(),
        hand_ins: &arguments.hand_in,
        libraries: &arguments.with,
        is_for_compiler: arguments.compile.is_some(),
        blesses: arguments.bless,
        run_trial: &|trial| settings.run_in_worker(trial),
    };
    let Some((libraries, suites)) = streams::reporting(|diagnostics| {
        Input::read_all(&arguments.with, diagnostics)
            .zip(search.find(&arguments.paths, diagnostics))
    }) else {
        return status::REFUSED;
    };
    test_all(&suites, &libraries, &settings, arguments).unwrap_or_else(streams::fail)
}

fn test_all(
    suites: &[Suite],
    libraries: &[Input],
    settings: &TrialSettings,
    arguments: &Arguments,
) -> Result<u8, Ending> {
    // The report is opened first, so that a wrong path does not waste the tests.
    let junit = arguments.junit.as_deref().map(|path| start_junit(path, suites, &arguments.with));
    let junit = junit.transpose()?;
    let judge = Judge {
        run_trial: &|trial| settings.within(trial.limits).run_in_worker(trial),
        compiler: arguments.compile.as_ref(),
        compiler_timeout: settings.timeout(),
        libraries,
        assignment: &arguments.assignment,
        blesses: arguments.bless,
    };
    let listing = arguments.listing(suites);
    let mut programs = Vec::new();
    let report = |verdicts: Vec<Verdict>| {
        listing.print(&verdicts)?;
        programs.push(verdicts);
        Ok(())
    };
    batch::run(suites, arguments.batch.shard, "programs", |suite| judge.judge(suite), report)?;

    if let Some(draft) = junit {
        draft.complete(|output| write_junit(&programs, output))?;
    }
    Draft::standard_output().complete(|output| arguments.write_summary(&programs, output))?;
    let have_all_passed = programs.iter().flatten().all(|verdict| verdict.passed);
    Ok(if have_all_passed { status::SUCCESS } else { status::REFUSED })
}

/// `--junit *.p` has forgotten the report's name, and would overwrite the first source. A compiler's
/// source may have any extension, so this refuses whatever does not look like XML.
fn start_junit(path: &Path, suites: &[Suite], libraries: &[PathBuf]) -> Result<Draft, Ending> {
    let starts_unlike_xml = || {
        let mut first = [0];
        let read = files::open(path, Access::READ).and_then(|mut file| file.read_exact(&mut first));
        read.is_ok() && first != *b"<"
    };
    if folders::is_file(path) && !has_extension(path, &["xml"]) && starts_unlike_xml() {
        let message = format!("cannot write {}: it is not a report", path.display());
        return Err(Ending::Failure(message));
    }
    let inputs: BTreeSet<_> = suites.iter().flat_map(Suite::inputs).chain(libraries).collect();
    outputs::report(path, &Vec::from_iter(inputs.into_iter().cloned()))
}

impl Arguments {
    fn listing(&self, suites: &[Suite]) -> Listing {
        let is_class = self.cases.is_some() && suites.len() != 1;
        match suites {
            _ if self.json => Listing::Json,
            _ if self.csv || (is_class && !self.verbose) => Listing::ErrorsOnly,
            [only] if only.has_only_own_tests() => Listing::TestNames,
            _ => Listing::ProgramNames,
        }
    }

    /// Writes what follows the last test.
    fn write_summary(&self, programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
        match self.cases {
            _ if self.json => return Ok(()),
            Some(_) if self.csv => return write_marks_csv(programs, output),
            None if self.csv => return write_tests_csv(programs, output),
            Some(_) => {
                if let Some(title) = &self.assignment.title {
                    writeln!(output, "{}", printable(title))?;
                }
                write_marks(programs, output)?
            }
            None => {}
        }
        let (passed, failed): (Vec<_>, Vec<_>) =
            programs.iter().flatten().partition(|verdict| verdict.passed);
        writeln!(output, "{} passed, {} failed", passed.len(), failed.len())
    }
}

impl Arguments {
    /// Takes from the assignment's file what the flags leave unsaid. Gives `None` after reporting
    /// the errors in that file.
    fn with_assignment(mut self) -> Option<Arguments> {
        if let Some(folder) = &self.cases {
            *self.assignment = streams::reporting(|it| assignment_file::read(folder, it))?;
        }
        // A program that is named by itself, as a model answer is, has no folder to be looked for in.
        let is_program = |path: &PathBuf| folders::is_file(path) && !has_extension(path, &["zip"]);
        if self.hand_in.is_empty() && !self.paths.iter().all(is_program) {
            self.hand_in.clone_from(&self.assignment.hand_in);
        }
        if self.with.is_empty() {
            self.with.clone_from(&self.assignment.with);
        }
        let Execution { timeout, max_steps, max_memory, .. } = self.execution;
        self.assignment.flags = Rules {
            limits: TrialLimits { timeout, max_steps, max_memory, max_output: self.max_output },
            matching: self.exact.then_some(Matching::Exact),
            ..Rules::default()
        };
        let general = self.assignment.general.limits;
        self.execution.timeout = timeout.or(general.timeout).or(Some(DEFAULT_TIMEOUT));
        self.execution.max_memory = max_memory.or(Some(DEFAULT_MAX_MEMORY));
        Some(self)
    }
}

/// What is printed as each program's tests finish.
#[derive(Clone, Copy, PartialEq)]
enum Listing {
    /// A line of JSON for each test.
    Json,
    /// A line for each test that names its program, and why it failed.
    ProgramNames,
    /// The same without the program, when there is only one.
    TestNames,
    /// Nothing but a test that could not be carried out, because a table will follow.
    ErrorsOnly,
}

impl Listing {
    fn print(self, verdicts: &[Verdict]) -> Result<(), Ending> {
        match self {
            Listing::Json => verdicts.iter().try_for_each(streams::print_json),
            Listing::ProgramNames | Listing::TestNames => self.print_lines(verdicts),
            Listing::ErrorsOnly => {
                // This may well be no fault of the submission's.
                if let Some(error) = verdicts.iter().find(|it| it.result == TestResult::Error) {
                    streams::say(&format!("{}: {}", printable(&error.program), error.message));
                }
                Ok(())
            }
        }
    }

    fn print_lines(self, verdicts: &[Verdict]) -> Result<(), Ending> {
        let mut last_message = "";
        for verdict @ Verdict { program, case, message, diff, .. } in verdicts {
            let name = match self {
                Listing::TestNames => case.clone(),
                _ if case.is_empty() => program.clone(),
                _ => format!("{program} ({case})"),
            };
            let word = if verdict.passed { verdict.result.word() } else { "FAILED" };
            streams::print(&format!("test {} ... {word}\n{diff}", printable(&name)))?;
            // A program that does not load says the same for every case, so that is shown once.
            if message != last_message {
                streams::say(message);
            }
            last_message = message;
        }
        Ok(())
    }
}
