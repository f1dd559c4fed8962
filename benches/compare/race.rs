//! Running commands side by side.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::Result;

/// A short run needs many tries to find a quiet moment, so a race lasts at least this long.
const LEAST_RACE: Duration = Duration::from_secs(1);

/// Says whether an output is right.
pub type Check = Box<dyn Fn(&str) -> bool>;

pub struct Contender {
    pub name: &'static str,
    /// They run one after another, and the last one's output is checked.
    pub commands: Vec<Command>,
    pub input: Option<PathBuf>,
    /// Files to remove before each run.
    pub leftovers: Vec<PathBuf>,
    pub check: Check,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: f64,
}

impl Contender {
    /// It is given the program's `.in` file, if there is one, and must print its `.out` file.
    pub fn new(name: &'static str, command: Command, program: &Path) -> Result<Contender> {
        let expected = std::fs::read_to_string(program.with_extension("out"))?;
        let input = Some(program.with_extension("in")).filter(|path| path.exists());
        Ok(Contender {
            input,
            ..Contender::checked(name, command, move |output| output == expected)
        })
    }

    pub fn checked(
        name: &'static str,
        command: Command,
        check: impl Fn(&str) -> bool + 'static,
    ) -> Contender {
        let (commands, check) = (vec![command], Box::new(check));
        Contender { name, commands, input: None, leftovers: Vec::new(), check }
    }

    fn run(&mut self) -> Result<Cost> {
        self.leftovers.iter().for_each(|path| _ = std::fs::remove_file(path));
        let (mut peak_bytes, mut cpu_seconds, mut output) = (0, 0.0, Vec::new());
        let started = Instant::now();
        for command in &mut self.commands {
            let input =
                self.input.as_ref().map(File::open).transpose()?.map_or(Stdio::null(), Stdio::from);
            let child = command.stdin(input).stdout(Stdio::piped()).spawn();
            let mut child = child.map_err(|error| format!("cannot run {command:?}: {error}"))?;
            output.clear();
            child.stdout.take().ok_or("no pipe")?.read_to_end(&mut output)?;
            let ended = child.wait4()?;
            ended.status.success().then_some(()).ok_or_else(|| format!("{command:?} failed"))?;
            peak_bytes = peak_bytes.max(ended.rusage.maxrss);
            cpu_seconds += (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
        }
        let seconds = started.elapsed().as_secs_f64();
        match (self.check)(&String::from_utf8_lossy(&output)) {
            true => Ok(Cost { seconds, cpu_seconds, peak_bytes: peak_bytes as f64 }),
            false => Err(format!("{:?} gave the wrong output", self.commands).into()),
        }
    }
}

/// Each contender's least cost. They take turns, so that a slow spell of the machine falls on all.
pub fn race(contenders: &mut [Contender], runs: u32) -> Result<Vec<Cost>> {
    let unknown = Cost { seconds: f64::MAX, cpu_seconds: f64::MAX, peak_bytes: f64::MAX };
    let (started, mut least) = (Instant::now(), vec![unknown; contenders.len()]);
    for _ in (0..).take_while(|&turn| turn < runs || started.elapsed() < LEAST_RACE) {
        for (contender, least) in contenders.iter_mut().zip(&mut least) {
            let cost = contender.run()?;
            least.seconds = least.seconds.min(cost.seconds);
            least.cpu_seconds = least.cpu_seconds.min(cost.cpu_seconds);
            least.peak_bytes = least.peak_bytes.min(cost.peak_bytes);
        }
    }
    Ok(least)
}

pub fn command(program: impl AsRef<Path>, arguments: &[&dyn AsRef<std::ffi::OsStr>]) -> Command {
    let mut command = Command::new(program.as_ref());
    command.args(arguments);
    command
}

pub const PENTAD: &str = env!("CARGO_BIN_EXE_pentad");

pub fn pentad(name: &'static str, engine: &str, program: &Path) -> Result<Contender> {
    Contender::new(name, command(PENTAD, &[&"run", &"--engine", &engine, &program]), program)
}

pub fn c_twin(program: &Path, flags: &[&str], scratch: &Path) -> Result<Contender> {
    let binary = scratch.join("twin");
    let mut compiler =
        command("cc", &[&"-O2", &program.with_extension("c"), &"-lm", &"-o", &binary]);
    compiler.args(flags);
    prepare(compiler)?;
    Contender::new("C", Command::new(binary), program)
}

/// Runs a command that must succeed. Its warnings would spoil the tables.
pub fn prepare(mut command: Command) -> Result<()> {
    command.stderr(Stdio::null());
    Contender::checked("", command, |_| true).run().map(drop)
}
