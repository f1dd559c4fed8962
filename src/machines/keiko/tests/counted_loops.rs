//! The compiler drops checks and signs that a loop's range decides, so these loops run at the edges.

use proptest::prelude::*;
use proptest::sample::select;

use super::random::{agreed, limited};
use crate::testing::seeded;

fn edge() -> impl Strategy<Value = i32> {
    (select(&[0, 0, 0, 8, 256, i32::MAX, 1 << 30][..]), -9..9)
        .prop_map(|(edge, by)| edge.wrapping_add(by))
}

/// Some instructions that replace the word on the stack with a function of it.
fn operation() -> impl Strategy<Value = String> {
    let codes = [
        "PLUS",
        "MINUS",
        "TIMES",
        "DIV",
        "MOD",
        "BITAND",
        "BITOR",
        "BITXOR",
        "LSL",
        "LSR",
        "ASR",
        "LT",
        "GEQ",
        "EQ",
        "NEQ",
        "BOUND 1",
        "POP 1\nCONVNC",
        "POP 1\nCONVNS",
        "POP 1\nLDLW -4\nTIMES",
        "LDLW -4\nPLUS\nMOD",
        "SWAP\nCONVNQ\nQCONST 7\nQMOD\nCONVQN\nPLUS",
    ];
    (edge(), select(codes.to_vec()))
        .prop_map(|(operand, code)| format!("CONST {operand}\n{code}\n"))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn engines_agree_on_arithmetic_over_a_counter(
        (first, span, stride) in (edge(), -12..12, -3..4),
        goes_on in select(&["JLT", "JLEQ", "JGT", "JGEQ", "JNEQ", "JEQ"][..]),
        (guard, threshold) in (select(&["JLT", "JGEQ", "JEQ", "JNEQ", "JGT"][..]), edge()),
        operations in prop::collection::vec(operation(), 1..5),
    ) {
        let text = format!(
            "MODULE T 0 0\nIMPORT Out 0\nENDHDR\nPROC T.%main 4 0 0\nCONST {first}\nSTLW -4\nLABEL top\n\
             LDLW -4\nCONST {threshold}\n{guard} next\n\
             CONST 12\nLDLW -4\n{}GLOBAL Out.Int\nCALL 2\nLABEL next\n\
             LDLW -4\nCONST {stride}\nPLUS\nSTLW -4\nLDLW -4\nCONST {}\n{goes_on} top\nRETURN\nEND\n",
            operations.concat(),
            first.wrapping_add(span),
        );
        agreed(&text, &limited(1500))?;
    }
}
