//! What the interpreter learns for the compiler: which code is hot, and where it tends to go.

use crate::machine::Engine;

/// By this many arrivals, interpreting from an address has cost about what compiling it will.
const HOT_AFTER: u32 = 1500;

#[derive(Clone, Copy, Default)]
pub struct Site {
    /// Arrivals that are left before the address is hot.
    patience: u32,
    /// For a branch, how often it went each way. For a call, how often it did and did not go to
    /// `callee`.
    pub outcomes: [u32; 2],
    pub callee: u32,
}

/// Empty when nothing is to be compiled.
pub struct Profile(Vec<Site>);

impl Profile {
    pub fn new(instructions: usize, engine: Engine, hot_after: Option<u32>) -> Profile {
        let patience = if engine == Engine::Compiled { 0 } else { hot_after.unwrap_or(HOT_AFTER) };
        let watched = if engine == Engine::Interp { 0 } else { instructions };
        Profile(vec![Site { patience, ..Site::default() }; watched])
    }

    pub fn is_watching(&self) -> bool {
        !self.0.is_empty()
    }

    #[cfg(jit)]
    pub fn site(&self, address: u32) -> Site {
        self.0[address as usize]
    }

    /// Counts a jump to an address, and says whether that is hot.
    #[inline(always)]
    pub fn arrive(&mut self, address: u32) -> bool {
        self.0.get_mut(address as usize).is_some_and(|site| {
            let is_hot = site.patience == 0;
            site.patience -= u32::from(!is_hot);
            is_hot
        })
    }

    /// For an address that cannot be compiled.
    #[cfg(jit)]
    pub fn give_up(&mut self, address: u32) {
        self.0[address as usize].patience = u32::MAX;
    }

    #[inline(always)]
    pub fn note_branch(&mut self, address: u32, is_true: bool) {
        let count = &mut self.0[address as usize].outcomes[usize::from(!is_true)];
        *count = count.saturating_add(1);
    }

    /// The first callee is the one that is watched for.
    #[inline(always)]
    pub fn note_call(&mut self, address: u32, callee: u32) {
        let site = &mut self.0[address as usize];
        if site.outcomes[0] == 0 {
            site.callee = callee;
        }
        let is_expected = site.callee == callee;
        self.note_branch(address, is_expected);
    }
}
