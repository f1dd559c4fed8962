//! The ghosts' processor, seen through `INT 8` and through where a ghost goes.

use super::{Record, Rules, always, play};

/// The ghost is at a crossroads, and the game ends soon after its second move.
const CROSSROADS: &str = r"#########|## ##\#%#|# = # #o#|## ## ###|#####.###|#########";

fn run(ghost: &str, rules: Rules) -> Record {
    play(CROSSROADS, &always(2), ghost, rules)
}

#[test]
fn instructions_and_services_leave_these_values_in_a_and_b() {
    for (code, a, b) in [
        ("dec a|inc b", 255, 1),
        ("mov a,200|add a,100|sub b,a", 44, 212),
        ("mov a,16|mul a,17|mov b,255|div b,a", 16, 15),
        ("mov a,12|mov b,a|and a,10|or b,3|xor b,a", 8, 7),
        ("mov [9],5|mov c,9|inc [c]|mov a,[9]|mov b,pc", 6, 4),
        ("jlt 2,1,2|inc a|jgt 4,1,2|inc b|jeq end,a,0|inc a|end:", 0, 1),
        ("jeq 0,a,a|mov pc,3|inc a|inc b", 0, 1),
        ("int 1", 5, 2),
        ("mov a,7|int 2|mov b,a|int 3", 0, 7),
        ("int 4", 2, 2),
        ("int 5", 2, 2),
        ("mov a,1|int 0|mov a,0|int 6", 0, 2),
        ("mov a,1|int 4|int 5|int 6", 1, 0),
        ("mov a,7|mov b,1|int 7", 1, 1),
        ("mov a,7|mov b,2|int 7", 3, 2),
        ("mov a,14|int 7", 0, 0),
    ] {
        let first = run(&format!("{code}|int 8"), Rules::Judges).debug_output.remove(0);
        assert!(first.contains(&format!(" A={a} B={b} ")), "{code}: {first}");
    }
}

#[test]
fn registers_last_but_a_run_ends_at_its_budget_or_an_error() {
    let counted = run("int 8|inc a|mov pc,0", Rules::Judges).debug_output;
    assert_eq!(counted[342], "tick 260: ghost 0: PC=0 A=85 B=0 C=0 D=0 E=0 F=0 G=0 H=0");
    assert_eq!(run("int 8|div a,0|int 8", Rules::Judges).debug_output.len(), 2);
}

#[test]
fn a_ghost_takes_its_wish_unless_that_turns_it_back() {
    for (wish, place) in [(0, "2,3,2,0"), (1, "3,2,1,0"), (3, "1,2,3,0")] {
        assert!(run(&format!("mov a,{wish}|int 0"), Rules::Judges).at(130).ends_with(place));
    }
    assert!(run("hlt", Rules::Judges).at(260).ends_with("2,2,0,0"), "it turns back at a dead end");
}

#[test]
fn an_invalid_wish_cancels_a_valid_one_only_by_the_written_rules() {
    let code = "mov a,1|int 0|mov a,4|int 0";
    assert!(run(code, Rules::Judges).at(130).ends_with("3,2,1,0"));
    assert!(run(code, Rules::Spec).at(130).ends_with("2,3,2,0"));
}
