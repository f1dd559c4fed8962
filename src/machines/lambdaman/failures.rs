//! An AI's failed calls. A bug tends to strike at every move, so like failures are told once.

use crate::machine::Report;
use crate::machines::gcc::{Fault, FaultKind, Vm};

const MAX_GROUPS: usize = 10;

struct Group {
    kind: FaultKind,
    /// A budget may run out anywhere, so that failure has no address.
    address: Option<u32>,
    first: Report,
    repeats: u32,
    last_tick: u32,
}

#[derive(Default)]
pub struct Failures {
    groups: Vec<Group>,
    untold: u32,
}

impl Failures {
    /// `vm` must be as the call left it. `main` runs at tick 0.
    pub fn note(&mut self, vm: &Vm, fault: &Fault, tick: u32) {
        let (kind, address) =
            (fault.kind, (fault.kind != FaultKind::OverBudget).then(|| vm.address()));
        if let Some(group) =
            self.groups.iter_mut().find(|group| (group.kind, group.address) == (kind, address))
        {
            (group.repeats, group.last_tick) = (group.repeats + 1, tick);
        } else if self.groups.len() == MAX_GROUPS {
            self.untold += 1;
        } else {
            let call =
                if tick == 0 { "`main`".to_owned() } else { format!("The step at tick {tick}") };
            let first = vm.report(&format!("{call} failed: {fault}"));
            self.groups.push(Group { kind, address, first, repeats: 0, last_tick: tick });
        }
    }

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
