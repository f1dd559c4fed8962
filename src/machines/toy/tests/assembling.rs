//! Encodings, expansions and layout, word for word.

use super::{Classical, Extended, assemble, try_load, words};

const START_UP: &str = "7EFE 7F01";
const PROLOGUE: &str = "BF0E 7F01 2EEF BB0E 1BE0 2EEF";
const RETURN: &str = "1EB0 AB0E 1EEF AF0E EF00";

fn joined(words: Vec<(u8, u16)>) -> String {
    assert!(words.iter().map(|(address, _)| *address).eq(0x10..0x10 + words.len() as u8));
    words.iter().map(|(_, word)| format!("{word:04X}")).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn expect_extended(text: &str, expected: &str) {
    assert_eq!(joined(words(&*assemble(text, Extended))), format!("{START_UP} {expected}"));
}

#[test]
fn every_instruction_has_its_encoding() {
    let text = "hlt / add R1, R2, R3 / sub R4, R5, R6 / and R7, R8, R9 / xor RA, RB, RC / shl RD, RE, RF \
        / shr R1, R2, R3 / lda R1, 0x23 / ld R1, 35 / st R1, 255 / ldi R2, R3 / sti R2, R3 / bz R1, 0 \
        / here bp R1, here / jr RF / jl RF, here";
    let expected =
        "0000 1123 2456 3789 4ABC 5DEF 6123 7123 8123 91FF A203 B203 C100 D11D EF00 FF1D";
    assert_eq!(joined(words(&*assemble(text, Classical))), expected);
}

#[test]
fn push_and_pop_expand() {
    expect_extended("push R7", "B70E 2EEF 0000");
    expect_extended("pop R7", "1EEF A70E 0000");
    expect_extended("pop", "1EEF 0000");
}

#[test]
fn call_and_a_procedure_expand() {
    expect_extended("call p / PROC p / ENDPROC", &format!("FF15 7F01 0000 {PROLOGUE} {RETURN}"));
}

#[test]
fn endproc_adds_a_return_unless_one_has_just_been_written() {
    let procedure = |body| format!("hlt / export PROC p / {body} / ENDPROC");
    expect_extended(&procedure("ret / ; A comment. / "), &format!("0000 {PROLOGUE} {RETURN}"));
    expect_extended(&procedure("ret / after"), &format!("0000 {PROLOGUE} {RETURN} {RETURN}"));
    expect_extended(&procedure("ret / hlt"), &format!("0000 {PROLOGUE} {RETURN} 0000 {RETURN}"));
}

#[test]
fn exposed_instructions_come_first_and_end_in_a_halt() {
    let expected = format!("7101 7202 0000 {PROLOGUE} {RETURN}");
    expect_extended("lda R1, 1 / PROC p / ENDPROC / lda R2, 2", &expected);
    expect_extended("bz R1, end / hlt / end", "C114 0000 0000");
}

#[test]
fn an_inner_name_hides_an_outer_one() {
    let text = "x bz R1, x / hlt / PROC p / bz R2, X / x bz R3, y / ENDPROC / y hlt";
    expect_extended(text, &format!("C112 0000 0000 {PROLOGUE} C21C C314 {RETURN}"));
}

#[test]
fn data_starts_at_00_and_steps_round_the_start() {
    let layout = |text| words(&*assemble(text, Classical));
    assert_eq!(
        layout("A DW 32 / B DW / C DUP 10 / D DW -1 / ld R1, D"),
        [(0, 32), (12, 0xffff), (0x10, 0x810c)]
    );
    assert_eq!(layout("A DUP 16 / hlt"), [(0x10, 0)]);
    assert_eq!(layout("A DUP 32 / hlt"), [(0x10, 0xc020), (0x20, 0)]);
    assert_eq!(layout("A DUP 16 / B DW 7 / ld R1, B"), [(0x10, 0xc012), (0x11, 7), (0x12, 0x8111)]);
    assert_eq!(layout("A DUP 16 / B DW / ld R1, B"), [(0x10, 0xc011), (0x11, 0x8110)]);
}

#[test]
fn a_program_may_reach_fe_and_no_further() {
    assert_eq!(words(&*assemble("A DUP 254 / hlt", Classical))[1], (0xfe, 0));
    let errors = try_load("test.asm", b"A DUP 255\nhlt", Classical).err().unwrap().to_string();
    assert!(errors.contains("needs 256 words, but memory has room for 255"), "{errors}");
}
