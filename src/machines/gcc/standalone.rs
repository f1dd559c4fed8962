//! `pentad run`: one call with no frame and no budget, printing what it traces and its result.

use super::program::Program;
use super::value::Value;
use super::vm::{Entry, Halt, Vm};
use crate::machine::{Console, Ending, Loaded, Outcome, RunOptions, Stopwatch};

impl Loaded for Program {
    fn run(&self, options: &RunOptions, console: &mut Console) -> Outcome {
        let stopwatch = Stopwatch::start();
        let mut vm = match Vm::new(self, options) {
            Ok(vm) => vm,
            Err(failure) => return failure.into(),
        };
        let ending = match call_and_print(&mut vm, console) {
            Ok(()) => Ending::Exit(0),
            Err(halt) => vm.ending(halt),
        };
        let mut statistics = vec![("steps", vm.steps.to_string()), stopwatch.statistic()];
        statistics.extend(vm.statistics());
        Outcome { ending, statistics }
    }
}

fn call_and_print(vm: &mut Vm, console: &mut Console) -> Result<(), Halt> {
    let mut print = |vm: &Vm, value: Value| vm.print_line(value, &mut |piece| console.write(piece));
    match vm.call(Entry::STAND_ALONE, &mut print)? {
        Some(result) => print(vm, result),
        None => Ok(()),
    }
}
