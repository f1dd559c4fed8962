//! The program that is being debugged, and a machine that keeps alive all that it borrows.

use std::io::Write;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use self_cell::{MutBorrow, self_cell};

use crate::machine::stepping::{DebugInfo, Sequel, SourceTexts, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};
use crate::source::Symbols;

/// A program, with what is known of it before it runs.
pub struct Debuggee {
    program: Box<dyn Steppable>,
    pub symbols: Symbols,
    pub debug_info: DebugInfo,
    pub texts: SourceTexts,
}

impl Debuggee {
    /// Reads the files that the program's lines are in, where they can still be found.
    pub fn new(program: Box<dyn Steppable>, symbols: Symbols) -> Debuggee {
        let debug_info = program.debug_info();
        let texts = SourceTexts::read(&debug_info, &symbols);
        Debuggee { program, symbols, debug_info, texts }
    }
}

/// Where a guest's stream goes. Each run of the program writes to the same one.
pub type Sink = Arc<Mutex<dyn Write + Send>>;

/// How each run of the program is started.
pub struct Launch {
    /// Its timeout is for the front to keep.
    pub options: RunOptions,
    /// All of the guest's input. Without it, a run stops whenever the guest wants more.
    pub input: Option<Vec<u8>>,
    pub output: Sink,
    pub errors: Sink,
}

impl Launch {
    /// One whose output is only recorded, for a front that shows it from the tape.
    pub fn silent(options: RunOptions, input: Option<Vec<u8>>) -> Launch {
        let nowhere: Sink = Arc::new(Mutex::new(std::io::sink()));
        Launch { options, input, output: Arc::clone(&nowhere), errors: nowhere }
    }
}

struct Borrowed {
    debuggee: Rc<Debuggee>,
    options: RunOptions,
    console: MutBorrow<Console<'static>>,
}

type BoxedStepper<'a> = Box<dyn Stepper + 'a>;

self_cell!(
    struct Cell {
        owner: Borrowed,
        #[covariant]
        dependent: BoxedStepper,
    }
);

/// A [`Stepper`] together with the program, options and console that it refers to.
pub struct OwnedStepper(Cell);

impl OwnedStepper {
    /// Like [`Steppable::start`].
    pub fn start(
        debuggee: Rc<Debuggee>,
        options: RunOptions,
        console: Console<'static>,
    ) -> Result<OwnedStepper, Ending> {
        let borrowed = Borrowed { debuggee, options, console: MutBorrow::new(console) };
        let started = Cell::try_new(borrowed, |borrowed| {
            borrowed.debuggee.program.start(&borrowed.options, borrowed.console.borrow_mut())
        });
        started.map(OwnedStepper)
    }

    /// The machine, to look at.
    #[inline]
    pub fn get(&self) -> &dyn Stepper {
        &**self.0.borrow_dependent()
    }

    /// The machine, to change. It is lent to a closure so that nothing it borrows can escape.
    #[inline]
    pub fn with_mut<T>(&mut self, action: impl FnOnce(&mut dyn Stepper) -> T) -> T {
        self.0.with_dependent_mut(|_, machine| action(&mut **machine))
    }

    /// Ends the run where it is. Fails if what the guest wrote to a file is lost.
    pub fn close(mut self) -> Result<(), Ending> {
        match self.with_mut(|machine| machine.finish(Ending::Exit(0))) {
            Sequel::Ended(failure @ Ending::Failure(_)) => Err(failure),
            _ => Ok(()),
        }
    }
}
