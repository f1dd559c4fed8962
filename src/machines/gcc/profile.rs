//! What the interpreter learns for the compiler: which code is hot, and where it tends to go.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::machine::Engine;

/// By this many arrivals, interpreting from an address has cost about what compiling it will.
const HOT_AFTER: u32 = 1500;

/// What has been seen at one address.
#[cfg(jit)]
#[derive(Clone, Copy)]
pub struct Site {
    /// For a branch, how often it went each way. For a call, how often it did and did not go to
    /// `callee`.
    pub outcomes: [u32; 2],
    pub callee: u32,
}

/// Only the interpreter writes these, so it needs no locked instruction. They are atomic because
/// the compiler reads them from its own thread.
#[derive(Default)]
struct Counters {
    /// Arrivals that are left before the address is hot.
    patience: AtomicU32,
    outcomes: [AtomicU32; 2],
    callee: AtomicU32,
}

/// Empty when nothing is to be compiled. Its clones share its counters.
#[derive(Clone)]
pub struct Profile(Arc<[Counters]>);

impl Profile {
    pub fn new(instructions: usize, engine: Engine, hot_after: Option<u32>) -> Profile {
        let patience = if engine == Engine::Compiled { 0 } else { hot_after.unwrap_or(HOT_AFTER) };
        let watched = if engine == Engine::Interp { 0 } else { instructions };
        let fresh = |_| Counters { patience: patience.into(), ..Counters::default() };
        Profile((0..watched).map(fresh).collect())
    }

    pub fn is_watching(&self) -> bool {
        !self.0.is_empty()
    }

    #[cfg(jit)]
    pub fn site(&self, address: u32) -> Site {
        let Counters { outcomes, callee, .. } = &self.0[address as usize];
        Site {
            outcomes: outcomes.each_ref().map(|it| it.load(Relaxed)),
            callee: callee.load(Relaxed),
        }
    }

    /// Counts a jump to an address, and says whether that is hot.
    #[inline(always)]
    pub fn arrive(&mut self, address: u32) -> bool {
        self.0.get(address as usize).is_some_and(|site| {
            let patience = site.patience.load(Relaxed);
            site.patience.store(patience.saturating_sub(1), Relaxed);
            patience == 0
        })
    }

    /// Makes an address cold for this many more arrivals.
    #[cfg(jit)]
    pub fn postpone(&mut self, address: u32, arrivals: u32) {
        self.0[address as usize].patience.store(arrivals, Relaxed);
    }

    #[inline(always)]
    pub fn note_branch(&mut self, address: u32, is_true: bool) {
        let count = &self.0[address as usize].outcomes[usize::from(!is_true)];
        count.store(count.load(Relaxed).saturating_add(1), Relaxed);
    }

    /// The first callee is the one that is watched for.
    #[inline(always)]
    pub fn note_call(&mut self, address: u32, callee: u32) {
        let site = &self.0[address as usize];
        if site.outcomes[0].load(Relaxed) == 0 {
            site.callee.store(callee, Relaxed);
        }
        let is_expected = site.callee.load(Relaxed) == callee;
        self.note_branch(address, is_expected);
    }
}
