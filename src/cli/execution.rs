//! The options of every command that runs a program.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde::{Deserialize, Serialize};

use super::flags::{Flags, Running};
use super::screen;
use crate::machine::{Engine, GcStress, RunOptions};

pub const GC_STRESS_VARIABLE: &str = "PENTAD_GC_STRESS";

#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Execution")]
pub struct Execution {
    /// `auto` is the fastest, `interp` only interprets, and `compiled` compiles all that it can
    #[arg(long, default_value = "auto", value_parser = engine())]
    #[serde(with = "EngineCode")]
    engine: Engine,

    /// Stop rather than execute more than N instructions
    #[arg(long, value_name = "N", value_parser = count)]
    max_steps: Option<u64>,

    /// The guest's memory, in bytes or with K, M or G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,

    /// Stop after this much time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// Allow no files, environment variables or native libraries
    #[arg(long)]
    pub sandbox: bool,

    /// Print the count of steps and other figures to standard error
    #[arg(long)]
    pub stats: bool,

    #[command(flatten)]
    flags: Flags<Running>,

    /// Save what the program draws here, and do not draw it in the terminal
    #[arg(long, value_name = "FILE.png", value_parser = screen::png_path)]
    pub plane: Option<PathBuf>,

    /// Collect garbage at every allocation, to expose a wrong pointer map. `on` eases off when
    /// more than 128 KiB is live, and `always` does not
    #[arg(long, value_name = "WHEN", env = GC_STRESS_VARIABLE, value_parser = gc_stress())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "on")]
    gc_stress: Option<GcStress>,
}

/// It keeps serde out of the public API.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Engine")]
enum EngineCode {
    Auto,
    Interp,
    Compiled,
}

impl Execution {
    pub fn options(&self, args: Vec<OsString>) -> RunOptions {
        RunOptions {
            engine: self.engine,
            args,
            max_steps: self.max_steps,
            max_memory: self.max_memory,
            timeout: self.timeout,
            sandbox: self.sandbox,
            hot_after: None,
            count_steps: self.stats,
            settings: self.flags.0.clone(),
            screen: screen::open(self.plane.clone()),
            gc_stress: self.gc_stress.unwrap_or_default(),
        }
    }
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["auto", "interp", "compiled"]).map(|name| match name.as_str() {
        "interp" => Engine::Interp,
        "compiled" => Engine::Compiled,
        _ => Engine::Auto,
    })
}

fn gc_stress() -> impl TypedValueParser<Value = GcStress> {
    let (off, on) =
        (PossibleValue::new("off").aliases(["0", ""]), PossibleValue::new("on").alias("1"));
    PossibleValuesParser::new([off, on, "always".into()]).map(|name| match name.as_str() {
        "on" | "1" => GcStress::On,
        "always" => GcStress::Always,
        _ => GcStress::Off,
    })
}

fn count(text: &str) -> Result<u64, &'static str> {
    text.replace('_', "").parse().map_err(|_| "expected a whole number, such as 1000000")
}

pub fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 65536, 512K, 64M or 1.5G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit_bytes: u64 = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 1,
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        _ => return Err(EXPECTED),
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number.map(|number| (number * unit_bytes as f64) as u64).ok_or(EXPECTED)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a positive number, such as 10 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        assert_eq!(size("4096"), Ok(4096));
        assert_eq!(size("64m"), Ok(64 << 20));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert!(size("-1K").is_err() && size("lots").is_err() && size("5T").is_err());
    }

    #[test]
    fn a_timeout_is_positive() {
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
        assert!(seconds("0").is_err() && seconds("-1").is_err() && seconds("nan").is_err());
    }
}
