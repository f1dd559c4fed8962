//! Random programs, on which the engines must agree.

use proptest::prelude::*;

use super::generator::{Manners, generate};
use super::{Observed, load, observe, on, try_load};
use crate::machine::{Engine, GcStress, RunOptions};
use crate::testing::seeded;

fn tape() -> impl Strategy<Value = Vec<u16>> {
    prop::collection::vec(any::<u16>(), 0..1500)
}

const PLAIN_ENDING: &str = "LDLW 12\nRETURN\nEND\n";
/// Reading a frame's head turns off everything that the analysis allows.
const LITERAL_ENDING: &str = "LDLW 0\nRETURN\nEND\n";
const MANY_STEPS: u64 = 3_000_000;

/// Runs a program on every engine, and gives what they all saw. It fails if any two differ.
pub fn agreed(text: &str, options: &RunOptions) -> Result<Observed, TestCaseError> {
    let program = load(text);
    let first = observe(&*program, &RunOptions { engine: Engine::Interp, ..options.clone() });
    for (engine, hot_after) in [
        (Engine::Compiled, None),
        (Engine::Auto, None),
        (Engine::Auto, Some(2)),
        (Engine::Auto, Some(9)),
    ] {
        let other = observe(&*program, &RunOptions { engine, hot_after, ..options.clone() });
        prop_assert_eq!(&first, &other, "\n{}", text);
    }
    Ok(first)
}

/// Options for a run that stops after this many steps.
pub fn limited(steps: u64) -> RunOptions {
    RunOptions { max_steps: Some(steps), ..on(Engine::Interp) }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn engines_agree_on_wild_programs(tape in tape(), steps in prop_oneof![0..3000_u64, Just(MANY_STEPS)]) {
        let text = generate(&tape, Manners::Wild) + PLAIN_ENDING;
        let metered = agreed(&text, &limited(steps))?;
        if metered.status != 124 {
            let unmetered = agreed(&text, &on(Engine::Interp))?;
            prop_assert_eq!((metered.output, metered.message), (unmetered.output, unmetered.message));
        }
    }

    #[test]
    fn registers_and_collections_change_nothing_that_a_tame_program_sees(tape in tape()) {
        let text = generate(&tape, Manners::Tame);
        let stressed = RunOptions { gc_stress: GcStress::Always, ..limited(MANY_STEPS) };
        let promoted = agreed(&(text.clone() + PLAIN_ENDING), &stressed)?;
        let literal = agreed(&(text.clone() + LITERAL_ENDING), &limited(MANY_STEPS))?;
        let visible = |seen: Observed| (seen.output, seen.message, seen.figures[0].clone());
        prop_assert_eq!(visible(promoted), visible(literal), "\n{}", text);
    }

    #[test]
    fn a_run_needs_exactly_the_steps_that_it_reports(tape in tape()) {
        let program = load(&(generate(&tape, Manners::Tame) + PLAIN_ENDING));
        let whole = observe(&*program, &limited(MANY_STEPS));
        let steps: u64 = whole.figures[0].1.parse()?;
        prop_assert_eq!(observe(&*program, &limited(steps)).status, whole.status);
        prop_assert_eq!(observe(&*program, &limited(steps - 1)).status, 124);
    }

    #[test]
    fn damaged_text_is_refused_or_runs_alike(tape in tape(), edits in prop::collection::vec(any::<(u16, u16, u8)>(), 1..4)) {
        let text = generate(&tape, Manners::Tame) + PLAIN_ENDING;
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        for (at, other, how) in edits {
            let (at, other) = (usize::from(at) % lines.len(), usize::from(other) % lines.len());
            let operand = lines[other].rsplit(' ').next().unwrap_or_default().to_owned();
            match how % 4 {
                0 => _ = lines.remove(at),
                1 => lines[at] = lines[other].clone(),
                2 => lines.swap(at, other),
                _ => lines[at] = format!("{} {operand}", lines[at].split(' ').next().unwrap_or_default()),
            }
        }
        let text = lines.join("\n");
        match try_load(text.as_bytes()) {
            Ok(_) => _ = agreed(&text, &limited(100_000))?,
            Err(errors) => prop_assert!(errors.to_string().contains("test.k:"), "{errors}"),
        }
    }
}
