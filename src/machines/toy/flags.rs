//! The options that only TOY has.

use crate::machine::{Flag, Takes};

/// Chooses the dialect of assembly.
pub const CLASSIC: Flag = Flag {
    name: "classic",
    help: "TOY: the assembly is classical, and not JK-extended",
    takes: Takes::Nothing,
};

/// Makes a fault of what TOY allows but is seldom meant.
pub const STRICT: Flag = Flag {
    name: "strict",
    help: "TOY: fault on unset values, overflow, wild shifts and addresses, and a full stack",
    takes: Takes::Nothing,
};

/// Shows the final state, however the run ends.
pub const DUMP: Flag = Flag {
    name: "dump",
    help: "TOY: print the registers and memory to standard error at the end",
    takes: Takes::Nothing,
};
