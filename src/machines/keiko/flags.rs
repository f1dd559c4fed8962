//! The options that only Keiko has.

use crate::machine::{Flag, Takes};

/// `--native LIB`, which may be repeated. The libraries are searched in the order that they are
/// given.
pub const NATIVE: Flag = Flag {
    name: "native",
    help: "Keiko: a shared library in which to find primitives",
    takes: Takes::Path { placeholder: "LIB" },
};
