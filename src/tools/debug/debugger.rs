//! A paused run, and what can be asked of it without moving it.

use std::rc::Rc;

use super::breakpoints::{Breakpoint, Breakpoints, Watch, locate};
use super::debuggee::{Debuggee, Launch};
use super::error::Error;
use super::motion::{Frame, Goal, Journey};
use super::tape::Tape;
use super::timeline::Timeline;
use crate::machine::Ending;
use crate::machine::stepping::{DebugInfo, Line, Stepper};

/// One run of a program, paused or on its way to a [`Stop`](super::Stop).
pub struct Debugger {
    pub(super) debuggee: Rc<Debuggee>,
    launch: Launch,
    pub(super) timeline: Timeline,
    pub(super) breakpoints: Breakpoints,
    /// The motion that is under way.
    pub(super) journey: Option<Journey>,
    /// What was under way when the guest ran out of input.
    pub(super) starved: Option<Goal>,
}

impl Debugger {
    /// Pauses before the program's own first instruction, or says how it ended before that.
    pub fn start(debuggee: Debuggee, launch: Launch) -> Result<Debugger, Ending> {
        Debugger::start_with(Rc::new(debuggee), launch, Breakpoints::default())
    }

    fn start_with(
        debuggee: Rc<Debuggee>,
        launch: Launch,
        mut breakpoints: Breakpoints,
    ) -> Result<Debugger, Ending> {
        breakpoints.find_again(&debuggee.debug_info);
        let timeline = Timeline::begin(&debuggee, &launch)?;
        Ok(Debugger { debuggee, launch, timeline, breakpoints, journey: None, starved: None })
    }

    /// Runs the program afresh, with the same breakpoints and watches.
    pub fn restart(self) -> Result<Debugger, Ending> {
        self.timeline.close()?;
        Debugger::start_with(self.debuggee, self.launch, self.breakpoints)
    }

    /// Runs an edited program in this one's place. Breakpoints are kept where their lines or names
    /// still exist. A watch is on an address, which now means something else, so it is dropped.
    pub fn reload(mut self, edited: Debuggee) -> Result<Debugger, Ending> {
        self.breakpoints.watches.clear();
        Debugger { debuggee: Rc::new(edited), ..self }.restart()
    }

    /// Ends the run where it is. Fails if what the guest wrote to a file is lost.
    pub fn close(self) -> Result<(), Ending> {
        self.timeline.close()
    }

    /// The program, with its lines and their text.
    pub fn debuggee(&self) -> &Debuggee {
        &self.debuggee
    }

    /// The machine, for its next instruction, its scopes and its tick.
    pub fn machine(&self) -> &dyn Stepper {
        self.timeline.machine()
    }

    /// The guest's input and output.
    pub fn tape(&self) -> &Tape {
        &self.timeline.tape
    }

    /// How many steps have been taken.
    pub fn time(&self) -> u64 {
        self.timeline.time
    }

    /// The first step that it can go back to, and the furthest that it has been.
    pub fn known_times(&self) -> std::ops::RangeInclusive<u64> {
        self.timeline.earliest()..=self.timeline.furthest
    }

    /// How the program ends, if its next step is known to be its last.
    pub fn ending(&self) -> Option<&Ending> {
        self.timeline.ending()
    }

    /// Whether the last motion ended with [`Stop::WantsInput`](super::Stop::WantsInput).
    pub fn wants_input(&self) -> bool {
        self.starved.is_some()
    }

    /// The next instruction, and then each call that is under way, innermost first. Those that
    /// only started the program are left out.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = Frame> {
        let debug_info = &self.debuggee.debug_info;
        let mut instructions = vec![self.machine().point().instruction];
        instructions.extend(self.machine().callers());
        let outermost = instructions.iter().rposition(|&at| debug_info.line(at).is_some());
        instructions.truncate(outermost.map_or(usize::MAX, |outermost| outermost + 1));
        instructions.into_iter().map(|instruction| Frame::at(debug_info, instruction))
    }

    /// The first of the [`Debugger::frames`], without the cost of the others.
    pub fn innermost(&self) -> Frame {
        Frame::at(&self.debuggee.debug_info, self.machine().point().instruction)
    }

    /// The innermost line that is the program's own.
    pub fn focus(&self) -> Option<Line> {
        self.innermost().line.or_else(|| self.frames().find_map(|frame| frame.line))
    }

    /// Every name that an expression or a breakpoint could have just now.
    pub fn names(&self) -> Vec<String> {
        let DebugInfo { procedures, labels, .. } = &self.debuggee.debug_info;
        let in_code = procedures.iter().chain(labels).map(|(name, _)| name.clone());
        self.machine().names().into_iter().chain(in_code).collect()
    }

    /// The breakpoints, in the order in which they were added.
    pub fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints.in_code
    }

    /// The watches, in the same order.
    pub fn watches(&self) -> &[Watch] {
        &self.breakpoints.watches
    }

    fn current_file(&self) -> u32 {
        self.focus().map_or(0, |line| line.file)
    }

    /// Stops at `LINE`, `FILE:LINE` or a name. If one stops there already, that is returned.
    pub fn add_breakpoint(&mut self, spec: &str) -> Result<&Breakpoint, Error> {
        let debug_info = &self.debuggee.debug_info;
        let breakpoint = locate(debug_info, spec, self.current_file())?;
        Ok(self.breakpoints.add(debug_info, breakpoint))
    }

    /// Removes the breakpoints and watches with these numbers, or all if there are no numbers, and
    /// says how many that was. Fails if no number is in use.
    pub fn delete(&mut self, ids: &[u64]) -> Result<usize, Error> {
        let is_chosen = |id: u32| ids.is_empty() || ids.contains(&id.into());
        match self.breakpoints.delete(&self.debuggee.debug_info, is_chosen) {
            0 if !ids.is_empty() => Err(Error::NoBreakpoint),
            count => Ok(count),
        }
    }

    /// The line that `LINE`, `FILE:LINE` or a name means. A name that is not in the code, such as
    /// a variable's or a type's, means the line that defines it.
    pub fn find_line(&self, spec: &str) -> Result<Line, Error> {
        let debug_info = &self.debuggee.debug_info;
        if let (Ok(number), false) = (spec.parse(), debug_info.files.is_empty()) {
            return Ok(Line { file: self.current_file(), number });
        }
        match locate(debug_info, spec, self.current_file()) {
            Ok(found) => found.line.ok_or_else(|| Error::NoSource(spec.to_owned())),
            Err(error) => self.line_of_definition(spec).ok_or(error),
        }
    }

    fn line_of_definition(&self, name: &str) -> Option<Line> {
        let Debuggee { symbols, debug_info, .. } = &*self.debuggee;
        symbols.list().iter().find_map(|symbol| {
            let (_, span) = symbol.definition?;
            let source = symbols.source(span.file);
            let is_named = symbol.name == name || source.token(span).text == name;
            let file = debug_info.files.iter().position(|file| is_named && *file == source.name)?;
            Some(Line { file: file as u32, number: source.line_at(span) })
        })
    }
}
