//! What the debugger's loop needs of the prompt, or of a script.

use crate::machine::status;
use crate::tools::debug::Debugger;

/// Where commands come from.
pub trait CommandSource {
    /// Waits for a line, or gives `None` when there are no more.
    fn next_command(&mut self, debugger: &Debugger) -> Option<String>;

    /// Says why the last command failed.
    fn report_error(&mut self, error: &str);

    /// The status to exit with, once there are no more commands.
    fn status(&self) -> u8 {
        status::SUCCESS
    }
}
