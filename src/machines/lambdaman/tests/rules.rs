//! Small games whose results were worked out from the rules.

use super::{Rules, always, corridor, play};

const RIGHT: u8 = 1;

#[test]
fn eating_is_slower_and_a_win_multiplies_the_score() {
    let game = play(&corridor(r"%\. ."), &always(RIGHT), "hlt", Rules::Judges);
    assert_eq!(game.result(), ("win", 20 * 4, 3, 127 + 137 + 127 + 1));
}

#[test]
fn a_map_without_pills_is_won_on_the_first_move() {
    assert_eq!(
        play(&corridor(r"%\"), &always(0), "hlt", Rules::Judges).result(),
        ("win", 0, 3, 128)
    );
}

#[test]
fn a_time_out_takes_the_lives_only_by_the_written_rules() {
    for (rules, lives) in [(Rules::Judges, 3), (Rules::Spec, 0)] {
        let game = play(&corridor(r"%\#."), &always(RIGHT), "hlt", rules);
        assert_eq!(game.result(), ("lose", 0, lives, 2032 * 6 * 3 + 1));
        assert_eq!(game.at(127), "2,1,1 0 3", "he turns to face the wall");
    }
}

#[test]
fn fruit_is_eaten_as_it_appears_and_is_worth_more_on_a_larger_map() {
    for (padding, points) in [(10, 100), (30, 300), (100, 500)] {
        let game = play(
            &corridor(&format!(r"\%#.{}", "#".repeat(padding))),
            &always(RIGHT),
            "hlt",
            Rules::Judges,
        );
        assert_eq!(game.at(25_400), format!("2,1,1 {points} 3"));
        assert_eq!(game.played.score, 2 * points);
    }
}

#[test]
fn a_death_resets_positions_but_not_the_schedule() {
    let game = play(&corridor(r"\ =#%."), &always(RIGHT), "hlt", Rules::Judges);
    assert_eq!(game.at(130), "1,1,2 0 2 3,1,2,0");
    assert_eq!(game.at(390), "2,1,1 0 0 2,1,3,0");
    assert_eq!(game.result(), ("lose", 0, 0, 391));
}

#[test]
fn dying_on_the_last_pill_wins() {
    assert_eq!(
        play(&corridor(r"%\ .="), &always(RIGHT), "hlt", Rules::Judges).result(),
        ("win", 10 * 3, 2, 255)
    );
}

#[test]
fn points_for_ghosts_are_capped_only_by_the_written_rules() {
    let map = corridor(r".%#\o======");
    let ask_for_left = "mov a,3|int 0|hlt";
    for (rules, last_two) in [(Rules::Judges, 3200 + 6400), (Rules::Spec, 1600 + 1600)] {
        let game = play(&map, &always(RIGHT), ask_for_left, rules);
        let fields: Vec<_> = game.at(127 + 2540).split(' ').collect();
        assert_eq!(fields[1], (50 + 200 + 400 + 800 + 1600 + last_two).to_string());
    }
}

#[test]
fn fright_reverses_and_slows_the_ghosts_until_it_ends() {
    let game = play(&corridor(r"\o#=#%."), &always(RIGHT), "hlt", Rules::Judges);
    assert_eq!(game.at(127), "2,1,1 50 3 4,1,0,1");
    assert_eq!(game.at(260), "nothing is due");
    assert_eq!(game.at(130 + 195), "2,1,1 50 3 4,1,0,1");
    assert_eq!(game.at(127 + 2540), "2,1,1 50 3 4,1,0,0");
}
