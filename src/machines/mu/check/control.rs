//! Blocks, labels and jumps, and whether the flags still hold what a `compare` found.

use rustc_hash::FxHashMap;

use super::body::{Body, misshapen};
use super::require_distinct;
use crate::backends::ia32::{Builder, Label, Mnemonic};
use crate::machines::mu::steps::Step;
use crate::machines::mu::syntax::{Instruction, Statement, Term};
use crate::source::slices::{Checked, Problem};

/// Each with its jump, and the jump for its opposite.
const RELATIONS: [(&str, [Mnemonic; 2]); 6] = [
    ("=", [Mnemonic::Je, Mnemonic::Jne]),
    ("!=", [Mnemonic::Jne, Mnemonic::Je]),
    ("<", [Mnemonic::Jl, Mnemonic::Jge]),
    ("<=", [Mnemonic::Jle, Mnemonic::Jg]),
    (">", [Mnemonic::Jg, Mnemonic::Jle]),
    (">=", [Mnemonic::Jge, Mnemonic::Jl]),
];
const CONDITIONS: [&str; 6] = ["", "-if", "-unless", "-if-equal", "-unless-equal", "-if-not-equal"];

/// It keeps the work linear in a long chain of jumps.
const MAX_CARRIED_LABELS: usize = 64;

/// `jump`, `break` or `loop`, and what follows it in the name.
pub fn jump_parts(name: &str) -> Option<(&str, &str)> {
    let (verb, condition) = name.split_at(name.find('-').unwrap_or(name.len()));
    (["jump", "break", "loop"].contains(&verb) && CONDITIONS.contains(&condition))
        .then_some((verb, condition))
}

struct Block<'a> {
    brace: &'a str,
    start: Label,
    end: Label,
}

pub struct Control<'a> {
    blocks: Vec<Block<'a>>,
    labels: FxHashMap<&'a str, Label>,
    exit: Label,
    pub is_reachable: bool,
    /// The statement that changed the flags, unless it was a `compare`. At first it is empty.
    flags_lost_at: Option<&'a str>,
    /// The same, for the earlier jumps to each label.
    arrivals: FxHashMap<Label, Option<&'a str>>,
    /// The labels that have been passed since the flags last changed.
    recent_labels: Vec<Label>,
    /// The same, for the earlier jumps to each label.
    carried: FxHashMap<Label, Vec<Label>>,
    /// The first jump after each label that tests the flags as they arrive there.
    testers: FxHashMap<Label, &'a str>,
}

impl<'a> Control<'a> {
    pub fn new(builder: &mut Builder) -> Control<'a> {
        let (blocks, labels, arrivals, recent_labels, carried, testers) = Default::default();
        Control {
            blocks,
            labels,
            exit: builder.new_label(),
            is_reachable: true,
            flags_lost_at: Some(""),
            arrivals,
            recent_labels,
            carried,
            testers,
        }
    }

    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    pub fn assume_compared(&mut self) {
        self.flags_lost_at = None;
    }

    pub fn end_of_path(&mut self) {
        (self.is_reachable, self.flags_lost_at) = (false, None);
        self.recent_labels.clear();
    }

    pub fn note(&mut self, step: &Step, here: &'a str) {
        match *step {
            Step::Label(label) => {
                self.recent_labels.push(label);
                self.recent_labels.extend(self.carried.remove(&label).unwrap_or_default());
            }
            Step::Jump(Mnemonic::Jmp, label) => {
                let recent = self.recent_labels.drain(..).take(MAX_CARRIED_LABELS);
                self.carried.entry(label).or_default().extend(recent);
            }
            Step::Jump(..) => {
                self.testers.extend(self.recent_labels.drain(..).map(|label| (label, here)))
            }
            _ if !step.keeps_flags() => self.recent_labels.clear(),
            _ => {}
        }
        match *step {
            Step::Binary(Mnemonic::Cmp, ..) => self.flags_lost_at = None,
            Step::Jump(mnemonic, label) => {
                let arrival = self.arrivals.entry(label).or_default();
                *arrival = arrival.or(self.flags_lost_at);
                if mnemonic == Mnemonic::Jmp {
                    self.end_of_path();
                }
            }
            Step::Label(label) if let Some(&lost_at) = self.arrivals.get(&label) => {
                (self.is_reachable, self.flags_lost_at) = (true, self.flags_lost_at.or(lost_at));
            }
            _ if !step.keeps_flags() => self.flags_lost_at = Some(here),
            _ => {}
        }
    }
}

