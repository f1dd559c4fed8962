//! The registers that a routine uses, each with one class, in order of how much they are used.
//!
//! To keep them apart from the processor's registers, the baseline compiler calls them *variables*.

use crate::machines::keiko::ir::{Op, Operand, Register, Routine, TEMPORARIES};
use crate::machines::keiko::isa::Kind;

/// A set of the 64 busiest variables, with a bit for each. The others stay in the host's frame.
pub type VariableSet = u64;

/// Which of the processor's two banks of registers suits a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Integer,
    Real,
}

impl Class {
    fn of(kind: Kind) -> Class {
        match kind {
            Kind::Word | Kind::Long => Class::Integer,
            Kind::Float | Kind::Double => Class::Real,
        }
    }
}

/// A register that the routine mentions.
#[derive(Clone, Copy)]
pub struct Variable {
    pub register: Register,
    pub class: Class,
    /// How often it is read or written in one call.
    pub uses: f32,
}

/// All the variables of a routine.
pub struct Variables {
    /// Busiest first. A variable's position here is its *rank*, and its bit in a [`VariableSet`].
    pub ranked: Vec<Variable>,
    /// By register, the set that holds only it, or the empty set if it has no bit.
    pub sets: Vec<VariableSet>,
}

impl Variables {
    /// Counts and ranks a routine's variables, given how often each step runs.
    ///
    /// One temporary may hold a word now and a real later. So that each variable has one class,
    /// this rewrites the routine to use another register, past its own, whenever a temporary holds
    /// a real.
    pub fn new(routine: &mut Routine, frequencies: &[f32]) -> Variables {
        let temporaries = routine.temporaries();
        let first_real = routine.register_count;
        let kinds = &routine.kinds;
        let class = |register: Register| match kinds.get(usize::from(register)) {
            Some(&kind) => Class::of(kind),
            None if register >= first_real => Class::Real,
            None => Class::Integer,
        };
        let mut names: Vec<Register> = (0..first_real).collect();
        let mut uses = vec![0.0; usize::from(first_real + TEMPORARIES)];
        for (step, frequency) in routine.steps.iter_mut().zip(frequencies) {
            step.op.visit_sources(|source| {
                *source = names[usize::from(*source)];
                uses[usize::from(*source)] += frequency;
            });
            let is_real = result_class(&step.op, class) == Class::Real;
            let Some(to) = step.op.destination_mut() else { continue };
            if temporaries.contains(to) {
                let name = if is_real { first_real + (*to - temporaries.start) } else { *to };
                names[usize::from(*to)] = name;
                *to = name;
            }
            uses[usize::from(*to)] += frequency;
        }

        let mut sets = vec![0; uses.len()];
        let mut ranked: Vec<Variable> = ((0..).zip(uses).filter(|&(_, uses)| uses > 0.0))
            .map(|(register, uses)| Variable { register, class: class(register), uses })
            .collect();
        ranked.sort_by(|one, other| other.uses.total_cmp(&one.uses));
        for (bit, variable) in (0..VariableSet::BITS).zip(&ranked) {
            sets[usize::from(variable.register)] = 1 << bit;
        }
        Variables { ranked, sets }
    }
}

fn result_class(op: &Op, class: impl Fn(Register) -> Class) -> Class {
    match *op {
        Op::Move { from: Operand::Register(from), .. } => class(from),
        Op::Unary { operator, .. } => Class::of(operator.result_kind()),
        Op::Binary { operator, .. } => Class::of(operator.result_kind()),
        Op::Load { access, .. } => Class::of(access.width.kind()),
        Op::ReadCell { kind, .. } => Class::of(kind),
        Op::Call(ref call) => call.result.map_or(Class::Integer, |(_, kind)| Class::of(kind)),
        _ => Class::Integer,
    }
}

/// The ranks of a set's variables, lowest first.
pub fn members(mut set: VariableSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros())?;
        set &= set - 1;
        Some(lowest as usize)
    })
}
