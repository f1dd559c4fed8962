//! Compiling regions, and the few functions by which they are entered and left.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value as Ssa};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::access::WORD_BYTES;
use super::region::{Region, translate};
use crate::backends::jit::{Backend, CodeSpace, Effort, Entry, Pinning, Protection, import};
use crate::host::memory::Reservation;
use crate::machines::gcc::isa::Instruction;
use crate::machines::gcc::profile::Profile;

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

pub const REGISTER_COUNT: usize = 5;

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
pub const NURSERY_LIMIT: usize = REGISTER_COUNT;
pub const DATA_BOTTOM: usize = NURSERY_LIMIT + 1;
const FIRST_ENTRY: usize = DATA_BOTTOM + 1;

fn signature(call_conv: CallConv, parameters: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64)],
        call_conv,
    }
}

/// A region returns only through [`Compiler::way_out`], with the address to interpret from.
pub fn region_signature() -> Signature {
    signature(CallConv::Tail, REGISTER_COUNT + 1)
}

fn guard_signature() -> Signature {
    Signature { returns: Vec::new(), ..signature(CallConv::PreserveAll, 1) }
}

/// What the compiler and the running machine both see. They may be on different threads.
pub struct Shared {
    pub words: Box<[AtomicU64]>,
    /// Set before the first region is.
    pub doors: OnceLock<Doors>,
    pub region_count: AtomicUsize,
    pub code_bytes: AtomicUsize,
}

pub struct Doors {
    /// Calls the region for an address, by C's convention.
    pub way_in: Entry,
    way_out: Entry,
    pub code: Range<usize>,
    /// This keeps the code mapped, even if the compiler has gone.
    _mapping: Arc<Reservation>,
}

impl Shared {
    pub fn new(instructions: usize) -> Shared {
        let words = (0..FIRST_ENTRY + instructions).map(|_| AtomicU64::new(0)).collect();
        let (doors, region_count, code_bytes) = Default::default();
        Shared { words, doors, region_count, code_bytes }
    }

    #[inline]
    pub fn has_region(&self, address: u32) -> bool {
        let entry = || self.words[FIRST_ENTRY + address as usize].load(Acquire);
        self.doors.get().is_some_and(|doors| entry() != doors.way_out.address() as u64)
    }
}

/// All that a compiler is made from.
pub struct Materials {
    pub code: Vec<Instruction>,
    pub profile: Profile,
    pub shared: Arc<Shared>,
    pub protection: Protection,
}

pub struct Compiler {
    pub(super) backend: Backend,
    pub(super) space: CodeSpace,
    code: Vec<Instruction>,
    profile: Profile,
    shared: Arc<Shared>,
    regions: Vec<Option<Entry>>,
    /// Stands for every address that has no region.
    pub(super) way_out: Entry,
    /// Calls the host and keeps every register, so that a rare call costs a region nothing.
    guard: Entry,
}

impl Compiler {
    /// `None` if this host cannot run generated code.
    pub fn new(Materials { code, profile, shared, protection }: Materials) -> Option<Compiler> {
        let (backend, space) = (Backend::new(Pinning::Pinned)?, CodeSpace::new(0, protection)?);
        let ([way_out, guard], regions) = ([space.runtime_entry(); 2], vec![None; code.len()]);
        let mut compiler =
            Compiler { backend, space, code, profile, shared, regions, way_out, guard };
        let way_in = compiler.define(
            signature(CallConv::SystemV, REGISTER_COUNT + 1),
            |compiler, builder, arguments| {
                let (entry, signature) = (
                    compiler.load_entry(builder, arguments[REGISTER_COUNT]),
                    builder.import_signature(region_signature()),
                );
                let call = builder.ins().call_indirect(signature, entry, arguments);
                Some(builder.inst_results(call)[0])
            },
        )?;
        compiler.way_out =
            compiler.define(region_signature(), |compiler, builder, arguments| {
                for (index, &register) in arguments[..REGISTER_COUNT].iter().enumerate() {
                    let address = compiler.shared_address(builder, index);
                    builder.ins().store(MemFlagsData::trusted(), register, address, 0);
                }
                Some(arguments[REGISTER_COUNT])
            })?;
        compiler.guard = compiler.define(guard_signature(), |compiler, builder, arguments| {
            let signature = builder.import_signature(signature(CallConv::SystemV, 1));
            let host =
                import(builder, compiler.space.name(compiler.space.runtime_entry()), signature);
            builder.ins().call(host, arguments);
            None
        })?;
        let (way_out, code, _mapping) =
            (compiler.way_out, compiler.space.addresses(), compiler.space.data());
        for entry in &compiler.shared.words[FIRST_ENTRY..] {
            entry.store(way_out.address() as u64, Relaxed);
        }
        compiler.shared.doors.set(Doors { way_in, way_out, code, _mapping }).ok()?;
        Some(compiler)
    }

    /// Makes sure that an address has a region. `None` if it cannot have one.
    pub fn compile(&mut self, address: u32) -> Option<()> {
        if self.has_region(address) {
            return Some(());
        }
        let function = translate(self, &self.code, &self.profile, address)?;
        let entry = self.space.install(self.backend.compile(function, Effort::Registers)?)?;
        self.regions[address as usize] = Some(entry);
        self.shared.region_count.fetch_add(1, Relaxed);
        self.shared.code_bytes.store(self.space.code_bytes(), Relaxed);
        self.shared.words[FIRST_ENTRY + address as usize].store(entry.address() as u64, Release);
        Some(())
    }

    /// Compiles a function of one block.
    fn define(
        &mut self,
        signature: Signature,
        body: impl FnOnce(&Compiler, &mut FunctionBuilder, &[Ssa]) -> Option<Ssa>,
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
        builder.ins().iconst(I64, self.shared.words[index..].as_ptr().expose_provenance() as i64)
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
}

impl Region<'_> {
    fn load_shared(&mut self, index: usize) -> Ssa {
        let address = self.compiler.shared_address(&mut self.builder, index);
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
        let function =
            import(&mut self.builder, self.compiler.space.name(self.compiler.guard), signature);
        self.builder.ins().call(function, &[frame]);
    }
}
