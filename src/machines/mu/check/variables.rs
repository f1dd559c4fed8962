//! Variables: where each is, and whether the register that it is in still holds it.

use rustc_hash::FxHashMap;

use super::body::Body;
use super::defined_twice;
use super::generics::Instance;
use super::operands::{Access, READ_ONLY, Value};
use super::scopes::Scopes;
use super::types::{INT, Type};
use crate::backends::ia32::{OriginId, Register};
use crate::machines::mu::steps::{Base, Slot, Step, Storage};
use crate::machines::mu::syntax::{Operand, REGISTERS, Term, register_name};
use crate::source::slices::{Checked, Problem};

/// A larger frame than this overflows the stack all the same.
const MAX_LOCALS_BYTES: u32 = 1 << 30;

/// Each `&str` is a slice of the statement that is to blame.
#[derive(Clone, Copy)]
pub enum State<'a> {
    Live,
    Unwritten,
    Displaced(&'a str),
    Ended(&'static str, &'a str),
    /// An error has been reported, and its uses should give no more.
    Spoiled,
}

struct Variable<'a> {
    value: Value<'a>,
    state: State<'a>,
    depth: usize,
}

#[derive(Default)]
pub struct Variables<'a> {
    all: Vec<Variable<'a>>,
    /// The variables of each name that are in scope, innermost last.
    visible: FxHashMap<&'a str, Vec<usize>>,
    /// The names that each open block has declared.
    blocks: Vec<Vec<&'a str>>,
    /// The variable that was last written in each register.
    occupants: [Option<usize>; 8],
    /// Those in scope that are in memory, each with its place in `all`.
    in_memory: Vec<(usize, Value<'a>)>,
    pub locals_bytes: u32,
    /// What makes every local valid from the start, in a function where a jump may skip a `var`.
    pub clearing: Vec<Step>,
}

