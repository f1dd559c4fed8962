//! Passing the machine to compiled code, and taking it back.

#![allow(unsafe_code)]

use std::cell::Cell;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value as Ssa};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::access::WORD_BYTES;
use super::region::{Region, translate};
use crate::gcc::heap::Heap;
use crate::gcc::vm::Vm;
use crate::jit::{
    self, Backend, CodeSpace, Effort, Entry, Exit, Host, Pinning, Protection, Request, import,
};
use crate::machine::describe_size;

/// The machine's state between regions. A region also takes its own address, after these.
#[derive(Clone, Copy)]
pub struct Registers<T> {
    /// The host addresses just past the two stacks.
    pub data: T,
    pub control: T,
    pub frame: T,
    /// The next free word of the nursery.
    pub top: T,
    /// The steps that may still be taken.
    pub fuel: T,
}

const REGISTER_COUNT: usize = 5;

impl<T: Copy> Registers<T> {
    pub fn from_slice(values: &[T]) -> Registers<T> {
        Registers {
            data: values[0],
            control: values[1],
            frame: values[2],
            top: values[3],
            fuel: values[4],
        }
    }

    pub fn to_array(self) -> [T; REGISTER_COUNT] {
        [self.data, self.control, self.frame, self.top, self.fuel]
    }
}

/// The words that compiled code shares with the host: the registers as it left them, two limits,
/// and then the code for each address.
const NURSERY_LIMIT: usize = REGISTER_COUNT;
const DATA_BOTTOM: usize = NURSERY_LIMIT + 1;
const FIRST_ENTRY: usize = DATA_BOTTOM + 1;

fn signature(call_conv: CallConv, parameters: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64)],
        call_conv,
    }
}

/// A region returns only through [`Jit::way_out`], with the address to interpret from.
pub fn region_signature() -> Signature {
    signature(CallConv::Tail, REGISTER_COUNT + 1)
}

fn guard_signature() -> Signature {
    Signature { returns: Vec::new(), ..signature(CallConv::PreserveAll, 1) }
}

pub struct Jit {
    pub(super) backend: Backend,
    pub(super) space: CodeSpace,
    shared: Box<[Cell<u64>]>,
    regions: Vec<Option<Entry>>,
    /// Calls the region for an address, by C's convention.
    way_in: Entry,
    /// Stands for every address that has no region.
    pub(super) way_out: Entry,
    /// Calls the host and keeps every register, so that a rare call costs a region nothing.
    guard: Entry,
}

impl Jit {
    fn new(instructions: usize) -> Option<Jit> {
        let backend = Backend::new(Pinning::Pinned)?;
        let space = CodeSpace::new(0, Protection::Strict)?;
        let [way_in, way_out, guard] = [space.runtime_entry(); 3];
        let shared = vec![Cell::new(0); FIRST_ENTRY + instructions].into_boxed_slice();
        let mut jit = Jit {
            backend,
            space,
            shared,
            regions: vec![None; instructions],
            way_in,
            way_out,
            guard,
        };
        jit.way_in = jit.define(
            signature(CallConv::SystemV, REGISTER_COUNT + 1),
            |jit, builder, arguments| {
                let (entry, signature) = (
                    jit.load_entry(builder, arguments[REGISTER_COUNT]),
                    builder.import_signature(region_signature()),
                );
                let call = builder.ins().call_indirect(signature, entry, arguments);
                Some(builder.inst_results(call)[0])
            },
        )?;
        jit.way_out = jit.define(region_signature(), |jit, builder, arguments| {
            for (index, &register) in arguments[..REGISTER_COUNT].iter().enumerate() {
                let address = jit.shared_address(builder, index);
                builder.ins().store(MemFlagsData::trusted(), register, address, 0);
            }
            Some(arguments[REGISTER_COUNT])
        })?;
        jit.guard = jit.define(guard_signature(), |jit, builder, arguments| {
            let signature = builder.import_signature(signature(CallConv::SystemV, 1));
            let host = import(builder, jit.space.name(jit.space.runtime_entry()), signature);
            builder.ins().call(host, arguments);
            None
        })?;
        jit.shared[FIRST_ENTRY..].iter().for_each(|entry| entry.set(jit.way_out.address() as u64));
        Some(jit)
    }

    /// Compiles a function of one block.
    fn define(
        &mut self,
        signature: Signature,
        body: impl FnOnce(&Jit, &mut FunctionBuilder, &[Ssa]) -> Option<Ssa>,
    ) -> Option<Entry> {
        let (mut function, mut context) =
            (self.backend.new_function(), FunctionBuilderContext::new());
        function.signature = signature;
        let mut builder = FunctionBuilder::new(&mut function, &mut context);
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        let arguments = builder.block_params(block).to_vec();
        let result = body(self, &mut builder, &arguments);
        builder.ins().return_(result.as_slice());
        builder.seal_all_blocks();
        builder.finalize(self.backend.frontend_config());
        let emitted = self.backend.compile(function, Effort::Full)?;
        self.space.install(emitted)
    }

