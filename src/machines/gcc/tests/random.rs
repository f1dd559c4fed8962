//! The engines and the collector's settings must agree on every call of a random program.

use proptest::prelude::*;
use proptest::sample::Index;

use super::{generator, program};
use crate::machine::{Engine, GcStress, RunOptions};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::{Entry, Halt, Program, Value, Vm};
use crate::testing::{on, seeded};

/// Calls the program's closure once for each budget, as a game does, and says all that happened.
fn story(program: &Program, budgets: &[u64], options: &RunOptions) -> Vec<String> {
    let mut vm = Vm::new(program, options).unwrap();
    let mut events = Vec::new();
    vm.kept = vec![Value::default(); 3];
    let main = Entry { closure: None, arguments: None, budget: Some(5000) };
    let steps = budgets.iter().map(|&budget| Entry {
        closure: Some(0),
        arguments: Some([1, 2]),
        budget: Some(budget),
    });
    for (turn, entry) in (0..).zip([main].into_iter().chain(steps)) {
        vm.end_call();
        (vm.kept[1], vm.kept[2]) = (Value::integer(turn), Value::integer(turn % 2));
        let mut trace = |vm: &Vm, value| {
            events.push(vm.abbreviated(value));
            Ok(())
        };
        let event = match vm.call(entry, &mut trace) {
            Ok(result) => {
                if turn == 0 {
                    vm.kept[0] = result.unwrap_or_default();
                }
                format!("result {:?}", result.map(|value| vm.abbreviated(value)))
            }
            Err(Halt::Fault(fault)) => {
                vm.undo_call();
                vm.report(&fault.to_string()).text
            }
            Err(_) => unreachable!("no limit is set"),
        };
        events.push(format!("{event} after {} steps", vm.steps));
    }
    events
}

fn compare(program: &Program, budgets: &[u64]) -> Result<Vec<String>, TestCaseError> {
    let expected = story(program, budgets, &on(Engine::Interp));
    for (engine, hot_after, gc_stress) in [
        (Engine::Interp, None, GcStress::Always),
        (Engine::Compiled, None, GcStress::Off),
        (Engine::Auto, Some(3), GcStress::Always),
        (Engine::Auto, Some(20), GcStress::Off),
    ] {
        let options = RunOptions { hot_after, gc_stress, ..on(engine) };
        prop_assert_eq!(&story(program, budgets, &options), &expected, "{:?}", options);
    }
    Ok(expected)
}

/// Most run out part of the way through a call.
fn budgets() -> impl Strategy<Value = Vec<u64>> {
    proptest::collection::vec(prop_oneof![0..300_u64, 300..3000_u64, Just(70_000)], 8)
}

fn instruction() -> impl Strategy<Value = Instruction> {
    let operand = || prop_oneof![4 => 0..3_u32, 1 => 0..200_u32];
    (proptest::sample::select(Op::ALL), operand(), operand()).prop_map(|(op, a, b)| Instruction {
        op,
        a,
        b,
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn sound_programs_fail_only_by_their_budgets(choices in generator::choices(), budgets in budgets()) {
        let events = compare(&program(&generator::generate(&choices)), &budgets)?;
        let faults = events.iter().filter(|event| event.contains("\nAt address"));
        prop_assert!(faults.clone().all(|fault| fault.starts_with("OVER_BUDGET")), "{:?}", faults.collect::<Vec<_>>());
    }

    #[test]
    fn damaged_programs_fault_alike(
        choices in generator::choices(),
        damage in proptest::collection::vec((any::<Index>(), instruction()), 1..4),
        budgets in budgets(),
    ) {
        let mut program = program(&generator::generate(&choices));
        damage.into_iter().for_each(|(at, instruction)| *at.get_mut(&mut program.code) = instruction);
        compare(&program, &budgets)?;
    }

    #[test]
    fn a_failed_call_leaves_no_mark(choices in generator::choices(), budget in 0..2000_u64) {
        let program = program(&generator::generate(&choices));
        let [cut, skipped] = [budget, 0].map(|budget| story(&program, &[5000, budget, 5000], &on(Engine::Compiled)));
        let endings = |events: Vec<String>| -> Vec<String> {
            events.iter().filter_map(|event| Some(event.rsplit_once(" after ")?.0.to_owned())).collect()
        };
        let (cut, skipped) = (endings(cut), endings(skipped));
        prop_assert!(cut[2].starts_with("result") || cut[3] == skipped[3], "{:?} {:?}", cut, skipped);
    }
}
