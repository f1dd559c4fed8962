//! Timing commands side by side, and tabulating the result as Markdown.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::{Result, name_of};

pub struct Contender {
    pub name: &'static str,
    pub command: Command,
}

pub fn pentad(name: &'static str, engine: &str, program: &Path) -> Contender {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pentad"));
    command.args(["run", "--engine", engine]).arg(program);
    Contender { name, command }
}

pub fn c_twin(program: &Path, flags: &[&str], scratch: &Path) -> Result<Contender> {
    let (mut compiler, binary) = (Command::new("cc"), scratch.join("twin"));
    compiler.arg("-O2").args(flags).arg(program.with_extension("c")).arg("-lm");
    output_of(compiler.arg("-o").arg(&binary))?;
    Ok(Contender { name: "C", command: Command::new(binary) })
}

/// Runs a command that must succeed, and returns its output.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    let finished = command.stdin(Stdio::null()).output();
    let finished = finished.map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !finished.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&finished.stderr)).into()
        );
    }
    Ok(finished.stdout)
}

#[derive(Default)]
pub struct Table {
    names: Vec<&'static str>,
    /// For each program, each contender's best time in seconds.
    rows: Vec<Vec<f64>>,
}

impl Table {
    /// Checks every run against the program's `.out` file. The contenders take turns, so that a
    /// slow spell of the machine falls on all of them.
    pub fn race(&mut self, program: &Path, contenders: &mut [Contender], runs: u32) -> Result<()> {
        if self.rows.is_empty() {
            self.names = contenders.iter().map(|contender| contender.name).collect();
            println!(
                "| program | {} |\n|---|{}",
                self.names.join(" | "),
                "--:|".repeat(self.names.len())
            );
        }
        let expected = std::fs::read(program.with_extension("out"))?;
        let mut best = vec![f64::INFINITY; contenders.len()];
        for _ in 0..runs {
            for (contender, best) in contenders.iter_mut().zip(&mut best) {
                let started = Instant::now();
                let output = output_of(&mut contender.command)?;
                *best = best.min(started.elapsed().as_secs_f64());
                if output != expected {
                    return Err(format!("{:?} gave the wrong output", contender.command).into());
                }
            }
        }
        print_row(&name_of(program), &best);
        self.rows.push(best);
        Ok(())
    }

    pub fn finish(&self) {
        let mean = |column: usize| {
            let logarithms = self.rows.iter().map(|row| row[column].ln());
            (logarithms.sum::<f64>() / self.rows.len() as f64).exp()
        };
        if !self.rows.is_empty() {
            print_row("**geometric mean**", &(0..self.names.len()).map(mean).collect::<Vec<_>>());
            println!();
        }
    }
}

/// Every time after the first is also given as a multiple of the first.
fn print_row(name: &str, seconds: &[f64]) {
    let others =
        seconds[1..].iter().map(|time| format!(" {time:.2} s ({:.2}×) |", time / seconds[0]));
    println!("| {name} | {:.2} s |{}", seconds[0], others.collect::<String>());
}