    fn shared_address(&self, builder: &mut FunctionBuilder, index: usize) -> Ssa {
        builder.ins().iconst(I64, self.shared[index..].as_ptr().expose_provenance() as i64)
    }

    pub(super) fn load_entry(&self, builder: &mut FunctionBuilder, address: Ssa) -> Ssa {
        let (table, size) = (
            self.shared_address(builder, FIRST_ENTRY),
            builder.ins().iconst(I64, i64::from(WORD_BYTES)),
        );
        let offset = builder.ins().imul(address, size);
        let place = builder.ins().iadd(table, offset);
        builder.ins().load(I64, MemFlagsData::trusted(), place, 0)
    }

    pub(super) fn region(&self, address: u32) -> Option<Entry> {
        self.regions.get(address as usize).copied().flatten()
    }

    pub(super) fn has_region(&self, address: u32) -> bool {
        self.region(address).is_some()
    }

    pub fn summary(&self) -> String {
        let code = describe_size(self.space.code_bytes() as u64);
        format!("{} regions, {code}", self.regions.iter().flatten().count())
    }
}

impl Region<'_> {
    fn load_shared(&mut self, index: usize) -> Ssa {
        let address = self.jit.shared_address(&mut self.builder, index);
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, 0)
    }

    pub fn nursery_limit(&mut self) -> Ssa {
        self.load_shared(NURSERY_LIMIT)
    }

    pub fn data_bottom(&mut self) -> Ssa {
        self.load_shared(DATA_BOTTOM)
    }

    pub fn remember(&mut self, frame: Ssa) {
        let signature = self.builder.import_signature(guard_signature());
        let function = import(&mut self.builder, self.jit.space.name(self.jit.guard), signature);
        self.builder.ins().call(function, &[frame]);
    }
}

/// The only call that compiled code makes is before it writes to a guarded frame.
impl Host for Heap {
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64> {
        matches!(request, Request::Call)
            .then(|| self.remember(exit.arguments()[0] as u32))
            .map(|()| 0)
    }
}

/// Makes sure that the counter's address has a region.
fn prepare(vm: &mut Vm) -> Option<()> {
    let (code, address) = (&vm.program.code, vm.counter);
    let jit = match &mut vm.jit {
        Some(jit) => jit,
        unmade => unmade.insert(Box::new(Jit::new(code.len())?)),
    };
    if !jit.has_region(address) {
        let function = translate(jit, code, &vm.profile, address)?;
        let emitted = jit.backend.compile(function, Effort::Registers)?;
        let entry = jit.space.install(emitted)?;
        jit.regions[address as usize] = Some(entry);
        jit.shared[FIRST_ENTRY + address as usize].set(entry.address() as u64);
    }
    Some(())
}

/// Runs compiled code from a hot address, for as long as it can and at most up to step `end`.
/// Returns false if it gave up on meeting a fault, which leaves the call fit only to be undone.
pub fn run(vm: &mut Vm, end: u64) -> bool {
    loop {
        if prepare(vm).is_none() {
            vm.profile.give_up(vm.counter);
            return true;
        }
        let steps_before = vm.steps;
        if run_regions(vm, end).is_none() {
            return false;
        }
        let is_stuck = vm.steps == steps_before && !vm.heap.is_full();
        if vm.heap.is_full() {
            vm.collect(false);
        }
        if is_stuck || !vm.profile.arrive(vm.counter) || vm.check_time().is_err() {
            return true;
        }
    }
}

fn run_regions(vm: &mut Vm, end: u64) -> Option<()> {
    let jit = vm.jit.as_deref()?;
    let (data, control) = (
        vm.data.items.as_mut_ptr().expose_provenance(),
        vm.control.items.as_mut_ptr().expose_provenance(),
    );
    let past = |bottom: usize, depth: usize| (bottom + depth * WORD_BYTES as usize) as u64;
    jit.shared[NURSERY_LIMIT].set(vm.heap.limit.into());
    jit.shared[DATA_BOTTOM].set(data as u64);
    let (frame, top) = (vm.frame.into(), vm.heap.top.into());
    let arguments = [
        past(data, vm.data.depth),
        past(control, vm.control.depth),
        frame,
        top,
        end - vm.steps,
        vm.counter.into(),
    ];
    let heap = vm.heap.address();
    // SAFETY: the stacks have room for a push at every step up to `end`, and the nursery has slack
    // for any one path. Every other access follows a place that a checked tag or a frame gave.
    let address =
        unsafe { jit::enter(&mut vm.heap, jit.space.addresses(), jit.way_in, heap, &arguments) }?;

    let left = Registers::from_slice(&std::array::from_fn::<_, REGISTER_COUNT, _>(|at| {
        jit.shared[at].get()
    }));
    vm.data.depth = (left.data as usize - data) / WORD_BYTES as usize;
    vm.control.depth = (left.control as usize - control) / WORD_BYTES as usize;
    (vm.frame, vm.heap.top, vm.steps, vm.counter) =
        (left.frame as u32, left.top as u32, end - left.fuel, address as u32);
    Some(())
}
