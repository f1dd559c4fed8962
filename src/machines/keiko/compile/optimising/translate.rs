//! Starting a function, and walking a routine's steps.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Function, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::translator::{Body, FrameBase, Translator, signature};
use crate::backends::jit::{Backend, CodeSpace, Remainders};
use crate::machines::keiko::compile::callees::Rings;
use crate::machines::keiko::compile::optimiser::Job;
use crate::machines::keiko::compile::point::{Point, Trap};
use crate::machines::keiko::ir::{BASE, Op, Step, ZERO};
use crate::machines::keiko::isa::Kind;
use crate::machines::keiko::runtime::Vm;

/// Whether control can arrive at a step from the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Reachable,
    Unreachable,
}

/// Makes the function for a job, and the list of its remainders for the range analysis. The
/// function's points are added to `points`. Panics if the job's procedure is a primitive.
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
        halves: FxHashMap::default(),
        inlined_steps: 0,
        outer: Vec::new(),
        body: Body::new(job.procedure, routine, FrameBase { value: base, offset: 0 }),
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

impl Translator<'_, '_, '_> {
    /// Traps if the host's stack is below its limit, in a job that must check that.
    fn check_host_stack(&mut self) {
        self.mark(Trap::Fault);
        if let Some(limit) = self.job.host_stack_limit {
            let pointer = self.builder.ins().get_stack_pointer(I64);
            let limit = self.constant(limit as u64, Kind::Long);
            let is_exhausted = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.trap_if(is_exhausted);
        }
    }

    /// Translates the body from its beginning: checks that its guest frame fits, gives the
    /// arguments and locals their first values, and goes on to the steps.
    pub fn begin(&mut self, arguments: &[Value]) {
        let routine = Rc::clone(&self.body.routine);
        self.mark(Trap::Fault);
        let FrameBase { value: base, offset } = self.body.base;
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
        self.steps(&routine.steps, Flow::Reachable);
    }

    /// Translates a run of steps, given whether control reaches the first, and says whether it goes
    /// on past the last. Steps that it cannot reach are skipped, up to the next label.
    pub fn steps(&mut self, steps: &[Step], mut flow: Flow) -> Flow {
        for step in steps {
            match (&step.op, flow) {
                (&Op::Label(label), _) => {
                    if flow == Flow::Reachable {
                        self.jump(label);
                    }
                    self.start_label(label);
                }
                (op, Flow::Reachable) => {
                    self.body.instruction = Some(step.instruction);
                    self.mark(Trap::Fault);
                    self.op(op);
                }
                (_, Flow::Unreachable) => continue,
            }
            flow = if step.op.continues() { Flow::Reachable } else { Flow::Unreachable };
        }
        flow
    }

    fn op(&mut self, op: &Op) {
        let (to, value) = match *op {
            Op::Move { to, from, kind } => (to, self.read_unconverted(from, kind)),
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
}
