use proptest::prelude::*;

use super::{generator, program, try_assemble};
use crate::machine::{Assembled, LoadOptions};
use crate::testing::{seeded, symbols_of};

fn built(text: &str) -> String {
    String::from_utf8(program(text).build()).unwrap()
}

#[test]
fn labels_become_addresses() {
    let text = "; one|; two|main: ldf f|  TSEL main end|f:|RTN ; done|end:";
    assert_eq!(built(text), "LDF 2           ; main\nTSEL 0 3\nRTN             ; f\n");
}

#[test]
fn lines_do_not_matter_and_large_constants_wrap() {
    assert_eq!(
        built("LDC 007 LD|1|2;x|LDC 4294967295|LDC -2147483648"),
        "LDC 7\nLD 1 2\nLDC -1\nLDC -2147483648\n"
    );
}

#[test]
fn errors_have_line_and_column() {
    for (text, message, place) in [
        ("RTN|  LDX 1", "unknown instruction `LDX`", "2:3"),
        ("LD 0,1", "with no comma", "1:4"),
        ("LD 0 -1", "only `LDC` takes a negative number", "1:6"),
        ("LDC 0x10", "plain decimal", "1:5"),
        ("LDC +1", "expected a number", "1:5"),
        ("AP 2147483648", "is over 2147483647", "1:4"),
        ("RTN|LD 0|RTN", "an operand is missing", "2:1"),
        ("ADD 1", "one operand too many", "1:5"),
        ("loop: LDF lop", "did you mean `loop`?", "1:11"),
        ("a: RTN|a: RTN", "defined twice", "2:1"),
        ("0: RTN|2: RTN", "nor this address, 1", "2:1"),
        ("; nothing", "no instructions", "1:1"),
    ] {
        let errors = try_assemble(text).err().unwrap_or_else(|| panic!("{text} was accepted"));
        assert!(
            errors.contains(message) && errors.contains(&format!("test.gcc:{place}")),
            "{errors}"
        );
    }
}

fn symbols(text: &str) -> Vec<String> {
    symbols_of(&[("test.gcc", &text.replace('|', "\n"))], LoadOptions::default())
}

#[test]
fn the_table_has_each_label_with_its_uses() {
    assert_eq!(
        symbols("main: LDF f ; f|1: TSEL main|  F|f:F:RTN"),
        ["main label 1:1 <- 2:9", "f label 4:1 <- 1:11", "F label 4:3 <- 3:3"]
    );
}

#[test]
fn the_table_has_the_labels_on_and_after_a_faulty_line() {
    assert_eq!(
        symbols("SLE a b RTN c: LDF c|a: SEL 1x a|LDF nowhere|b: RTN"),
        ["a label 2:1 <- 1:5 2:11", "b label 4:1 <- 1:7", "c label 1:13 <- 1:20", "nowhere <- 3:5"]
    );
}

#[test]
fn a_program_has_at_most_two_to_the_twentieth_instructions() {
    let longest = "BRK\n".repeat(1 << 20);
    assert_eq!(program(&longest).code.len(), 1 << 20);
    assert!(try_assemble(&(longest + "RTN")).is_err_and(|errors| errors.contains(":1048577:1")));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_built_program_is_the_same_program(choices in generator::choices()) {
        let text = generator::generate(&choices);
        prop_assert_eq!(program(&built(&text)).code, program(&text).code);
    }

    #[test]
    fn any_text_is_assembled_or_refused_with_a_place(text in "(LD|LDC|SEL|RTN|[-0-9a:;, |é\u{feff}\t\r]){0,30}") {
        prop_assert!(try_assemble(&text).err().is_none_or(|errors| errors.contains("test.gcc:")));
    }
}
