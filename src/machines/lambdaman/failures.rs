//! An AI's failed calls. A bug tends to strike at every move, so like failures are told once.

use crate::machine::Report;
use crate::machines::gcc::{Fault, FaultKind, Vm};

/// Failures that are like none of the first so many kinds are only counted.
const MAX_GROUPS: usize = 10;

/// The failures of one kind at one address.
struct Group {
    kind: FaultKind,
    /// A budget may run out anywhere, so that failure has no address.
    address: Option<u32>,
    first: Report,
    repeats: u32,
    last_tick: u32,
}

/// All the failed calls of one game.
#[derive(Default)]
pub struct Failures {
    groups: Vec<Group>,
    /// How many are in no group.
    untold: u32,
}

impl Failures {
    /// Records a failed call, while `vm` is still as the call left it. Tick 0 means `main`.
    pub fn note(&mut self, vm: &Vm, fault: &Fault, tick: u32) {
        let kind = fault.kind;
        let address = (kind != FaultKind::OverBudget).then(|| vm.address());
        let is_alike = |group: &&mut Group| group.kind == kind && group.address == address;
        if let Some(group) = self.groups.iter_mut().find(is_alike) {
            group.repeats += 1;
            group.last_tick = tick;
        } else if self.groups.len() == MAX_GROUPS {
            self.untold += 1;
        } else {
            let call =
                if tick == 0 { "`main`".to_owned() } else { format!("The step at tick {tick}") };
            let first = vm.report(&format!("{call} failed: {fault}"));
            self.groups.push(Group { kind, address, first, repeats: 0, last_tick: tick });
        }
    }

    /// A report for the first failure of each group, which says how many followed, and one for the
    /// rest.
    pub fn into_reports(self) -> Vec<Report> {
        let complete = |Group { mut first, repeats, last_tick, .. }| {
            if repeats > 0 {
                first.text +=
                    &format!("{repeats} more failed in this way, the last at tick {last_tick}\n");
            }
            first
        };
        let text = format!("{} more failed in other ways\n", self.untold);
        let rest = (self.untold > 0).then_some(Report { text, location: None, fatal: false });
        self.groups.into_iter().map(complete).chain(rest).collect()
    }
}