impl<'a> Body<'a, '_, '_> {
    pub fn find_labels(&mut self) -> Checked<'a> {
        let names = self.instance.function.body.iter().filter_map(|statement| {
            if let Statement::Label(name) = *statement { Some(name) } else { None }
        });
        require_distinct(names.clone(), &mut self.checker.reporter);
        self.control.labels =
            names.map(|name| (name, self.checker.program.builder.new_label())).collect();
        Ok(())
    }

    pub fn label(&mut self, name: &'a str) -> Checked<'a> {
        self.step(Step::Label(self.control.labels[name]));
        self.checker.program.builder.name(self.control.labels[name], name);
        // A later jump may come back to it.
        self.control.is_reachable = true;
        self.end_addresses("label");
        Ok(())
    }

    pub fn open_block(&mut self) -> Checked<'a> {
        let [start, end] = [(); 2].map(|()| self.checker.program.builder.new_label());
        self.control.blocks.push(Block { brace: self.here, start, end });
        self.variables.open_block();
        self.step(Step::Label(start));
        self.end_addresses("`{`");
        Ok(())
    }

    pub fn close_block(&mut self) -> Checked<'a> {
        let block = self
            .control
            .blocks
            .pop()
            .ok_or_else(|| Problem::new(self.here, "this `}` has no `{`"))?;
        self.variables.close_block();
        self.step(Step::Label(block.end));
        self.end_addresses("`}`");
        Ok(())
    }

    pub fn jump(
        &mut self,
        (verb, condition): (&str, &str),
        instruction: &Instruction<'a>,
    ) -> Checked<'a> {
        let takes_relation = matches!(condition, "-if" | "-unless");
        let usage = format!(
            "_{}{}",
            if takes_relation { " <" } else { "" },
            if verb == "jump" { " label" } else { "" }
        );
        let wrong = || misshapen(instruction, &usage);
        let mut inputs = instruction.inputs.iter();
        let mnemonic = match condition {
            "" => Mnemonic::Jmp,
            "-if-equal" => Mnemonic::Je,
            _ if takes_relation => {
                let relation = inputs.next().and_then(|operand| {
                    RELATIONS.iter().find(|(symbol, _)| *symbol == operand.text)
                });
                let unknown =
                    || wrong().help("a relation follows it: `=`, `!=`, `<`, `<=`, `>` or `>=`");
                relation.ok_or_else(unknown)?.1[usize::from(condition == "-unless")]
            }
            _ => Mnemonic::Jne,
        };
        let target = match (verb, inputs.as_slice(), self.control.blocks.last()) {
            _ if !instruction.outputs.is_empty() => return wrong().into(),
            ("jump", [target], _) if let Term::Name(name) = target.term => {
                self.control.labels.get(name).copied().ok_or_else(|| {
                    Problem::new(name, format!("this function has no label `{name}`")).suggest(
                        self.checker.reporter.nearest(name, self.control.labels.keys().copied()),
                    )
                })?
            }
            ("break", [], Some(block)) => block.end,
            ("loop", [], Some(block)) => block.start,
            ("break" | "loop", [], None) => {
                return Problem::new(
                    self.here,
                    format!("`{}` is not inside `{{` and `}}`", self.here),
                )
                .into();
            }
            _ => return wrong().into(),
        };
        let tester = match mnemonic {
            Mnemonic::Jmp => self.control.testers.get(&target).copied(),
            _ => Some(self.here),
        };
        if let Some((lost_at, tester)) = self.control.flags_lost_at.zip(tester) {
            let message = match mnemonic {
                Mnemonic::Jmp => format!(
                    "`{}` goes back to the `{tester}` at {}, which needs a `compare` before it",
                    self.here,
                    self.checker.reporter.position(tester)
                ),
                _ => format!("`{tester}` needs a `compare` before it"),
            };
            let problem = Problem::new(self.here, message);
            let cause = || {
                format!(
                    "x86 has one set of flags, and `{lost_at}` at {} changes them",
                    self.checker.reporter.position(lost_at)
                )
            };
            return if lost_at.is_empty() { problem } else { problem.help(cause()) }.into();
        }
        self.step(Step::Jump(mnemonic, target));
        Ok(())
    }

    fn require_outputs(&self) -> Checked<'a> {
        (0..self.instance.outputs.len())
            .filter(|_| self.control.is_reachable)
            .try_for_each(|index| self.require_output_live(index))
    }

    pub fn leave(&mut self, instruction: &Instruction<'a>) -> Checked<'a> {
        let names: Vec<_> = self.instance.outputs.iter().map(|output| output.name).collect();
        let repeats_names = instruction.inputs.is_empty()
            || instruction.inputs.iter().map(|input| input.text).eq(names.iter().copied());
        if !repeats_names || !instruction.outputs.is_empty() {
            let problem =
                Problem::new(self.here, "`return` can only repeat the names of the outputs");
            return problem
                .help(names.first().map_or("this function has none".to_owned(), |name| {
                    format!("write `{name} <- copy ...`, and then `return`")
                }))
                .into();
        }
        instruction.inputs.iter().try_for_each(|input| self.read(input).map(drop))?;
        self.require_outputs().map(|()| self.step(Step::Jump(Mnemonic::Jmp, self.control.exit)))
    }

    pub fn finish(&mut self) -> Checked<'a> {
        if let Some(block) = self.control.blocks.last() {
            return Problem::new(block.brace, "this `{` has no `}`").into();
        }
        self.require_outputs().map(|()| self.step(Step::Label(self.control.exit)))
    }
}
