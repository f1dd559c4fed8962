//! The corners of the machine, and each check of `--strict`.

use super::{Extended, assemble, load_words};
use crate::machine::RunOptions;
use crate::machines::toy::flags::STRICT;
use crate::testing::{Observed, observe_with};

/// Words go from address 10, or from an address such as `FE:`.
fn run(code: &str, input: &str, strict: bool) -> Observed {
    let (mut next, mut words) = (0x10, Vec::new());
    for item in code.split(' ') {
        match item.strip_suffix(':') {
            Some(address) => next = u8::from_str_radix(address, 16).unwrap(),
            None => {
                words.push((next, u16::from_str_radix(item, 16).unwrap()));
                next = next.wrapping_add(1);
            }
        }
    }
    let options = RunOptions {
        settings: Vec::from_iter(strict.then(|| STRICT.set())),
        max_steps: Some(1000),
        ..RunOptions::default()
    };
    observe_with(&*load_words(words), &options, input.as_bytes())
}

#[track_caller]
fn expect(code: &str, input: &str, output: &str) {
    let seen = run(code, input, false);
    assert_eq!((seen.status, seen.output.replace('\n', " ").trim_end()), (0, output), "{seen:?}");
}

#[test]
fn arithmetic_wraps_and_shifts_take_five_bits() {
    for (op, left, right, result) in [
        (1, "FFFF", "2", "0001"),
        (2, "0", "1", "FFFF"),
        (3, "FF0F", "0FF0", "0F00"),
        (4, "FF0F", "0FF0", "F0FF"),
        (5, "8001", "1", "0002"),
        (5, "1", "10", "0000"),
        (5, "1", "21", "0002"),
        (6, "8000", "1", "C000"),
        (6, "8000", "FFFF", "FFFF"),
        (6, "7FFF", "20", "7FFF"),
    ] {
        expect(&format!("81FF 82FF {op}312 93FF"), &format!("{left} {right}"), result);
    }
}

#[test]
fn only_the_pointer_00ff_is_the_port() {
    expect("71FF A201 B201", "5", "0005");
    expect("81FF 82FF A301 93FF B101 A301 93FF", "1FF 7", "0007 01FF");
}

#[test]
fn r0_stays_zero_but_its_instructions_act() {
    expect("80FF 90FF F020 20: 81FF 91FF", "1 2", "0000 0002");
}

#[test]
fn branches_and_the_counter() {
    expect("81FF D114 91FF C010 14: 0000", "8000 0 7FFF", "8000 0000");
    expect("C0FF FF: F120 20: 91FF", "", "0100");
    expect("81FF E100 20: 91FF", "1220", "1220");
    expect("C0FF FF: 7207 92FF", "", "0007");
}

#[test]
fn a_store_into_code_counts_from_the_next_fetch() {
    expect("81FF 9112 0000", "91FF", "91FF");
}

#[test]
fn input_is_what_java_would_parse() {
    let echo = "81FF 91FF C010";
    let accepted = run(
        echo,
        "\u{feff}a\t-1\r\n+12345 -80000000 000000000000000000000000000000000000000000007",
        false,
    );
    assert_eq!(accepted.output, "000A\nFFFF\n2345\n0000\n0007\n");
    assert!(accepted.message.unwrap().contains("no more words (5 were read)"));
    let wide = observe_with(&*load_words([(0x10, 0x81ff)]), &RunOptions::default(), b"\xff\xfe1\0");
    assert!(wide.message.unwrap().contains("the input is in UTF-16"));
    for token in ["0x1", "80000000", "-", "1-", "g"] {
        let message = run(echo, &format!("1\n\n{token} 2"), false).message.unwrap();
        assert!(message.contains(&format!("`{token}`, on line 3 of the input")), "{message}");
    }
}

#[test]
fn each_strict_check_faults_where_the_plain_machine_goes_on() {
    for (code, message) in [
        ("1120 0000", "R2 is read while it is unset\nAt 10"),
        ("9100 0000", "R1 is read while it is unset"),
        ("8100 0000", "M[00] is read while it is unset"),
        ("7101", "execution has reached address 11, which is unset"),
        ("00: 7FFF 10: 8100 1111 0000", "overflow: the result 65534"),
        ("00: 8000 10: 8100 2101 0000", "overflow: the result 32768"),
        ("7110 5111 0000", "the shift count 0010 is out of range"),
        ("00: 0100 10: 8100 B001 0000", "the address 0100 is out of range"),
        ("00: 0112 10: 8100 E100 0000", "the next address, 0112, is out of range"),
        ("C0FF FF: 1000 0000", "the next address, 0100, is out of range"),
        ("7001 0000", "R0 cannot be written"),
    ] {
        assert_eq!(run(code, "", false).status, 0, "{code}");
        let seen = run(code, "", true);
        assert!(seen.status == 70 && seen.message.as_ref().unwrap().contains(message), "{seen:?}");
    }
    assert_eq!(run("1000 710F 5111 9100 8200 83FF 0000", "1", true).status, 0);
}

#[test]
fn a_strict_stack_may_fill_all_the_room_but_no_more() {
    let options = RunOptions { settings: vec![STRICT.set()], ..RunOptions::default() };
    // This ends at 17, which leaves 231 words.
    let pushes = assemble("ld R1, 0xFF / more push R1 / sub R1, R1, RF / bp R1, more", Extended);
    assert_eq!(observe_with(&*pushes, &options, b"E7").status, 0);
    let message = observe_with(&*pushes, &options, b"E8").message.unwrap();
    assert!(message.contains("the stack has run into the program, which ends at 17"), "{message}");

    let locals = assemble("call p / PROC p / lda R1, 250 / sub RE, RE, R1 / ENDPROC", Extended);
    assert!(observe_with(&*locals, &options, b"").message.unwrap().contains("stack overflow"));
}
