//! Files that are handed to a reader by value, for a source to bring in.
//!
//! A submission is loaded from these alone. So it cannot reach a classmate's file, and it need not
//! be unpacked onto a disk.

use serde::{Deserialize, Serialize};

/// All that a program's sources may bring in.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct GivenFiles {
    /// The files of the program's author, which stand in for its folder on the host. `None` if that
    /// folder is to be used. Of two with one path, the first counts.
    pub own: Option<Vec<GivenFile>>,
    /// The files that every program gets.
    pub shared: Vec<GivenFile>,
}

/// One of the [`GivenFiles`].
#[derive(Clone, Serialize, Deserialize)]
pub struct GivenFile {
    /// What messages call it.
    pub name: String,
    /// Each path by which a source may ask for it, with `/` between the parts and no `.` or `..`.
    pub paths: Vec<String>,
    pub contents: Contents,
}

/// What a source gets if it asks for a [`GivenFile`].
#[derive(Clone, Serialize, Deserialize)]
pub enum Contents {
    Bytes(Vec<u8>),
    /// It may not be used, for this reason.
    Withheld(String),
}
