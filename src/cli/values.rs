//! Reading the values of options.
//!
//! The argument parser names the option and the value, so an error here says only what was expected.

use std::path::{Component, PathBuf};
use std::time::Duration;

use crate::source::has_extension;

/// The kind of value that an option wanted, and did not get.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Expected {
    #[error("expected a whole number, such as 1000000")]
    Count,
    #[error("expected a size such as 65536, 512K, 64M or 1.5G")]
    Size,
    #[error("expected a positive number, such as 10 or 0.5")]
    Seconds,
    #[error("expected the name of a file that ends in .png")]
    PngPath,
    #[error("expected a name within each submission, such as main.mu")]
    HandIn,
}

/// Reads a whole number, which may have underscores between its digits.
pub fn count(text: &str) -> Result<u64, Expected> {
    text.replace('_', "").parse().map_err(|_| Expected::Count)
}

/// Reads a number of bytes. It may have a fraction, and a unit that is a power of 1024.
pub fn size(text: &str) -> Result<u64, Expected> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit_bytes: u64 = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 1,
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        _ => return Err(Expected::Size),
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number.map(|number| (number * unit_bytes as f64) as u64).ok_or(Expected::Size)
}

/// Reads a time in seconds, which must be more than 0.
pub fn seconds(text: &str) -> Result<Duration, Expected> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or(Expected::Seconds)
}

/// Reads the name of a picture to write, which must end in `.png`.
pub fn png_path(text: &str) -> Result<PathBuf, Expected> {
    let path = PathBuf::from(text);
    if has_extension(&path, &["png"]) { Ok(path) } else { Err(Expected::PngPath) }
}

/// Reads the name of a file that students hand in. It must not lead out of a submission's folder.
pub fn hand_in(text: &str) -> Result<PathBuf, Expected> {
    let path = PathBuf::from(text);
    let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    if path.components().all(stays_inside) { Ok(path) } else { Err(Expected::HandIn) }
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
