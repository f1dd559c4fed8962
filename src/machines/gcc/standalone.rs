//! `pentad run`: one call with no frame and no budget, printing what it traces and its result.

use super::program::Program;
use super::value::Value;
use super::vm::{Entry, Halt, Vm};
use crate::machine::{Console, Ending, Outcome, RunOptions, Stopwatch};

pub fn run(program: &Program, options: &RunOptions, console: &mut Console) -> Outcome {
    let stopwatch = Stopwatch::start();
    let mut vm = match Vm::new(program, options) {
        Ok(vm) => vm,
        Err(failure) => return failure.into(),
    };
    let mut print = |vm: &Vm, value: Value| vm.print_line(value, &mut |piece| console.write(piece));
    let result = vm.call(Entry::STAND_ALONE, &mut print);
    let finished: Result<(), Halt> =
        result.and_then(|top| top.map_or(Ok(()), |value| print(&vm, value)));

    let statistics =
        [vec![("steps", vm.steps.to_string()), stopwatch.statistic()], vm.statistics()].concat();
    Outcome {
        ending: finished.map_or_else(|halt| vm.ending(halt), |()| Ending::Exit(0)),
        statistics,
    }
}
