//! What an AI is given, and what becomes of its failures.

use super::{Rules, corridor, play, stepping};

#[test]
fn main_gets_the_world_and_a_program_for_each_ghost() {
    let ai = "LD 0 0 DBUG LD 0 1 DBUG STOP";
    let game = play(&corridor(r"\%#=#="), ai, "jlt 3,pc,[7]|int 3|hlt", Rules::Judges);
    let (wall, row) =
        ("(0, (0, (0, (0, (0, (0, (0, (0, 0))))))))", "(0, (5, (4, (0, (6, (0, (6, (0, 0))))))))");
    let (man, ghosts) = ("(0, ((1, 1), (2, (3, 0))))", "((0, ((4, 1), 2)), ((0, ((6, 1), 2)), 0))");
    let code = "((10, (3, ((0, 8), ((3, 7), 0)))), ((13, (3, 0)), ((14, 0), 0)))";
    let world = format!("(({wall}, ({row}, ({wall}, 0))), ({man}, ({ghosts}, 0)))");
    assert_eq!(
        game.debug_output,
        [world, format!("({code}, ({code}, 0))")].map(|text| format!("tick 0: lambdaman: {text}"))
    );
}

#[test]
fn a_step_sees_what_has_been_eaten() {
    let ai = stepping("LD 0 1 CAR CDR CAR LD 0 1 CDR CAR CONS DBUG LDC 0 LDC 1 CONS RTN");
    let game = play(&corridor(r"\o.%"), &ai, "hlt", Rules::Judges);
    let (row, man) = ("(0, (5, (1, (2, (4, (0, 0))))))", "(2403, ((2, 1), (1, (3, 50))))");
    assert_eq!(game.debug_output[1], format!("tick 264: lambdaman: ({row}, {man})"));
}

#[test]
fn a_failed_step_is_undone_and_keeps_the_direction() {
    let ai = "LDC 0 ST 0 0 LDC 0 LDF step CONS RTN
        step: LD 1 0 LDC 1 ADD ST 1 0 LD 1 0 LD 0 0 CONS DBUG
        LD 0 0 LDC 1 ADD  LDC 1 LD 0 1 CDR CAR CDR CAR CAR LDC 2 CEQ LDC 3 MUL ADD  CONS RTN";
    let game = play(&corridor(r"\   .%"), ai, "hlt", Rules::Judges);
    let seen: Vec<_> =
        game.debug_output.iter().map(|line| line.rsplit(": ").next().unwrap()).collect();
    assert_eq!(seen, ["(1, 0)", "(2, 1)", "(2, 1)", "(3, 2)"]);
    assert_eq!((game.result(), game.played.failed_steps), (("win", 40, 3, 509), 1));
    assert!(game.played.failures[0].text.starts_with("The step at tick 254 failed: BAD_RESULT"));
}

#[test]
fn after_a_failed_main_every_step_fails() {
    let game = play(r"###|#\#|#.#|#%#|###", "LDC 1 LDC 2 CONS RTN", "hlt", Rules::Judges);
    assert_eq!((game.result(), game.played.failed_steps), (("win", 40, 3, 128), 1));
    assert!(game.played.failures[0].text.starts_with("`main` failed: BAD_RESULT"));
}

#[test]
fn a_step_may_use_its_whole_budget_and_no_more() {
    let count_down = "LDC 511999 ST 0 0 loop: LD 0 0 LDC 1 SUB ST 0 0 LD 0 0 TSEL loop end end:";
    for (extra, failed_steps) in [("", 0), ("BRK", 1)] {
        let ai = stepping(&format!("{count_down} {extra} LDC 0 LDC 1 CONS RTN"));
        let game = play(&corridor(r"%\"), &ai, "hlt", Rules::Judges).played;
        assert_eq!((game.failed_steps, game.most_step_instructions), (failed_steps, 3_072_000));
    }
}
