//! The debugger's language of commands, which the prompt, scripts and the page all speak.
//!
//! `syntax` reads a line, `interpreter` carries it out on a debugger, and `words` puts the answer
//! into sentences.

mod interpreter;
mod syntax;
#[cfg(test)]
mod tests;
mod words;

pub use interpreter::{Interpreter, Reply};
pub use syntax::{COMMANDS, CommandError, repeats};
pub use words::{describe_ending, describe_position, describe_value};
