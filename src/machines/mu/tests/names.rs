//! The table of symbols, for programs with and without errors.

use super::table;
use crate::testing::symbols_of;

#[track_caller]
fn assert_has(text: &str, rows: &[&str]) {
    let table = table(text);
    for row in rows {
        assert!(table.iter().any(|found| found == row), "no `{row}` in {table:#?}");
    }
}

#[test]
fn every_kind_of_name_in_two_files() {
    let library = "const n = 2
type (box T) [ value : T ]
var all : (array (box int) n)
fn same x : T -> y : T [ y <- copy x ]";
    let main = "fn main [
main:
b/EAX <- advance all, 0
v/EAX <- get b, %value
var k : int <- call same, *v
jump main
]
test same [ main ]";
    let expected = [
        "main procedure 1:4 <- 8:13",
        "main label 2:1 <- 6:6",
        "b variable 3:1 <- 4:14",
        "all variable lib.mu:3:5 <- 3:18",
        "v variable 4:1 <- 5:28",
        "value field lib.mu:2:16 <- 4:18",
        "k variable 5:5",
        "int <- 5:9 lib.mu:3:23",
        "same procedure lib.mu:4:4 <- 5:21",
        "same procedure 8:6",
        "n constant lib.mu:1:7 <- lib.mu:3:28",
        "box type lib.mu:2:7 <- lib.mu:3:19",
        "T type lib.mu:2:11 <- lib.mu:2:24",
        "array <- lib.mu:3:12",
        "x variable lib.mu:4:9 <- lib.mu:4:36",
        "T type lib.mu:4:13 <- lib.mu:4:22",
        "y variable lib.mu:4:18 <- lib.mu:4:26",
    ];
    assert_eq!(symbols_of(&[("test.mu", main), ("lib.mu", library)], Default::default()), expected);
}

#[test]
fn a_variable_lasts_until_its_block_ends() {
    let text = "var x : int;fn main [;{;x/EAX <- copy x;{;var x : int;print x;};x/EAX <- add 1;};print x;]";
    assert_has(
        text,
        &["x variable 1:5 <- 4:15 11:7", "x variable 4:1 <- 9:1", "x variable 6:5 <- 7:7"],
    );
}

#[test]
fn a_field_is_that_of_the_type_which_the_checker_finds() {
    let text = "type a [ x : int ];type b [ x : a ];choice c [ x : int ];var g : c = %x(1)
fn main [;var o : b;p/EAX <- get o, %x;q/EAX <- get p, %x;";
    let rows = ["x field 1:10 <- 8:18", "x field 2:10 <- 7:18", "x field 3:12 <- 4:14"];
    assert_has(&format!("{text}]"), &rows);
    assert_has(&format!("{text}print 'ab';]"), &rows);
}

#[test]
fn a_body_that_is_never_checked_has_its_names() {
    let text = "type a [ x : int, y : int ];type b [ x : int ]
fn unused o : b, t : T [;p/EAX <- get o, %x;p <- get t, %y;p <- get t, %x;];fn main [ ]";
    assert_has(text, &["x field 2:10 <- 4:18", "y field 1:19 <- 5:14", "x <- 6:14"]);
}

#[test]
fn names_on_and_after_faulty_lines() {
    let text = "fn first n : int, @ m : (ref [
n/ESP <- add 1x, m
total : int
print total \"open
total <-
type point [ x int ]
fun second [
first %point(limit,
absent g
]
const limit =
var g = 1";
    let expected = [
        "first procedure 1:4 <- 8:1",
        "n variable 1:10 <- 2:1",
        "int <- 1:14 3:9 6:16",
        "m variable 1:21 <- 2:18",
        "ref <- 1:26",
        "total variable 3:1 <- 4:7 5:1",
        "point type 6:6 <- 8:8",
        "x field 6:14",
        "second procedure 7:5",
        "limit constant 11:7 <- 8:14",
        "absent <- 9:1",
        "g variable 12:5 <- 9:8",
    ];
    assert_eq!(table(text), expected);
}

#[test]
fn a_file_that_is_cut_anywhere_keeps_the_definitions_before_the_cut() {
    let text = super::program("var b : (box point); b <- copy %box(%point(1, 2)); {; top:; }");
    let definitions = |text: &str| {
        let rows = table(text).into_iter().map(|row| row.split(" <-").next().unwrap().to_owned());
        Vec::from_iter(rows.filter(|row| row.contains(' ')))
    };
    let whole = definitions(&text);
    for end in (0..text.len()).filter(|&end| text[..end].ends_with([' ', '(', '\n'])) {
        let found = definitions(&text[..end]);
        let is_before = |row: &&String| {
            let (line, column) = row.rsplit(' ').next().unwrap().split_once(':').unwrap();
            let cut = text[..end].split([';', '\n']).nth(line.parse::<usize>().unwrap() - 1);
            cut.is_some_and(|cut| cut.len() >= column.parse().unwrap())
        };
        for row in whole.iter().filter(is_before) {
            assert!(found.contains(row), "no `{row}` in {}", &text[..end]);
        }
    }
}
