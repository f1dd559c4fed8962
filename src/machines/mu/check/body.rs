//! The statements of one function, in the order of the text.

use super::Checker;
use super::control::{Control, jump_parts};
use super::generics::Instance;
use super::loops::Loops;
use super::operands::Value;
use super::scopes::Scopes;
use super::variables::Variables;
use crate::backends::ia32::{Mnemonic, OriginId};
use crate::machines::mu::steps::{Function, Step};
use crate::machines::mu::syntax::{Instruction, Operand, Statement};
use crate::source::slices::{Checked, Problem};

type Rule = for<'a> fn(&mut Body<'a, '_, '_>, &Instruction<'a>) -> Checked<'a>;

/// Every instruction but the jumps.
const INSTRUCTIONS: &[(&str, Rule)] = &[
    ("copy", |body, it| body.copy(it)),
    ("add", |body, it| body.binary(Mnemonic::Add, it)),
    ("sub", |body, it| body.binary(Mnemonic::Sub, it)),
    ("subtract", |body, it| body.binary(Mnemonic::Sub, it)),
    ("and", |body, it| body.binary(Mnemonic::And, it)),
    ("or", |body, it| body.binary(Mnemonic::Or, it)),
    ("xor", |body, it| body.binary(Mnemonic::Xor, it)),
    ("mul", |body, it| body.binary(Mnemonic::Imul, it)),
    ("multiply", |body, it| body.binary(Mnemonic::Imul, it)),
    ("shift-left", |body, it| body.binary(Mnemonic::Shl, it)),
    ("shift-right", |body, it| body.binary(Mnemonic::Shr, it)),
    ("shift-right-signed", |body, it| body.binary(Mnemonic::Sar, it)),
    ("not", |body, it| body.unary(Mnemonic::Not, it)),
    ("negate", |body, it| body.unary(Mnemonic::Neg, it)),
    ("idiv", |body, it| body.divide(it)),
    ("compare", |body, it| body.compare(it)),
    ("get", |body, it| body.get(it)),
    ("index", |body, it| body.index(it)),
    ("advance", |body, it| body.advance(it)),
    ("length", |body, it| body.length(it)),
    ("deref", |body, it| body.deref(it)),
    ("choose", |body, it| body.choose(it)),
    ("tag", |body, it| body.tag(it)),
    ("variant", |body, it| body.variant(it)),
    ("alloc", |body, it| body.allocate(it)),
    ("free", |body, it| body.free(it)),
    ("call", |body, it| body.call_by_name(it)),
    ("return", |body, it| body.leave(it)),
    ("print", |body, it| body.print(it)),
    ("print-char", |body, it| body.give_word("print_byte", it)),
    ("exit", |body, it| body.give_word("exit", it).map(|()| body.control.end_of_path())),
    ("read-char", |body, it| body.take_word("read_byte", super::types::CHAR, it)),
    ("read-int", |body, it| body.take_word("read_integer", super::types::INT, it)),
    ("check-equal", |body, it| body.check_equal(it)),
];

pub fn is_built_in(name: &str) -> bool {
    INSTRUCTIONS.iter().any(|(known, _)| *known == name) || jump_parts(name).is_some()
}

pub fn instruction_names<'n>() -> impl Iterator<Item = &'n str> {
    INSTRUCTIONS
        .iter()
        .map(|(name, _)| *name)
        .chain(["jump", "jump-if", "break", "break-if", "loop", "loop-if"])
}

pub struct Body<'a, 'c, 'd> {
    pub checker: &'c mut Checker<'a, 'd>,
    pub instance: &'c Instance<'a>,
    pub variables: Variables<'a>,
    pub control: Control<'a>,
    pub loops: Loops<'a>,
    /// A slice of the statement in hand.
    pub here: &'a str,
    origin: OriginId,
    scopes: Scopes<'a>,
    pub steps: Vec<(OriginId, Step)>,
}

