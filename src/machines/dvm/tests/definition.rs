//! The examples of the definition: its Table 3 and its Figure 3.

use super::assemble;
use crate::machines::dvm::write_report;

fn report(text: &str) -> String {
    let mut report = Vec::new();
    write_report(&assemble(text), &mut report).unwrap();
    String::from_utf8(report).unwrap()
}

#[test]
fn table_3_data() {
    for (text, bytes) in [
        ("wVal wrd 255", &[0xff, 0, 0, 0][..]),
        ("wVal wrk ~255", &[0, 0xff, 0xff, 0xff]),
        ("X equ 64;wVal wrd 3+4*(X-1)", &[0xff, 0, 0, 0]),
        ("fVal fpt #+0.5", &[0, 0, 0, 0, 0, 0, 0xe0, 0x3f]),
        (r#"uVal utf "a""#, &[0x61, 0]),
        (r#"tVal txt "a";at wrd tVal"#, &[0x61, 1, 1, 1, 0, 4].map(u32::to_le_bytes).concat()),
    ] {
        assert_eq!(
            assemble(text).builder.linked_at_zero(),
            (vec![], vec![(0, bytes.to_vec())]),
            "{text}"
        );
    }
}

#[test]
fn table_3_code() {
    for (text, bytes) in [
        (" nop", &[0x90][..]),
        (" neg dx", &[0xf7, 0xda]),
        ("wVal wrd 0; neg [wVal]", &[0xf7, 0x1d, 8, 0, 0, 0]),
        ("VAR equ 8; neg [bp+VAR+4]", &[0xf7, 0x5d, 12]),
        ("temp mac 1; mvw ax [bp+$0]; end; temp 8", &[0x8b, 0x45, 8]),
        (" neg [dx+4*bx+8]", &[0xf7, 0x5c, 0x9a, 8]),
        (" neg [8 + 4bx + dx]", &[0xf7, 0x5c, 0x9a, 8]),
        ("temp mac 1; neg [dx+4*$0+8]; end; temp bx", &[0xf7, 0x5c, 0x9a, 8]),
        ("temp mac 1; neg [dx+4*$0+8]; end; temp 10", &[0xf7, 0x5a, 48]),
        ("rtnX nop; inv rtnX", &[0x90, 0xe8, 0xfa, 0xff, 0xff, 0xff]),
        (" jmp _6; nop;_6 ret", &[0xe9, 1, 0, 0, 0, 0x90, 0xc3]),
    ] {
        assert_eq!(assemble(text).builder.linked_at_zero().0, bytes, "{text}");
    }
    let (call, _) = assemble(r#"logD ext "log10"; inv logD"#).builder.linked_at_zero();
    assert_eq!((call[0], call.len()), (0xe8, 5));
}

#[test]
fn atomic_operations_are_locked() {
    let (code, _) = assemble(" anc [bx]; adc [bx]; axc ax [bx]").builder.linked_at_zero();
    assert_eq!(code, [0xf0, 0xff, 0x03, 0xf0, 0xff, 0x0b, 0xf0, 0x87, 0x03]);
}

#[test]
fn figure_3() {
    let report = report(
        r#"scrln ext "scrln";hello txt "Hi-di-\u03C0!\n"; psh hello; inv scrln; dlc 4; zer ax; ret"#,
    );
    let lines: Vec<_> = report.lines().collect();
    assert!(
        lines[1].starts_with("0005 call ") && lines[1].len() == "0005 call 12345678h".len(),
        "{report}"
    );
    assert_eq!(
        [lines[0], lines[2], lines[3], lines[4]],
        ["0000 push 00000034h", "000A add esp, 04h", "000D xor eax, eax", "000F ret"]
    );
    assert_eq!([lines[5], lines[11]], ["0010 48 00 00 00 H...", "0028 C0 03 00 00 ...."]);
    assert_eq!(
        lines[14..],
        [
            "0034 09 00 00 00 ....",
            "0038 09 00 00 00 ....",
            "003C 09 00 00 00 ....",
            "0040 10 00 00 00 ...."
        ]
    );
}

#[test]
fn components_and_blank_data_show_in_the_report() {
    let expected = "     com \"one\"\n0000 ret\n     stk 8\n0004 00 (100 bytes)\n0068 07 00 00 00 ....\n006C 00 (1000000 bytes)\n";
    assert_eq!(report(r#" com "one"; ret; stk 8;a bss 100;b wrd 7;c bss 1000000"#), expected);
}
