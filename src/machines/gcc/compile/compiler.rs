//! Compiling one region at a time, on whichever thread the compiler was made.

use std::sync::Arc;

use super::cache::CodeCache;
use super::region::translate;
use super::shared::Shared;
use crate::backends::jit::Protection;
use crate::machines::gcc::isa::Instruction;
use crate::machines::gcc::profile::Profile;

/// All that a compiler is made from. It borrows nothing, so that it can be sent to another thread.
pub struct CompilerInputs {
    pub code: Vec<Instruction>,
    pub profile: Profile,
    pub shared: Arc<Shared>,
    pub protection: Protection,
}

/// A program, with the code that has been made for it.
pub struct Compiler {
    code: Vec<Instruction>,
    profile: Profile,
    cache: CodeCache,
}

impl Compiler {
    /// Sets Cranelift up. Gives `None` if this host cannot run generated code.
    pub fn new(
        CompilerInputs { code, profile, shared, protection }: CompilerInputs,
    ) -> Option<Self> {
        let cache = CodeCache::new(shared, code.len(), protection)?;
        Some(Compiler { code, profile, cache })
    }

    /// Lets another thread run the code while this one adds to it.
    pub fn share_between_threads(&mut self) {
        self.cache.space.share_between_threads();
    }

    /// Makes sure that an address has a region. Gives `None` if it cannot have one.
    pub fn compile(&mut self, address: u32) -> Option<()> {
        if self.cache.region(address).is_some() {
            return Some(());
        }
        let function = translate(&self.cache, &self.code, &self.profile, address)?;
        self.cache.add_region(address, function)
    }
}
