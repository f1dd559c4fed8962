//! From Cranelift's IR to code that can be called.

use std::ops::Range;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{
    ExtFuncData, ExternalName, FuncRef, Function, SigRef, SourceLoc, UserExternalName,
};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetFrontendConfig};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context, FinalizedRelocTarget};
use cranelift_frontend::FunctionBuilder;

use super::activation::{Frame, runtime_entry};
use super::code_memory::CodeMemory;
use super::sites::{SiteTable, Survey};
use super::{polish, signals};

/// The start of a compiled function.
#[derive(Clone, Copy)]
pub struct Entry(pub(super) usize);

impl Entry {
    pub fn address(self) -> usize {
        self.0
    }
}

/// The name by which a function calls itself. [`Backend::name`] gives the others.
pub const RECURSION: u32 = u32::MAX;

/// Lets a function call another directly, by name.
pub fn import(builder: &mut FunctionBuilder, name: u32, signature: SigRef) -> FuncRef {
    let name = builder.func.declare_imported_user_function(UserExternalName::new(0, name));
    builder.import_function(ExtFuncData {
        name: ExternalName::user(name),
        signature,
        colocated: true,
        patchable: false,
    })
}

#[derive(PartialEq)]
pub enum Effort {
    /// Cranelift's best, and the passes of `polish`.
    Most(polish::Remainders),
    Full,
    /// Good use of registers, for code that the optimiser would take longer over than it saves.
    Registers,
    /// Slower code, in time that grows only in step with the function's size.
    Least,
}

/// Whether the pinned register is kept from the register allocator.
#[derive(Clone, Copy, PartialEq)]
pub enum Pinning {
    Pinned,
    Free,
}

/// A function that has been compiled, but not yet installed.
pub struct Emitted {
    code: CompiledCode,
    survey: Survey,
}

impl Emitted {
    /// What a call of it takes from the host's stack.
    pub fn frame_bytes(&self) -> usize {
        const RETURN_ADDRESS_AND_FRAME_POINTER: usize = 16;
        let below = self.code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        below as usize + RETURN_ADDRESS_AND_FRAME_POINTER
    }
}

pub struct Backend {
    optimising: OwnedTargetIsa,
    hasty: OwnedTargetIsa,
    context: Context,
    allocator: regalloc2::Ctx,
    memory: CodeMemory,
    sites: SiteTable,
}

fn target(effort: Effort, pinning: Pinning) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if effort == Effort::Full { "speed" } else { "none" }),
        (
            "regalloc_algorithm",
            if effort == Effort::Least { "single_pass" } else { "backtracking" },
        ),
        ("enable_verifier", if cfg!(any(test, debug_assertions)) { "true" } else { "false" }),
        ("enable_pinned_reg", if pinning == Pinning::Pinned { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

impl Backend {
    /// `None` if this host cannot run generated code.
    pub fn new(pinning: Pinning) -> Option<Backend> {
        signals::install().ok()?;
        let mut memory = CodeMemory::reserve().ok()?;
        // The runtime may be too far away for a relative call, so the first code jumps to it.
        const JUMP_TO_ADDRESS_THAT_FOLLOWS: [u8; 6] = [0xff, 0x25, 0, 0, 0, 0];
        let address = (runtime_entry as *const ()).expose_provenance().to_le_bytes();
        memory.append(&[&JUMP_TO_ADDRESS_THAT_FOLLOWS[..], &address].concat()).ok()?;
        Some(Backend {
            optimising: target(Effort::Full, pinning)?,
            hasty: target(Effort::Least, pinning)?,
            context: Context::new(),
            allocator: regalloc2::Ctx::default(),
            memory,
            sites: SiteTable::default(),
        })
    }

    pub fn frontend_config(&self) -> TargetFrontendConfig {
        self.optimising.frontend_config()
    }

    pub fn addresses(&self) -> Range<usize> {
        self.memory.addresses()
    }

    pub fn code_bytes(&self) -> usize {
        self.memory.next_address() - self.addresses().start
    }

    /// Calling this passes up to six arguments to the host.
    pub fn runtime_entry(&self) -> Entry {
        Entry(self.addresses().start)
    }

    /// The index of the external name by which compiled code calls an entry.
    pub fn name(&self, entry: Entry) -> u32 {
        (entry.0 - self.addresses().start) as u32
    }

    /// An empty function whose source locations are kept as they are given.
    pub fn new_function(&self) -> Function {
        let mut function = Function::new();
        function.params.ensure_base_srcloc(SourceLoc::new(0));
        function
    }

    /// `None` if the function is beyond Cranelift's limits.
    pub fn compile(&mut self, function: Function, effort: Effort) -> Option<Emitted> {
        let target = if effort == Effort::Least { &*self.hasty } else { &*self.optimising };
        let (context, control) = (&mut self.context, &mut ControlPlane::default());
        context.clear();
        context.func = function;
        let optimised = match effort {
            Effort::Most(remainders) => polish::optimise(context, target, remainders),
            Effort::Full => context.optimize(target, control),
            Effort::Registers | Effort::Least => context.optimize(&*self.hasty, control),
        };
        debug_assert!(optimised.is_ok(), "{optimised:?}\n{}", context.func);
        optimised.ok()?;
        let survey = Survey::take(&mut context.func);
        let (function, allocator) = (&context.func, &mut self.allocator);
        let code = target.compile_function(function, &context.domtree, allocator, false, control);
        Some(Emitted { code: code.ok()?.apply_params(&function.params), survey })
    }

    /// Makes the function that was compiled last ready to call.
    pub fn install(&mut self, Emitted { code, survey }: Emitted) -> Option<Entry> {
        let address = self.memory.next_address();
        let mut bytes = code.code_buffer().to_vec();
        for call in code.buffer.relocs() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = call.target else {
                return None;
            };
            let callee = match self.context.func.params.user_named_funcs()[name].index {
                RECURSION => address,
                offset => self.addresses().start + offset as usize,
            };
            let distance = callee as i64 + call.addend - (address as i64 + i64::from(call.offset));
            bytes[call.offset as usize..][..4].copy_from_slice(&(distance as i32).to_le_bytes());
        }
        self.memory.append(&bytes).ok()?;
        self.sites.add(address, &code, &survey);
        Some(Entry(address))
    }

    /// The site at which a frame is waiting, or has trapped.
    pub fn site(&self, frame: Frame) -> Option<u32> {
        self.sites.at(frame.return_address - 1)
    }

    /// The compiled frames from this one out to where the code was entered.
    pub fn frames(&self, innermost: Frame) -> impl Iterator<Item = Frame> {
        let addresses = self.addresses();
        std::iter::successors(Some(innermost), move |frame| {
            Some(frame.caller()).filter(|caller| addresses.contains(&caller.return_address))
        })
    }
}
