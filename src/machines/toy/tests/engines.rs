//! Compiled code must do what the interpreter does, even as a program rewrites itself.

use proptest::prelude::*;

use super::load_words;
use crate::machine::{Buffering, Console, Engine, Loaded, RunOptions};
use crate::machines::toy::flags::DUMP;
use crate::testing::{on, seeded};

/// The output, the dump, the message and the count of steps.
fn everything(
    program: &dyn Loaded,
    engine: Engine,
    steps: u64,
) -> impl PartialEq + std::fmt::Debug {
    let input = "1F 7 9A13 ".repeat(500);
    let (mut output, mut dump) = (Vec::new(), Vec::new());
    let mut console = Console::new(input.as_bytes(), &mut output, &mut dump, Buffering::Ordered);
    let options = RunOptions { max_steps: Some(steps), settings: vec![DUMP.set()], ..on(engine) };
    let outcome = program.run(&options, &mut console).after_flush(console.flush());
    drop(console);
    (output, String::from_utf8(dump).unwrap(), outcome.message(), outcome.statistics[0].clone())
}

/// Few registers, and addresses in or near the code, so that instructions meet one another.
fn word() -> impl Strategy<Value = u16> {
    let address = prop_oneof![20 => 0x10..0x38_u16, 1 => Just(0xff)];
    prop_oneof![
        5 => (1..7_u16, 0..5_u16, 0..5_u16, 0..5_u16).prop_map(|(op, d, s, t)| op << 12 | d << 8 | s << 4 | t),
        5 => (prop::sample::select(&[7, 7, 8, 8, 9, 12, 13, 15][..]), 0..5_u16, address)
            .prop_map(|(op, d, address)| op << 12 | d << 8 | address),
        1 => (prop::sample::select(&[10, 11, 14][..]), 0..5_u16, 0..5_u16).prop_map(|(op, d, t)| op << 12 | d << 8 | t),
    ]
}

#[cfg(jit)]
#[test]
fn compiled_code_takes_most_of_the_steps_of_a_long_loop() {
    // R1 = 1, and then R2 += R1 for ever.
    let program = load_words([(0x10, 0x7101), (0x11, 0x1221), (0x12, 0xc011)]);
    for (engine, steps) in [(Engine::Compiled, 20_000), (Engine::Auto, 4_000_000)] {
        let options = RunOptions { max_steps: Some(steps), ..on(engine) };
        let compiled = crate::testing::figure(&*program, &options, "compiled")[0];
        assert!(compiled > steps / 2, "{compiled} on {engine:?}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn engines_agree_on_programs_that_rewrite_themselves(
        words in prop::collection::vec(word(), 4..32),
        steps in 0..20_000_u64,
    ) {
        // Every other cell goes back to the start, so that most programs run until the limit.
        let word_at = |at: u8| words.get(usize::from(at.wrapping_sub(0x10))).copied().unwrap_or(0xc010);
        let program = load_words((0..=u8::MAX).map(|at| (at, word_at(at))));
        prop_assert_eq!(everything(&*program, Engine::Compiled, steps), everything(&*program, Engine::Interp, steps));
    }
}