impl<'a> Variables<'a> {
    pub fn new(instance: &Instance<'a>) -> Variables<'a> {
        let (mut variables, mut next) = (Variables::default(), Slot::at(Base::Operands));
        let inputs = instance.inputs.iter().map(|input| (input, READ_ONLY));
        for (parameter, access) in
            inputs.chain(instance.outputs.iter().map(|output| (output, Access::default())))
        {
            let storage = parameter.register.map_or(Storage::Memory(next), Storage::Register);
            let index = variables.add(
                Value { text: parameter.name, storage, kind: parameter.kind, access },
                State::Live,
            );
            match parameter.register {
                Some(register) => variables.occupants[register.number()] = Some(index),
                None => next = next.plus(parameter.bytes),
            }
        }
        variables
    }

    fn add(&mut self, value: Value<'a>, state: State<'a>) -> usize {
        self.visible.entry(value.text).or_default().push(self.all.len());
        self.blocks.last_mut().into_iter().for_each(|names| names.push(value.text));
        self.in_memory
            .extend(matches!(value.storage, Storage::Memory(_)).then_some((self.all.len(), value)));
        self.all.push(Variable { value, state, depth: self.blocks.len() });
        self.all.len() - 1
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.visible.get(name)?.last().copied()
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// Notes that a variable in a register has been written, where its `name` stands.
    pub fn occupy(&mut self, register: Register, name: &'a str, access: Access) {
        let Some(index) = self.find(name) else { return };
        if let Some(last) = self.occupants[register.number()].replace(index)
            && matches!(self.all[last].state, State::Live)
        {
            self.all[last].state = State::Displaced(name);
        }
        (self.all[index].state, self.all[index].value.access) = (State::Live, access);
    }

    pub fn spoil(&mut self, name: &'a str) {
        self.add(
            Value { text: name, storage: Storage::number(0), kind: INT, access: Access::default() },
            State::Spoiled,
        );
    }

    pub fn open_block(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub fn close_block(&mut self) {
        self.blocks
            .pop()
            .into_iter()
            .flatten()
            .for_each(|name| _ = self.visible.entry(name).or_default().pop());
        while self
            .in_memory
            .pop_if(|(index, _)| self.all[*index].depth > self.blocks.len())
            .is_some()
        {}
    }

    pub fn note_in(&self, scopes: &mut Scopes<'a>, origin: OriginId) {
        let is_usable = |&index: &usize| {
            matches!(self.all[index].state, State::Live)
                && self.find(self.all[index].value.text) == Some(index)
        };
        let in_registers = self
            .occupants
            .map(|index| index.filter(is_usable).map(|index| (index, self.all[index].value)));
        scopes.note(origin, in_registers, &self.in_memory);
    }

    /// What a register holds, if that can still be used.
    pub fn occupant(&self, register: Register) -> Option<Value<'a>> {
        let variable = &self.all[self.occupants[register.number()]?];
        matches!(variable.state, State::Live).then_some(variable.value)
    }

    pub fn written_registers(&self, instance: &Instance) -> Vec<Register> {
        let is_output =
            |register| instance.outputs.iter().any(|output| output.register == Some(register));
        let registers = REGISTERS.into_iter().map(|(_, register)| register);
        registers
            .filter(|&register| self.occupants[register.number()].is_some() && !is_output(register))
            .collect()
    }
}

impl<'a> Body<'a, '_, '_> {
    /// `why` names what is at the statement in hand.
    pub fn end_addresses(&mut self, why: &'static str) {
        for index in self.variables.occupants.into_iter().flatten() {
            let variable = &mut self.variables.all[index];
            if self.checker.types.is_fleeting(variable.value.kind)
                && matches!(variable.state, State::Live)
            {
                variable.state = State::Ended(why, self.here);
            }
        }
    }

    pub fn declare(&mut self, operand: &Operand<'a>, needs_zero: bool) -> Checked<'a> {
        let (Term::Name(name), Some(kind)) = (&operand.term, self.written_type(operand)?) else {
            return Problem::new(operand.text, "expected a name and its type, such as `n : int`")
                .into();
        };
        let same_block = self
            .variables
            .find(name)
            .map(|index| &self.variables.all[index])
            .filter(|first| first.depth == self.variables.blocks.len());
        match (same_block, operand.register) {
            (Some(first), Some(register))
                if first.value.storage == Storage::Register(register)
                    && first.value.kind == kind => {}
            (Some(first), _) => {
                return defined_twice(name, first.value.text, &self.checker.reporter).into();
            }
            (None, Some(register)) => self.declare_register(name, register, kind)?,
            (None, None) => return self.declare_local(name, kind),
        }
        if needs_zero && kind.is_scalar() {
            let to = self.write(operand, kind, Access::default())?;
            self.step(Step::copy(to.storage, Storage::number(0)));
        }
        Ok(())
    }

    pub fn declare_register(
        &mut self,
        name: &'a str,
        register: Register,
        kind: Type,
    ) -> Checked<'a> {
        self.checker.require_word(kind, name)?;
        self.variables.add(
            Value {
                text: name,
                storage: Storage::Register(register),
                kind,
                access: Access::default(),
            },
            State::Unwritten,
        );
        Ok(())
    }

    /// Every local has a place of its own, so a place only ever holds one type.
    fn declare_local(&mut self, name: &'a str, kind: Type) -> Checked<'a> {
        self.checker.require_storable(kind, name)?;
        let (layout, at) = (
            self.checker.layout(kind, name)?,
            Slot::at(Base::Locals).plus(self.variables.locals_bytes),
        );
        self.variables.locals_bytes =
            (self.variables.locals_bytes + layout.bytes).min(MAX_LOCALS_BYTES);
        self.variables.add(
            Value { text: name, storage: Storage::Memory(at), kind, access: Access::default() },
            State::Live,
        );
        let clear = Step::Clear { at, bytes: layout.bytes, sizer: layout.sizer };
        self.variables.clearing.extend(self.control.has_labels().then(|| clear.clone()));
        self.step(clear);
        Ok(())
    }

    /// The variable or the global of a name, which must be in the register that the operand says.
    pub fn lookup(
        &self,
        name: &'a str,
        operand: &Operand<'a>,
    ) -> Checked<'a, (Value<'a>, State<'a>)> {
        let (value, state) = match (
            self.variables.find(name).map(|index| &self.variables.all[index]),
            self.checker.globals.get(name),
        ) {
            (Some(Variable { state: State::Spoiled, .. }), _) => {
                return Problem::new(name, "").into();
            }
            (Some(variable), _) => (variable.value, variable.state),
            (_, Some(&(label, kind))) => (
                Value {
                    text: name,
                    storage: Storage::Memory(Slot::at(Base::Global(label))),
                    kind,
                    access: Access::default(),
                },
                State::Live,
            ),
            _ if self.checker.constants.contains_key(name) => {
                return Problem::new(name, format!("`{name}` is a constant, and not a variable"))
                    .into();
            }
            _ => {
                let locals = self
                    .variables
                    .visible
                    .iter()
                    .filter(|(_, stack)| !stack.is_empty())
                    .map(|(name, _)| name);
                let close = self.checker.reporter.nearest(
                    name,
                    locals
                        .chain(self.checker.globals.keys())
                        .chain(self.checker.constants.keys())
                        .copied(),
                );
                let help = format!(
                    "declare it with `var {name} : TYPE`, or as `{name}/REGISTER : TYPE`; a variable lasts until its block's `}}`"
                );
                return Problem::new(name, format!("unknown variable `{name}`"))
                    .help(help)
                    .suggest(close)
                    .into();
            }
        };
        match (operand.register, value.storage) {
            (Some(said), storage) if storage != Storage::Register(said) => {
                let really = if let Storage::Register(register) = storage {
                    register_name(register)
                } else {
                    "memory"
                };
                Problem::new(
                    name,
                    format!("`{name}` is in {really}, and not in {}", register_name(said)),
                )
                .into()
            }
            _ => Ok((Value { text: operand.text, ..value }, state)),
        }
    }

    pub fn require_live(&self, name: &'a str, state: State) -> Checked<'a> {
        let position = |text| self.checker.reporter.position(text);
        match state {
            State::Live | State::Spoiled => Ok(()),
            State::Unwritten => Problem::new(name, format!("`{name}` has no value yet")).into(),
            State::Displaced(by) => {
                let message = format!(
                    "`{name}` was displaced from its register by `{by}`, at {}",
                    position(by)
                );
                Problem::new(name, message)
                    .help("use another register for one of them, or keep this one on the stack")
                    .into()
            }
            State::Ended(why, at) => {
                let message = format!("`{name}` was ended by the {why} at {}", position(at));
                Problem::new(name, message).help("addresses and offsets last only until a call, a label, a brace or a change of choice: take it again").into()
            }
        }
    }

    pub fn require_output_live(&self, index: usize) -> Checked<'a> {
        let Variable { value, state, .. } = &self.variables.all[self.instance.inputs.len() + index];
        self.require_live(value.text, *state).map_err(|problem| Problem {
            part: self.here,
            message: format!("the output {}", problem.message),
            ..problem
        })
    }

    /// After an error, takes it that an output has been written.
    pub fn recover(&mut self, output: &Operand<'a>) {
        let Term::Name(name) = output.term else { return };
        let kind = self.output_type(output).ok().flatten();
        let is_written =
            kind.is_some_and(|kind| self.write(output, kind, Access::default()).is_ok());
        if !is_written && !self.variables.has(name) && !self.checker.globals.contains_key(name) {
            self.variables.spoil(name);
        }
    }
}
