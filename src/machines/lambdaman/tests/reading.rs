//! Maps and ghosts' programs that are accepted, and that are refused.

use proptest::prelude::*;

use super::{GhostProgram, Map, Rules, always, corridor, parse, play};
use crate::machine::{Assembled, LoadOptions};
use crate::testing::{seeded, symbols_of};

#[track_caller]
fn assert_refused<T>(result: Result<T, String>, message: &str, place: &str) {
    let errors = result.err().unwrap_or_else(|| format!("accepted, without: {message}"));
    assert!(errors.contains(message) && errors.contains(&format!("test:{place}")), "{errors}");
}

#[test]
fn a_bad_map_is_refused_with_line_and_column() {
    let crowded = format!("{0}|#\\%{1}#|#==={1}#|{0}", "#".repeat(132), "=".repeat(128))
        .replacen("#===", "#==", 1);
    for (map, message, place) in [
        ("", "is empty", "1"),
        (r"####||#\x#|####", "`x` is not a square", "3:3"),
        (r"####|#\%##|####", "has 5 squares, and the first has 4", "2:5"),
        (r"####|#\#|####", "has 3 squares", "2:3"),
        (r"####|#\.#|####", "no place for fruit", "1:1"),
        (r"#####|#\%\#|#####", "a second start", "2:4"),
        (r"####|#\%#|##.#", "on the edge", "3:3"),
        (&"#".repeat(257), "256 columns", "1:257"),
        (&"#|".repeat(257), "256 rows", "257:1"),
        (&crowded, "256 ghosts", "3:130"),
    ] {
        assert_refused(parse(map, Map::read), message, place);
    }
}

#[test]
fn a_map_may_have_blank_lines_and_an_edge_that_nobody_reaches() {
    let map = parse("|####.\r|#\\%#.  \r|####.\r||", Map::read).unwrap();
    assert_eq!((map.grid.width, map.grid.height()), (5, 3));
}

#[test]
fn a_bad_ghost_is_refused_with_line_and_column() {
    for (code, message, place) in [
        ("hlt|  mvo a,1", "unknown instruction", "2:3"),
        ("mov a,256", "from 0 to 255", "1:7"),
        ("mov a,+1", "from 0 to 255", "1:7"),
        ("mov a,0x1", "from 0 to 255", "1:7"),
        ("mov a,[ b ]", "from 0 to 255", "1:7"),
        ("mov a,[pc]", "as an address", "1:7"),
        ("mov 1,a", "cannot write to a constant", "1:5"),
        ("inc pc", "only `MOV` can", "1:5"),
        ("jeq a,1,1", "a number or a label", "1:5"),
        ("int 9", "from 0 to 8", "1:5"),
        ("add a b", "takes 2 operands", "1:1"),
        ("hlt a", "takes no operands", "1:1"),
        ("jeq there,a,a", "undefined label", "1:5"),
        ("a: hlt", "cannot be a label", "1:1"),
        (&format!("mov pc,far|{}far: hlt", "hlt|".repeat(255)), "address 256", "1:8"),
    ] {
        assert_refused(parse(code, GhostProgram::assemble), message, place);
    }
}

#[test]
fn a_ghost_is_built_without_labels() {
    let built =
        |code| String::from_utf8(parse(code, GhostProgram::assemble).unwrap().build()).unwrap();
    let expected = "MOV [A],2       ; Top\nJEQ 0,PC,[7]\nHLT             ; end\n";
    assert_eq!(built("Top: Mov [a] , end, ; a comment||\tjeq top,pc,[007]|end:|hlt"), expected);
    assert_eq!(built(expected).replace(' ', ""), "MOV[A],2\nJEQ0,PC,[7]\nHLT\n");
    assert_eq!(built(""), "; no instructions\n");
}

fn symbols(code: &str) -> Vec<String> {
    symbols_of(&[("test.ghc", &code.replace('|', "\n"))], LoadOptions::default())
}

#[test]
fn the_table_has_each_label_of_a_ghost_with_its_uses_in_any_case() {
    assert_eq!(
        symbols("Top: mov pc, END ; top|1: jeq top,a,[b]|end : hlt"),
        ["top label 1:1 <- 2:8", "end label 3:1 <- 1:14"]
    );
}

#[test]
fn the_table_has_the_labels_on_and_after_a_faulty_line() {
    assert_eq!(
        symbols("x: jqe y,a,b|mov 1,x|jeq y a nowhere|a: y: hlt"),
        ["x label 1:1 <- 2:7", "y label 4:4 <- 1:8 3:5", "nowhere <- 3:9"]
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_map_is_refused_with_a_place_or_played_to_its_end(rows in "(#[ .o=#%é]{3}#\\|){0,2}", direction in 0..4_u8) {
        let map = format!("#####|#\\.%#|{rows}#####");
        match parse(&map, Map::read) {
            Ok(_) => prop_assert_ne!(play(&map, &always(direction), "inc a|int 0", Rules::Judges).played.outcome, "stopped"),
            Err(errors) => prop_assert!(errors.contains("test:")),
        }
    }

    #[test]
    fn any_ghost_is_refused_with_a_place_or_runs(code in r"((x:)?(mov|div|inc|int|jlt) ((a|pc|7|255|x|\[a\]|\[|é),?){1,3}\|){1,2}") {
        match parse(&code, GhostProgram::assemble) {
            Ok(_) => prop_assert_eq!(play(&corridor(r"\ .%#="), &always(1), &code, Rules::Judges).played.outcome, "win"),
            Err(errors) => prop_assert!(errors.contains("test:")),
        }
    }
}
