//! The processor runs a copy of a loop on reals, which must do what the loop itself does.

use proptest::prelude::*;
use proptest::sample::select;

use super::run;
use crate::testing::seeded;

const VARIABLES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

fn statement() -> impl Strategy<Value = String> {
    let plain =
        ["fld @", "fst @", "fst @", "fad @", "fsb @", "fml @", "fdv @", "fcm @", "mvw dx @"];
    let awkward =
        ["inc @", "lea pp @; fst [pp]", "lea pp @; fad [pp]", "fps; pop @; pop dx", "fmd @", "fng"];
    let code = prop_oneof![12 => select(plain.to_vec()), 1 => select(awkward.to_vec())];
    (code, select(&VARIABLES[..])).prop_map(|(code, variable)| code.replace('@', variable) + "; ")
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_copied_loop_leaves_the_same_bits(parts in [(); 3].map(|()| prop::collection::vec(statement(), 0..8))) {
        let data: String = (1..).zip(VARIABLES).map(|(at, name)| format!("{name} fpt #{at}.25;")).collect();
        let shown: String = VARIABLES.map(|name| format!(" lea pp {name}; show [pp]; show [pp+4];")).concat();
        let [outer, inner, sometimes] = parts.map(|part| part.concat());
        let text = format!(
            "{data} mvw bx 3;_outer mvw cx 4; {outer}nix;_inner nix; {inner}cmp cx 2; jeq _next; {sometimes}nix;\
             _next dec cx; jne _inner; dec bx; jne _outer;{shown} zer ax; ret"
        );
        prop_assert_eq!(run(&text, b"").status, 0);
    }
}

#[test]
fn a_fault_in_a_copied_loop_has_its_own_line() {
    let seen = run(
        "sum fpt #0; mvw cx 5;_turn fad #1; fst sum; dec cx; mvw bx 9; div bx cx; jmp _turn",
        b"",
    );
    assert!(seen.message.is_some_and(
        |message| message.contains("division by zero") && message.contains("test.dvm:15")
    ));
}
