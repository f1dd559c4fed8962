//! A program's instructions, numbered from 0, with their lines and procedures.

use crate::machine::{Ending, Report};
use crate::source::{Location, printable};

/// A line of a source, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Line {
    /// An index into [`DebugInfo::files`].
    pub file: u32,
    pub number: u32,
}

/// Where a machine is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The next instruction's place in the [`DebugInfo`]. After a wild jump it has none there.
    pub instruction: u32,
    /// How many calls are under way.
    pub depth: u32,
}

impl Point {
    /// An instruction that no program has.
    pub const NOWHERE: u32 = u32::MAX;
}

/// Where one instruction came from.
#[derive(Clone, Copy, Default)]
pub struct InstructionInfo {
    /// Code that pentad supplies has none.
    pub line: Option<Line>,
    /// The line in the language that the program was compiled from, if it says.
    pub compiled_from: Option<Line>,
    /// An index into [`DebugInfo::procedures`].
    pub procedure: u32,
    /// Whether stepping by lines stops here.
    pub is_statement: bool,
    /// Whether the program itself asks a debugger to stop here.
    pub is_breakpoint: bool,
}

/// The map from a program's instructions to its source. A machine builds it in the order of the code.
#[derive(Default)]
pub struct DebugInfo {
    pub files: Vec<String>,
    /// The name of each procedure, and the number of its first instruction.
    pub procedures: Vec<(String, u32)>,
    /// The same for each label.
    pub labels: Vec<(String, u32)>,
    pub instructions: Vec<InstructionInfo>,
    /// Each line, with an instruction at which it counts as begun. Breakpoints and line counts use
    /// these. A macro's line has one for each call of the macro.
    pub arrivals: Vec<(Line, u32)>,
}

impl DebugInfo {
    /// The index of the file with this name, which is added if it is new.
    pub fn file(&mut self, name: &str) -> u32 {
        let known = self.files.iter().rposition(|file| file == name);
        known.unwrap_or_else(|| {
            self.files.push(name.to_owned());
            self.files.len() - 1
        }) as u32
    }

    /// The number that the next instruction to be added will have.
    pub fn next_instruction(&self) -> u32 {
        self.instructions.len() as u32
    }

    /// Starts a procedure, to which the instructions that are added next belong.
    pub fn begin_procedure(&mut self, name: &str) {
        self.procedures.push((name.to_owned(), self.next_instruction()));
    }

    /// Adds an instruction, which starts a statement if its line is not that of the one before.
    pub fn add(&mut self, line: Option<Line>) -> &mut InstructionInfo {
        let is_statement =
            line.is_some() && self.instructions.last().is_none_or(|last| last.line != line);
        self.add_statement(line, is_statement)
    }

    /// Adds an instruction, for a machine that knows whether it starts a statement.
    pub fn add_statement(
        &mut self,
        line: Option<Line>,
        is_statement: bool,
    ) -> &mut InstructionInfo {
        self.arrivals.extend(line.filter(|_| is_statement).zip(Some(self.next_instruction())));
        let procedure = self.procedures.len().saturating_sub(1) as u32;
        self.instructions.push_mut(InstructionInfo {
            line,
            procedure,
            is_statement,
            ..InstructionInfo::default()
        })
    }

    /// `None` if the program has no instruction with that number.
    #[inline]
    pub fn instruction(&self, instruction: u32) -> Option<&InstructionInfo> {
        self.instructions.get(instruction as usize)
    }

    /// The line of an instruction, if it has one.
    pub fn line(&self, instruction: u32) -> Option<Line> {
        self.instruction(instruction)?.line
    }

    /// The name of the procedure that an instruction is in, fit to show on a terminal.
    pub fn procedure_name(&self, instruction: u32) -> String {
        let procedure = self
            .instruction(instruction)
            .and_then(|info| self.procedures.get(info.procedure as usize));
        procedure.map_or("(no code)".to_owned(), |(name, _)| printable(name))
    }

    /// The ending for a limit that was reached at this point.
    #[cold]
    pub fn limit(&self, message: String, point: Point) -> Ending {
        let locate = |line: Line| {
            Box::new(Location::new(&self.files[line.file as usize], line.number, None))
        };
        Ending::Limit(Report {
            text: message + "\n",
            location: self.line(point.instruction).map(locate),
            fatal: false,
        })
    }

    /// As `file:line`.
    pub fn describe(&self, line: Line) -> String {
        format!("{}:{}", printable(&self.files[line.file as usize]), line.number)
    }
}
