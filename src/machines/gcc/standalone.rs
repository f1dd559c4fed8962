//! `pentad run`: one call with no frame and no budget, printing what it traces and its result.

use std::time::Instant;

use super::program::Program;
use super::value::Value;
use super::vm::{Entry, Halt, Vm};
use crate::machine::{Console, Ending, Outcome, RunOptions};

pub fn run(program: &Program, options: &RunOptions, console: &mut Console) -> Outcome {
    let started = Instant::now();
    let mut vm = match Vm::new(program, options) {
        Ok(vm) => vm,
        Err(failure) => return failure.into(),
    };
    let mut print = |vm: &Vm, value: Value| vm.print_line(value, &mut |piece| console.write(piece));
    let result = vm.call(Entry::STAND_ALONE, &mut print);
    let finished: Result<(), Halt> =
        result.and_then(|top| top.map_or(Ok(()), |value| print(&vm, value)));

    let time = format!("{:.3} s", started.elapsed().as_secs_f64());
    let statistics =
        [vec![("steps", vm.steps.to_string()), ("time", time)], vm.statistics()].concat();
    Outcome {
        ending: finished.map_or_else(|halt| vm.ending(halt), |()| Ending::Exit(0)),
        statistics,
    }
}
