//! Walking a routine, and keeping track of its registers in Cranelift's terms.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, FuncRef, Function, InstBuilder, MemFlagsData, Signature, SourceLoc, Type,
    Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;

use crate::backends::jit::{Backend, CodeSpace, Remainders};
use crate::machines::keiko::compile::callees::Rings;
use crate::machines::keiko::compile::{Point, Trap};
use crate::machines::keiko::ir::{
    BASE, Label, Op, Operand, Register, Routine, Step, TEMPORARIES, ZERO,
};
use crate::machines::keiko::isa::{Kind, Unary};
use crate::machines::keiko::runtime::{Site, Vm};

#[derive(Clone, Copy)]
pub struct Job {
    pub procedure: u32,
    /// The loop to start at, in place of the procedure's beginning.
    pub start: Option<Label>,
    /// For a function whose frame is too large to go unchecked.
    pub host_stack_limit: Option<usize>,
}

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

pub fn translate(
    vm: &mut Vm,
    backend: &Backend,
    space: &CodeSpace,
    rings: &Rings,
    points: &mut Vec<Point>,
    job: Job,
) -> (Function, Remainders) {
    let routine = vm.routine(job.procedure).expect("only code is compiled");
    let mut function = backend.new_function();
    function.signature = match job.start {
        Some(_) => signature([I64].into_iter()),
        None => signature((0..=routine.argument_count).map(|_| I32)),
    };
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    let base = match job.start {
        Some(_) => {
            builder.ins().load(I32, MemFlagsData::trusted(), parameters[0], 8 * i32::from(BASE))
        }
        None => parameters[0],
    };
    let mut translator = Translator {
        builder,
        vm,
        space,
        rings,
        points,
        job,
        callees: FxHashMap::default(),
        remainders: Remainders::default(),
        split: FxHashMap::default(),
        inlined_steps: 0,
        outer: Vec::new(),
        body: Body::new(job.procedure, routine, (base, 0)),
    };
    translator.check_host_stack();
    match job.start {
        Some(label) => translator.take_over(parameters[0], label),
        None => translator.begin(&parameters[1..]),
    }
    translator.builder.seal_all_blocks();
    let Translator { builder, remainders, .. } = translator;
    builder.finalize(backend.frontend_config());
    (function, remainders)
}

pub struct Translator<'t, 'a, 'c> {
    pub builder: FunctionBuilder<'t>,
    pub vm: &'t mut Vm<'a, 'c>,
    pub space: &'t CodeSpace,
    pub rings: &'t Rings,
    points: &'t mut Vec<Point>,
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

    fn check_host_stack(&mut self) {
        self.mark(Trap::Fault);
        if let Some(limit) = self.job.host_stack_limit {
            let pointer = self.builder.ins().get_stack_pointer(I64);
            let limit = self.constant(limit as u64, Kind::Long);
            let is_exhausted = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.trap_if(is_exhausted);
        }
    }

    /// Translates the body from its beginning.
    pub fn begin(&mut self, arguments: &[Value]) {
        let routine = Rc::clone(&self.body.routine);
        self.mark(Trap::Fault);
        let (base, offset) = self.body.base;
        let least =
            i64::from(self.vm.stack_limit) + i64::from(routine.frame_bytes) - i64::from(offset);
        let least = self.constant(least.min(u32::MAX.into()) as u64, Kind::Word);
        let overflows = self.builder.ins().icmp(IntCC::UnsignedLessThan, base, least);
        self.trap_if(overflows);
        if self.outer.is_empty() {
            self.poll();
        }
        for (register, &argument) in (0..routine.argument_count).zip(arguments) {
            self.set(register, argument);
        }
        for local in ZERO + 1..routine.temporaries().start {
            let zero = self.constant(0, self.body.kind_of(local));
            self.set(local, zero);
        }
        self.steps(&routine.steps, true);
    }

    /// Says whether control goes on past the last step.
    pub fn steps(&mut self, steps: &[Step], mut is_reached: bool) -> bool {
        for step in steps {
            if let Op::Label(label) = step.op {
                self.place_label(label, is_reached);
            } else if is_reached {
                self.body.instruction = Some(step.instruction);
                self.mark(Trap::Fault);
                self.op(&step.op);
            } else {
                continue;
            }
            is_reached = step.op.continues();
        }
        is_reached
    }

    fn op(&mut self, op: &Op) {
        let (to, value) = match *op {
            Op::Move { to, from, kind } => (to, self.read_as_it_is(from, kind)),
            Op::Unary { to, operator, operand } => (to, self.unary(operator, operand)),
            Op::Binary { to, operator, left, right } => (to, self.binary(operator, left, right)),
            Op::Compare { to, condition } => {
                let truth = self.test(condition);
                (to, self.builder.ins().uextend(I32, truth))
            }
            Op::Sum { to, address } => (to, self.sum(address)),
            Op::Load { to, access } => (to, self.load(access)),
            Op::ReadCell { to, cell, kind } => (to, self.read_cell(cell, kind)),
            Op::Service { to, service, ref arguments } => {
                let arguments = arguments.map(|argument| self.read(argument, Kind::Word));
                (to, self.serve(service, arguments))
            }
            Op::Store { from, access } => return self.store(from, access),
            Op::Clear { offset, bytes } => return self.clear(offset, bytes),
            Op::WriteCell { from, cell, kind } => {
                let value = self.read(from, kind);
                return self.write_cell(cell, value);
            }
            Op::Call(ref call) => return self.call(call),
            Op::Return(value, kind) => return self.leave(value, kind),
            _ => return self.control(op),
        };
        self.set(to, value);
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
