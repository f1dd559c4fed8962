//! Paths that bring different depths to a label, by every kind of jump.

use std::fmt::Write;

use proptest::prelude::*;

use super::random::{agreed, limited};
use super::{load, observe, on, try_load};
use crate::machine::Engine;
use crate::testing::seeded;

/// Each goes to the label `#`, and leaves the stack as it was. The empty one falls into it.
const WAYS: [&str; 8] = [
    "",
    "JUMP #",
    "LDLW -4; JGEQZ #; RETURN",
    "LDLW -4; CONST 0; CONST 999; JRANGE #; RETURN",
    "LDLW -8; JCASE 1; CASEL #; RETURN",
    "LDLW -4; JCASE 0",
    "LDLW -8; CASEJUMP 2; CASEARM 3 #; CASEARM 0 #; RETURN",
    "LDLW -8; CASEJUMP 2; CASEARM 900 #; CASEARM 0 #; RETURN",
];
const TURNS: i32 = 20;

/// A loop with a stage for each entry, and what it prints. A stage pushes some words on odd turns,
/// and then goes by its way to a label that even turns reach without them.
fn program(kept: usize, stages: &[(usize, usize)], is_literal: bool) -> (String, String) {
    let mut text =
        String::from("MODULE T 0 0; IMPORT Out 0; ENDHDR; GLOVAR sum 4; PROC T.%main 8 0 0; ");
    let mut stack: Vec<i32> = (0..kept as i32).collect();
    text.extend(stack.iter().map(|word| format!("CONST {word}; ")));
    text += "LABEL top; ";
    for (stage, &(surplus, way)) in stages.iter().enumerate() {
        _ = write!(text, "LDLW -4; CONST 1; BITAND; JEQZ {stage}; ");
        text.extend(
            (0..surplus).map(|nth| format!("LDLW -4; CONST {}; PLUS; ", 100 * (stage + nth))),
        );
        _ = write!(text, "{}; LABEL {stage}; ", WAYS[way].replace('#', &stage.to_string()));
    }
    // The way back leaks a word too, while a global is in a register.
    text += "LDGW sum; DUP 1; PLUS; DUP 0; STGW sum; INCL -4; ";
    _ = write!(text, "LDLW -4; CONST {TURNS}; JLT top; ");
    text += &"CONST 12; SWAP; GLOBAL Out.Int; CALL 2; ".repeat(kept + 1);
    text += if is_literal { "LDLW 0; RETURN; END" } else { "RETURN; END" };

    // The reference's stack only grows.
    let mut sum = 0;
    for turn in 0..TURNS {
        for (stage, &(surplus, _)) in stages.iter().enumerate().filter(|_| turn % 2 == 1) {
            stack.extend((0..surplus).map(|nth| turn + 100 * (stage + nth) as i32));
        }
        sum += stack[stack.len() - 1];
        stack.push(sum);
    }
    let printed = stack.iter().rev().take(kept + 1).map(|word| format!("{word:12}")).collect();
    (text.replace("; ", "\n"), printed)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_label_keeps_the_words_that_the_reference_would_use(
        kept in 1..20_usize,
        stages in prop::collection::vec((0..4_usize, 0..WAYS.len()), 0..6),
        is_literal: bool,
    ) {
        let (text, printed) = program(kept, &stages, is_literal);
        prop_assert_eq!(&agreed(&text, &limited(100_000))?.output, &printed, "\n{}", text);
        prop_assert_eq!(&agreed(&text, &on(Engine::Interp))?.output, &printed);
        let image = try_load(&load(&text).build()).unwrap();
        prop_assert_eq!(&observe(&*image, &on(Engine::Compiled)).output, &printed);
    }
}

fn refusal(body: &str) -> String {
    let text = format!("MODULE T 0 0\nENDHDR\nPROC p 0 0 0\n{body}RETURN\nEND\n");
    try_load(text.as_bytes()).err().expect("it is refused").to_string()
}

#[test]
fn a_long_loop_that_drains_a_deep_stack_is_not_followed_to_the_end() {
    let (deep, long) = ("CONST 1\n".repeat(29_000), "LINE 1\n".repeat(50_000));
    let errors = refusal(&format!("{deep}LABEL top\n{long}JNEQZ top\n"));
    assert!(errors.contains("a loop here takes more words than it leaves"), "{errors}");
}

#[test]
fn many_uneven_joins_on_a_deep_stack_are_refused() {
    let joins: String =
        (0..2000).map(|at| format!("LDLW 12\nJEQZ {at}\nCONST 1\nLABEL {at}\n")).collect();
    let errors = refusal(&("CONST 1\n".repeat(20_000) + &joins));
    assert!(errors.contains("too many words are carried over uneven joins"));
}
