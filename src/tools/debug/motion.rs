//! What a front asks the debugger to do, what it is told, and how far the debugger has got.

use crate::machine::Ending;
use crate::machine::stepping::{DebugInfo, Line, Point};

/// An instruction in its setting: the next one, or a call that has not returned.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub procedure: String,
    /// Code that pentad supplies has none.
    pub line: Option<Line>,
    /// The line in the language that the program was compiled from, if it says.
    pub compiled_from: Option<Line>,
}

impl Frame {
    /// The frame of an instruction.
    pub fn at(debug_info: &DebugInfo, instruction: u32) -> Frame {
        let known = debug_info.instruction(instruction).copied().unwrap_or_default();
        let procedure = debug_info.procedure_name(instruction);
        Frame { procedure, line: known.line, compiled_from: known.compiled_from }
    }
}

/// A way to move through a run. Those that name a step pass breakpoints and watches by.
#[derive(Clone, Copy, Debug)]
pub enum Motion {
    /// On to a breakpoint, a watched change or the end.
    Continue,
    /// On by so many lines, entering calls.
    Step(u64),
    /// On by so many lines, passing over calls.
    Next(u64),
    /// On until this procedure returns.
    Finish,
    /// On by exactly so many instructions.
    Forward(u64),
    /// Back by exactly so many instructions.
    Back(u64),
    /// To the step with this number.
    GoTo(u64),
    /// Back to the line before.
    ReverseStep,
    /// Back to a breakpoint, a watched change or the start.
    ReverseContinue,
}

/// Why a motion is over.
#[derive(Clone, Debug)]
pub enum Stop {
    /// It went as far as it was asked to.
    Arrived,
    /// It could go no further back.
    AtStart,
    /// At the breakpoint with this number.
    Breakpoint {
        id: u32,
        spec: String,
    },
    /// At an instruction that itself asks a debugger to stop.
    BreakInstruction,
    Watch(Change),
    /// [`Debugger::pause`](super::Debugger::pause) was called.
    Paused,
    /// The next step needs input. [`Debugger::give_input`](super::Debugger::give_input) lets the motion go on.
    WantsInput,
    /// The next step would end the run like this. The state is that from before it.
    Ended(Ending),
}

/// A watched value that one instruction changes.
#[derive(Clone, Debug)]
pub struct Change {
    pub id: u32,
    pub expression: String,
    /// `None` where the value does not exist.
    pub old: Option<String>,
    pub new: Option<String>,
    /// The instruction that has changed it. Going back stops before that one, and gives `None`.
    pub writer: Option<Frame>,
}

/// What a motion is looking for, besides breakpoints and watches.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Exactly this step, whatever is on the way.
    Time(u64),
    /// The same, for a step before the first.
    BeforeStart,
    /// So many more lines, of those that are no deeper in calls than this.
    Lines {
        count: u64,
        depth: u32,
    },
    /// Less deep in calls than this.
    Return {
        depth: u32,
    },
    Nothing,
}

impl Goal {
    /// Takes note of one more point on the way, and says whether it is the one.
    #[inline]
    pub fn is_met(&mut self, debug_info: &DebugInfo, point: Point) -> bool {
        match self {
            Goal::Lines { count, depth } => {
                let is_line = point.depth <= *depth
                    && debug_info.instruction(point.instruction).is_some_and(|it| it.is_statement);
                *count -= u64::from(is_line);
                *count == 0
            }
            Goal::Return { depth } => point.depth < *depth,
            Goal::Time(_) | Goal::BeforeStart | Goal::Nothing => false,
        }
    }
}

/// A motion that is under way.
pub struct Journey {
    pub goal: Goal,
    /// The value of each watch when it set out.
    pub watched: Vec<Option<String>>,
    /// Set if it goes backwards.
    pub search: Option<Search>,
}

/// A machine cannot run backwards. So this replays the stretch from the last checkpoint up to
/// `end`, noting each place to stop, and goes to the last. If there is none, it tries the stretch
/// before.
pub struct Search {
    pub end: u64,
    /// Where the stretch that is being replayed starts.
    pub start: Option<u64>,
    /// The time of the latest stop in it, and the index of the watch that is its reason, if one is.
    pub latest: Option<(u64, Option<usize>)>,
}