pub fn check<'a>(checker: &mut Checker<'a, '_>, instance: &Instance<'a>) {
    let (function, origin) = (instance.function, checker.origin(instance.function.name));
    let control = Control::new(&mut checker.program.builder);
    let mut body = Body {
        checker,
        instance,
        variables: Variables::new(instance),
        control,
        loops: Loops::default(),
        here: function.name,
        origin,
        scopes: Scopes::default(),
        steps: Vec::new(),
    };
    body.variables.note_in(&mut body.scopes, origin);
    body.attempt(function.name, Body::find_labels);
    function.body.iter().for_each(|statement| body.statement(statement));
    body.attempt(function.end, Body::finish);

    let Body { checker, variables, steps, scopes, origin: end, .. } = body;
    let (locals_bytes, saved) = (variables.locals_bytes, variables.written_registers(instance));
    let steps = variables.clearing.into_iter().map(|step| (origin, step)).chain(steps).collect();
    let function = checker.program.functions.push_mut(Function {
        label: instance.label,
        origin,
        locals_bytes,
        saved,
        steps,
        end,
    });
    checker.program.vocabulary.variables.extend(scopes.into_variables(function.frame_bytes()));
}

impl<'a> Body<'a, '_, '_> {
    pub fn step(&mut self, step: Step) {
        self.loops.note(&step, self.control.is_reachable, &mut self.checker.reporter);
        self.control.note(&step, self.here);
        self.steps.push((self.origin, step));
    }

    /// Says whether all went well.
    fn attempt(&mut self, here: &'a str, check: impl FnOnce(&mut Self) -> Checked<'a>) -> bool {
        (self.here, self.origin) = (here, self.checker.origin(here));
        self.variables.note_in(&mut self.scopes, self.origin);
        let Err(mut problem) = check(self) else { return true };
        let Instance { bindings, needed_by, .. } = self.instance;
        if !bindings.is_empty() && !problem.message.is_empty() {
            let types: Vec<_> = bindings
                .iter()
                .map(|&(letter, kind)| format!("{letter} as {}", self.checker.types.name(kind)))
                .collect();
            problem.message += &format!(
                " (with {}, for the call at {})",
                types.join(" and "),
                self.checker.reporter.position(needed_by)
            );
        }
        self.checker.reporter.report(problem);
        false
    }

    fn statement(&mut self, statement: &Statement<'a>) {
        match statement {
            Statement::Label(name) => _ = self.attempt(name, |body| body.label(name)),
            Statement::Open(brace) => _ = self.attempt(brace, Self::open_block),
            Statement::Close(brace) => _ = self.attempt(brace, Self::close_block),
            Statement::Instruction(instruction) => self.instruction(instruction),
            Statement::Declare(operands, instruction) => {
                for operand in operands {
                    if !self
                        .attempt(operand.text, |body| body.declare(operand, instruction.is_none()))
                    {
                        self.variables.spoil(operand.text);
                    }
                }
                instruction.iter().for_each(|instruction| self.instruction(instruction));
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction<'a>) {
        let check = |body: &mut Self| match INSTRUCTIONS
            .iter()
            .find(|(name, _)| *name == instruction.name)
        {
            Some((_, rule)) => rule(body, instruction),
            None if let Some(parts) = jump_parts(instruction.name) => body.jump(parts, instruction),
            None => body.call(instruction.name, &instruction.inputs, &instruction.outputs),
        };
        if !self.attempt(instruction.name, check) {
            instruction.outputs.iter().for_each(|output| self.recover(output));
            self.control.assume_compared();
        }
    }

    pub fn type_name(&self, value: &Value) -> String {
        self.checker.types.name(value.kind)
    }
}

type Operands<'i, 'a, const COUNT: usize> = &'i [Operand<'a>; COUNT];

/// The outputs and the inputs, if there are as many as `usage` shows.
pub fn shaped<'i, 'a, const OUTPUTS: usize, const INPUTS: usize>(
    instruction: &'i Instruction<'a>,
    usage: &str,
) -> Checked<'a, (Operands<'i, 'a, OUTPUTS>, Operands<'i, 'a, INPUTS>)> {
    instruction
        .outputs
        .as_array()
        .zip(instruction.inputs.as_array())
        .ok_or_else(|| misshapen(instruction, usage))
}

/// In `usage`, `_` stands for the instruction's name.
pub fn misshapen<'a>(Instruction { name, .. }: &Instruction<'a>, usage: &str) -> Problem<'a> {
    Problem::new(name, format!("`{name}` has the wrong operands"))
        .help(format!("write `{}`", usage.replace('_', name)))
}
