//! The state of a translation, and how the registers of register code become Cranelift's values.
//!
//! Arguments and locals become Cranelift variables, each of one type, from which its builder makes
//! SSA form. A temporary is never live at a label, so it is simply the last value that was given to
//! it, in whatever type that has. Register code has only bits, so reading either converts the type
//! if need be.

use std::rc::Rc;

use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, FuncRef, InstBuilder, MemFlagsData, Signature, SourceLoc, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use crate::backends::jit::{CodeSpace, Remainders};
use crate::machines::keiko::compile::callees::Rings;
use crate::machines::keiko::compile::optimiser::Job;
use crate::machines::keiko::compile::point::{Point, Trap};
use crate::machines::keiko::ir::{BASE, Label, Operand, Register, Routine, TEMPORARIES};
use crate::machines::keiko::isa::{Kind, Unary};
use crate::machines::keiko::runtime::{Site, Vm};

pub fn type_of(kind: Kind) -> Type {
    match kind {
        Kind::Word => I32,
        Kind::Long => I64,
        Kind::Float => F32,
        Kind::Double => F64,
    }
}

pub fn signature(parameters: impl Iterator<Item = Type>) -> Signature {
    let params = parameters.map(AbiParam::new).collect();
    Signature { params, returns: vec![AbiParam::new(I64)], call_conv: CallConv::SystemV }
}

pub struct Translator<'t, 'a, 'c> {
    pub builder: FunctionBuilder<'t>,
    pub vm: &'t mut Vm<'a, 'c>,
    pub space: &'t CodeSpace,
    pub rings: &'t Rings,
    pub points: &'t mut Vec<Point>,
    pub job: Job,
    /// The functions imported so far, by name and number of parameters.
    pub callees: FxHashMap<(u32, usize), FuncRef>,
    pub remainders: Remainders,
    /// The wide value that each of these words is a half of. Calls pass such halves.
    pub split: FxHashMap<Value, (Value, Unary)>,
    pub inlined_steps: usize,
    /// The bodies into which `body` is being inlined, outermost first.
    pub outer: Vec<Body>,
    pub body: Body,
}

/// A routine that is being translated, for itself or inside a caller.
pub struct Body {
    pub procedure: u32,
    pub routine: Rc<Routine>,
    /// The frame's base, as a value and a constant to add to it.
    pub base: (Value, i32),
    /// When inlined: the point of the call, and the block that takes the result.
    pub caller: Option<(u32, Block)>,
    pub instruction: Option<u32>,
    pub labels: FxHashMap<Label, Block>,
    variables: FxHashMap<Register, Variable>,
    /// Each keeps the type that it was computed in.
    temporaries: [Option<Value>; TEMPORARIES as usize],
}

impl Body {
    pub fn new(procedure: u32, routine: Rc<Routine>, base: (Value, i32)) -> Body {
        Body {
            procedure,
            routine,
            base,
            caller: None,
            instruction: None,
            labels: FxHashMap::default(),
            variables: FxHashMap::default(),
            temporaries: [None; TEMPORARIES as usize],
        }
    }

    pub fn kind_of(&self, register: Register) -> Kind {
        self.routine.kinds.get(usize::from(register)).copied().unwrap_or(Kind::Word)
    }
}

impl Translator<'_, '_, '_> {
    pub fn site(&self) -> Site {
        Site { procedure: self.body.procedure, instruction: self.body.instruction }
    }

    /// Labels the code that follows, and returns the label's number.
    pub fn mark(&mut self, trap: Trap) -> u32 {
        let site = self.site();
        let point = Point { site, trap, inlined_at: self.body.caller.map(|(point, _)| point) };
        self.points.extend((self.points.last() != Some(&point)).then_some(point));
        let number = self.points.len() as u32 - 1;
        self.builder.set_srcloc(SourceLoc::new(number));
        number
    }

    pub fn constant(&mut self, bits: u64, kind: Kind) -> Value {
        use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
        match kind {
            Kind::Word => self.builder.ins().iconst(I32, i64::from(bits as u32)),
            Kind::Long => self.builder.ins().iconst(I64, bits as i64),
            Kind::Float => self.builder.ins().f32const(Ieee32::with_bits(bits as u32)),
            Kind::Double => self.builder.ins().f64const(Ieee64::with_bits(bits)),
        }
    }

    pub fn word(&mut self, number: i32) -> Value {
        self.constant(number as u64, Kind::Word)
    }

    /// The same bits in another type, dropping the high word or adding a zero one if need be.
    pub fn convert(&mut self, value: Value, to: Type) -> Value {
        let from = self.builder.func.dfg.value_type(value);
        match (from, to) {
            _ if from == to => value,
            _ if from.bits() == to.bits() => {
                self.builder.ins().bitcast(to, MemFlagsData::new(), value)
            }
            (I32, I64) => self.builder.ins().uextend(I64, value),
            (I64, I32) => self.builder.ins().ireduce(I32, value),
            _ => {
                let resized =
                    self.convert(value, if from.is_int() { to.as_int() } else { from.as_int() });
                self.convert(resized, to)
            }
        }
    }

    fn variable(&mut self, register: Register) -> Variable {
        let kind = self.body.kind_of(register);
        *self
            .body
            .variables
            .entry(register)
            .or_insert_with(|| self.builder.declare_var(type_of(kind)))
    }

    /// A register's value in whichever type it has, or a constant as `kind`.
    pub fn read_as_it_is(&mut self, operand: Operand, kind: Kind) -> Value {
        let temporaries = self.body.routine.temporaries();
        match operand {
            Operand::Constant(bits) => self.constant(bits, kind),
            Operand::Register(BASE) => {
                let (base, offset) = self.body.base;
                self.add_word(base, offset)
            }
            Operand::Register(register) if temporaries.contains(&register) => {
                let value = self.body.temporaries[usize::from(register - temporaries.start)];
                value.expect("a temporary is set before it is read")
            }
            Operand::Register(register) => {
                let variable = self.variable(register);
                self.builder.use_var(variable)
            }
        }
    }

    pub fn read(&mut self, operand: Operand, kind: Kind) -> Value {
        let value = self.read_as_it_is(operand, kind);
        self.convert(value, type_of(kind))
    }

    pub fn set(&mut self, register: Register, value: Value) {
        let temporaries = self.body.routine.temporaries();
        if temporaries.contains(&register) {
            self.body.temporaries[usize::from(register - temporaries.start)] = Some(value);
        } else {
            let value = self.convert(value, type_of(self.body.kind_of(register)));
            let variable = self.variable(register);
            self.builder.def_var(variable, value);
        }
    }
}
