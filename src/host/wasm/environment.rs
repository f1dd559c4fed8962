//! A module has no surroundings to learn of.

use std::path::PathBuf;

/// No variable is set.
pub fn variable(_name: &[u8]) -> Option<Vec<u8>> {
    None
}

/// The path that a guest means by these bytes, which are taken as UTF-8.
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// How many threads can run at once.
pub fn processors() -> usize {
    1
}
