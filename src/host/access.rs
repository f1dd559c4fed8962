//! What every kind of host is asked, and answers, about a file.

use std::time::Duration;

/// The first letter of a mode of C's `fopen`.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// The file must be there, and is left as it is.
    Read,
    /// The file is made, or emptied.
    Replace,
    /// The file is made if need be, and every write goes to its end.
    Append,
}

/// How a file is to be opened.
#[derive(Clone, Copy)]
pub struct Access {
    pub opening: Opening,
    /// Whether it may be both read and written.
    pub updates: bool,
    /// Whether a file that is there already is refused.
    pub must_be_new: bool,
}

impl Access {
    /// For reading alone.
    pub const READ: Access = Access { opening: Opening::Read, updates: false, must_be_new: false };

    /// Whether the file may be read.
    pub fn reads(self) -> bool {
        self.updates || self.opening == Opening::Read
    }

    /// Whether the file may be written.
    pub fn writes(self) -> bool {
        self.updates || self.opening != Opening::Read
    }
}

/// What is known of a path without opening it.
#[derive(Clone, Copy, PartialEq)]
pub struct Description {
    /// Whether it is a regular file, and not a folder, a pipe or a device.
    pub is_file: bool,
    pub bytes: u64,
    /// When it was last changed, counted from the start of 1970.
    pub modified: Option<Duration>,
}
