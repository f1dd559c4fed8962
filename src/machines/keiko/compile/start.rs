//! Giving a run its JIT: the stubs, the first entries, and the facts that its code is built round.

use super::baseline::{Environment, FirstEntry, install_stubs};
use super::heat::Pace;
use super::optimiser::Job;
use super::promotion;
use super::state::Jit;
use crate::backends::jit::{CodeSpace, HostStack};
use crate::machine::Engine;
use crate::machines::keiko::ir::Service;
use crate::machines::keiko::runtime::{Cause, Vm, shortcuts};

/// Gives a prepared run its JIT, and under `Engine::Compiled` optimises every procedure.
///
/// A run is left to the interpreter if there is no room even for the stubs. This fails only if the
/// run's time is up before it has finished.
///
/// # Safety
///
/// Compiled code has the run's addresses built into it, and checks none of them. So the run's cells
/// must be the data of `space`, and its memory must span all 32-bit addresses. From now on the run
/// must stay on the stack that `host_stack` describes and keep its memory and its alarm, and only
/// the JIT may set its entry cells and its procedures' `progress`.
#[allow(unsafe_code)]
pub unsafe fn start(vm: &mut Vm, mut space: CodeSpace, host_stack: HostStack) -> Result<(), Cause> {
    let procedures = vm.tiers.len() as u32;
    let callees = (0..Service::after_all(procedures)).map(|number| {
        if let Some(service) = Service::numbered(number, procedures) {
            return FirstEntry {
                shortcut: shortcuts::for_service(service),
                compares_strings: false,
            };
        }
        vm.executable.binding(number).map_or_else(FirstEntry::default, |binding| FirstEntry {
            shortcut: binding.shortcut(),
            compares_strings: binding.compares_strings(),
        })
    });
    let on_tick = (promotion::tick as *const ()).expose_provenance();
    let Some(stubs) = install_stubs(&mut space, &mut vm.memory, on_tick, callees) else {
        return Ok(());
    };
    let environment = Environment {
        cells: vm.memory.cells(),
        origin: vm.memory.origin(),
        stack_limit: vm.stack_limit,
        host_stack,
        alarm: vm.alarm.as_ref().map(|alarm| alarm.address()),
        procedures,
        stubs,
        pace: vm.options.hot_after.map_or(Pace::Usual, Pace::Hasty),
    };
    vm.jit = Some(Box::new(Jit::new(space, environment)));
    if vm.options.engine == Engine::Compiled {
        for procedure in 0..procedures {
            vm.with_jit(|jit, vm| jit.optimise_now(vm, Job::new(procedure, None)));
            vm.check_time()?;
        }
    }
    Ok(())
}
