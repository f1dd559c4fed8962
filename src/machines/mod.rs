//! The machines, and the one list of them.
//!
//! Each turns text into a checked program and runs it. None imports another, except that the game
//! stands on GCC. A new machine is a new folder and a line in [`ALL`].

pub mod dvm;
pub mod gcc;
pub mod keiko;
pub mod lambdaman;
pub mod mu;
#[cfg(test)]
mod tests;
pub mod toy;

use crate::machine::{Registry, Target};

/// Every language that pentad reads, in the order in which its messages list them.
pub const ALL: Registry = Registry(&[
    Target::Machine(&keiko::Keiko),
    Target::Machine(&gcc::Gcc),
    Target::Component(&lambdaman::Ghc),
    Target::Machine(&toy::Toy),
    Target::Machine(&dvm::Dvm),
    Target::Machine(&mu::Mu),
]);
