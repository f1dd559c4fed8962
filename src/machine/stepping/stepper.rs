//! A machine that is paused between two instructions, and how a tool gets one.

use super::{DebugInfo, Inspect, Point, Snapshot};
use crate::machine::{Console, Ending, RunOptions};

/// A program that can be run an instruction at a time.
pub trait Steppable {
    /// Its instructions, with their lines and procedures.
    fn debug_info(&self) -> DebugInfo;

    /// A machine before its first instruction, or how the program ended if it never gets there.
    /// Steps and time are for the caller to limit, so `options` should limit neither.
    fn start<'a>(
        &'a self,
        options: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending>;

    /// Starts the program and hands it to `driver`, for a tool that goes straight through. The
    /// driver returns the ending that a step gave it, or one of its own to stop early. A game
    /// calls it once for each call of the AI.
    fn step_through(
        &self,
        options: &RunOptions,
        console: &mut Console,
        driver: &mut dyn FnMut(&mut dyn Stepper) -> Ending,
    ) -> Ending {
        let mut machine = match self.start(options, console) {
            Ok(machine) => machine,
            Err(ending) => return ending,
        };
        loop {
            let ending = driver(&mut *machine);
            if let Sequel::Ended(ending) = machine.finish(ending) {
                return ending;
            }
        }
    }
}

/// What comes after a tool has done with a machine.
pub enum Sequel {
    /// The run is over.
    Ended(Ending),
    /// The game has called its AI again, and the machine is before that call's first instruction.
    NextCall,
}

/// A paused machine. Given the same input and [`Journal`](super::Journal), it always takes the
/// same steps. That is what lets the debugger go back.
pub trait Stepper: Inspect {
    /// Where it is now.
    fn point(&self) -> Point;

    /// Executes one instruction. After an ending, the machine is fit only to be restored or finished.
    fn step(&mut self) -> Result<Point, Box<Ending>>;

    /// Saves its whole state. The snapshot shares what it can with an earlier one.
    fn save(&mut self, earlier: Option<&Snapshot>) -> Snapshot;

    /// Goes to a state that this machine saved.
    fn restore(&mut self, snapshot: &Snapshot);

    /// Tidies up after the last step that a tool takes, by flushing the guest's files, say.
    /// `ending` is what that step gave, or the tool's own reason for stopping.
    fn finish(&mut self, ending: Ending) -> Sequel {
        Sequel::Ended(ending)
    }

    /// The tick of a game that this call of its AI is for. `main` has tick 0.
    fn tick(&self) -> Option<u32> {
        None
    }
}
