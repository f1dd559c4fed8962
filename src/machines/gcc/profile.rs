//! What the interpreter learns for the JIT: which code is hot, and where it tends to go.
//!
//! The counts only steer the JIT. Whatever they are, a program's results and steps are the same.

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
    /// For a branch, how often its condition was true and false. For a call, how often it did and
    /// did not go to `callee`.
    pub outcomes: [u32; 2],
    /// The first address that a call went to.
    pub callee: u32,
}

/// The counts for one address. They are atomic because the compiler reads them from its own thread.
/// Only the machine's thread writes them, so a plain load and store will do, with no locked
/// instruction.
#[derive(Default)]
struct Counters {
    /// Arrivals that are left before the address is hot.
    until_hot: AtomicU32,
    outcomes: [AtomicU32; 2],
    callee: AtomicU32,
}

/// The counts for every address, or none if nothing is to be compiled. Its clones share them.
#[derive(Clone)]
pub struct Profile(Arc<[Counters]>);

impl Profile {
    /// A profile in which an address is hot after `hot_after` arrivals, or the usual number, or at
    /// once under [`Engine::Compiled`].
    pub fn new(instructions: usize, engine: Engine, hot_after: Option<u32>) -> Profile {
        let until_hot = if engine == Engine::Compiled { 0 } else { hot_after.unwrap_or(HOT_AFTER) };
        let watched = if engine == Engine::Interp { 0 } else { instructions };
        let fresh = |_| Counters { until_hot: until_hot.into(), ..Counters::default() };
        Profile((0..watched).map(fresh).collect())
    }

    /// Whether anything is counted. If not, branches and calls must not be noted.
    pub fn is_watching(&self) -> bool {
        !self.0.is_empty()
    }

    /// What has been seen so far at an address inside the program.
    #[cfg(jit)]
    pub fn site(&self, address: u32) -> Site {
        let Counters { outcomes, callee, .. } = &self.0[address as usize];
        Site {
            outcomes: outcomes.each_ref().map(|it| it.load(Relaxed)),
            callee: callee.load(Relaxed),
        }
    }

    /// Counts a jump to an address, and says whether that is hot. One outside the program never is.
    #[inline(always)]
    pub fn arrive(&mut self, address: u32) -> bool {
        self.0.get(address as usize).is_some_and(|site| {
            let until_hot = site.until_hot.load(Relaxed);
            site.until_hot.store(until_hot.saturating_sub(1), Relaxed);
            until_hot == 0
        })
    }

    /// Makes an address cold for this many more arrivals.
    #[cfg(jit)]
    pub fn postpone(&mut self, address: u32, arrivals: u32) {
        self.0[address as usize].until_hot.store(arrivals, Relaxed);
    }

    /// Counts one outcome of the `SEL` or `TSEL` at an address.
    #[inline(always)]
    pub fn note_branch(&mut self, address: u32, is_true: bool) {
        let count = &self.0[address as usize].outcomes[usize::from(!is_true)];
        count.store(count.load(Relaxed).saturating_add(1), Relaxed);
    }

    /// Counts whether the call at an address went where it did the first time.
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
