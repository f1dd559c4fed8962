//! Whole Keiko programs against the reference's JIT, started both linked and from text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use crate::keiko::Obc;
use crate::race::{Contender, PENTAD, command, prepare, race};
use crate::table::{geometric_mean, least, print_heading, show_seconds};
use crate::{Options, Result};

/// Runs are also summed up by how long the reference takes, up to these many seconds.
const LENGTHS: [(&str, f64); 4] =
    [("under 5 ms", 0.005), ("5 to 20 ms", 0.02), ("20 to 100 ms", 0.1), ("longer", f64::MAX)];
const RATIOS: [&str; 3] = ["linked", "CPU time", "from text"];

#[derive(Deserialize)]
struct Case {
    /// The program's name, and after any `-` the name of this run of it.
    name: String,
    #[serde(default)]
    dir: PathBuf,
    /// `run`, the `.k` files, and after any `--` the program's own arguments.
    args: Vec<String>,
    stdin: Option<PathBuf>,
    stdout: PathBuf,
    /// Files that must not be left from an earlier run.
    #[serde(default)]
    writes: Vec<PathBuf>,
}

struct Measured {
    program: String,
    reference_seconds: f64,
    /// How many times as fast pentad is, in the order of `RATIOS`.
    ratios: [f64; 3],
}

pub fn compare(options: &Options, obc: &Obc, list: &Path, scratch: &Path) -> Result<()> {
    // The programs write files.
    let copy = tempfile::tempdir_in(scratch)?;
    prepare(command("cp", &[&"-R", &list.with_file_name("."), &copy.path()]))?;
    print_heading("run", &[&["obxj"], &RATIOS[..]].concat());
    let mut all = Vec::new();
    for line in std::fs::read_to_string(list)?.lines() {
        let case: Case = serde_json::from_str(line)?;
        if format!("keiko/{}", case.name).contains(&options.filter) {
            let found = all.push_mut(measure(&case, obc, copy.path(), options.runs)?);
            let ratios = found.ratios.map(|ratio| format!("{ratio:.2}")).join(" | ");
            println!("| {} | {} | {ratios} |", case.name, show_seconds(found.reference_seconds));
        }
    }

    println!();
    print_heading("program", &[&["runs"], &RATIOS[..]].concat());
    let mut by_program: BTreeMap<&str, Vec<&Measured>> = BTreeMap::new();
    all.iter().for_each(|run| by_program.entry(&run.program).or_default().push(run));
    by_program.iter().for_each(|(program, runs)| print_summary(program, runs));
    let mut rest: Vec<&Measured> = all.iter().collect();
    for (length, limit) in LENGTHS {
        let runs: Vec<_> = rest.extract_if(.., |run| run.reference_seconds < limit).collect();
        print_summary(&format!("*{length}*"), &runs);
    }
    print_summary("**all**", &all.iter().collect::<Vec<_>>());
    println!();
    Ok(())
}

fn measure(case: &Case, obc: &Obc, copy: &Path, runs: u32) -> Result<Measured> {
    let folder = copy.join(&case.dir);
    let mut parts = case.args.get(1..).unwrap_or_default().splitn(2, |word| word == "--");
    let files: Vec<&Path> = parts.next().unwrap_or_default().iter().map(Path::new).collect();
    let arguments = parts.next().unwrap_or_default();
    let here = |mut command: Command| {
        command.current_dir(&folder);
        command
    };
    let with = |mut command: Command, more: &[String]| {
        command.args(more);
        here(command)
    };
    let contender = |commands: Vec<Command>| -> Result<Contender> {
        let expected = std::fs::read(folder.join(&case.stdout))?;
        Ok(Contender {
            name: "",
            commands,
            input: case.stdin.as_ref().map(|name| folder.join(name)),
            leftovers: case.writes.iter().map(|name| folder.join(name)).collect(),
            check: Box::new(move |output| output == String::from_utf8_lossy(&expected)),
        })
    };

    let mut build = command(PENTAD, &[&"build", &"-o", &"pentad.image"]);
    build.args(&files);
    prepare(here(build))?;
    prepare(here(obc.linker(&files)))?;
    let reference = || with(obc.runtime("obxj"), arguments);
    let mut contenders = [
        contender(vec![with(command(PENTAD, &[&"run", &"pentad.image", &"--"]), arguments)])?,
        contender(vec![reference()])?,
        contender(vec![with(Command::new(PENTAD), &case.args)])?,
        contender(vec![here(obc.linker(&files)), reference()])?,
    ];
    let [linked, theirs, text, their_text] = race(&mut contenders, runs)?[..] else {
        unreachable!("each has a cost")
    };
    Ok(Measured {
        program: case.name.split('-').next().unwrap_or_default().to_owned(),
        reference_seconds: theirs.seconds,
        ratios: [
            theirs.seconds / linked.seconds,
            theirs.cpu_seconds / linked.cpu_seconds,
            their_text.seconds / text.seconds,
        ],
    })
}

/// Each geometric mean, with the worst case in brackets.
fn print_summary(name: &str, runs: &[&Measured]) {
    let cell = |column: usize| {
        let ratios: Vec<f64> = runs.iter().map(|run| run.ratios[column]).collect();
        format!("{:.2} ({:.2})", geometric_mean(&ratios), least(&ratios))
    };
    if !runs.is_empty() {
        println!("| {name} | {} | {} |", runs.len(), [0, 1, 2].map(cell).join(" | "));
    }
}
