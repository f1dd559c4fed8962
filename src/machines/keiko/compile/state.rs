//! The state of a run's JIT. It is only data, and knows nothing of the run that owns it.

use rustc_hash::FxHashMap;

use super::baseline::{CodeMap, Environment, Plan};
use super::callees::Rings;
use super::optimiser::Optimiser;
use super::point::Point;
use crate::backends::jit::{CodeSpace, Frame};
use crate::host::clock::Instant;
use crate::machine::describe_size;
use crate::machines::keiko::runtime::{Cell, Stop};

/// The compilers of one run, and all that they have made.
pub struct Jit {
    pub(super) space: CodeSpace,
    pub(super) environment: Environment,
    pub(super) baseline: CodeMap,
    pub(super) rings: Rings,
    /// Made when it is first wanted, which in a short run is never.
    pub(super) optimiser: Option<Optimiser>,
    /// The optimiser is allowed a share of the time since this.
    pub(super) started: Instant,
    /// The plans of the procedures whose loops have been taken over. A plan says where a baseline
    /// frame keeps its variables.
    pub(super) plans: FxHashMap<u32, Plan>,
    /// The registers of a baseline frame, on their way to the code that replaces it. That code
    /// reads them before it does anything else, so one buffer is enough.
    pub(super) handed_over: Vec<u64>,
    /// Why compiled code is being abandoned, kept until the call that entered it can return this.
    pub(super) stop: Option<Box<Stop>>,
}

impl Jit {
    /// A JIT that has compiled nothing but the stubs, which must already be in `space`.
    pub(super) fn new(space: CodeSpace, environment: Environment) -> Jit {
        Jit {
            space,
            rings: Rings::new(Cell::after_entries(environment.procedures)),
            environment,
            baseline: CodeMap::default(),
            optimiser: None,
            started: Instant::now(),
            plans: FxHashMap::default(),
            handed_over: Vec::new(),
            stop: None,
        }
    }

    /// Where in the guest's program a compiled frame is waiting or has trapped, in either tier.
    pub(super) fn point(&self, frame: Frame) -> Option<Point> {
        let optimised = || self.optimised_point(self.space.site(frame)?);
        self.baseline.point(frame.address()).or_else(optimised)
    }

    /// The point that optimised code knows by this number.
    pub(super) fn optimised_point(&self, number: u32) -> Option<Point> {
        self.optimiser.as_ref()?.points.get(number as usize).copied()
    }

    /// The lines for `--stats` that say how much has been compiled, and how much optimised.
    pub fn statistics(&self) -> [(&'static str, String); 2] {
        let code = describe_size(self.space.code_bytes() as u64);
        let optimised = self.optimiser.as_ref().map_or(0, |optimiser| optimiser.procedures);
        let loops = self.optimiser.as_ref().map_or(0, |optimiser| optimiser.loop_entries.len());
        let procedures = self.baseline.procedures().max(optimised);
        [
            ("compiled", format!("{procedures} procedures, {loops} loops, {code}")),
            ("optimised", format!("{optimised} procedures, {loops} loops")),
        ]
    }
}
