//! The table of what a script defines and uses where.

use crate::testing::symbols_of;

/// `;` stands for a new line.
fn table(name: &str, text: &str) -> Vec<String> {
    symbols_of(&[(name, &text.replace(';', "\n"))], Default::default())
}

#[test]
fn every_kind_of_name_is_noted_where_it_is_written() {
    let text = "N equ 4;put ext \"putint\";x wrd N*0xf;show mac 1; inv put $0; end;\
                top show [x+4bx] % N; fld #1e3; psh \"x\"; psh @a; jmp top";
    let expected = [
        "N constant 1:1 <- 3:7",
        "put procedure 2:1 <- 5:6",
        "putint <- 2:10",
        "x variable 3:1 <- 7:11",
        "show macro 4:1 <- 7:5",
        "top label 7:1 <- 11:6",
    ];
    assert_eq!(table("test.dvm", text), expected);
}

#[test]
fn a_local_label_belongs_to_its_macro_or_else_to_the_caller() {
    let text = "leave mac 0;_a jeq _a; jmp _out; end;twice mac 0; leave; leave; end;\
                _a twice;_out jmp _a; end;_out leave;unused mac 0; jmp _lost; end";
    let expected = [
        "leave macro 1:1 <- 6:2 7:2 12:6",
        "_a label 2:1 <- 2:8",
        "_out label 10:1 <- 3:6",
        "_out label 12:1 <- 3:6",
        "twice macro 5:1 <- 9:4",
        "_a label 9:1 <- 10:10",
        "unused macro 13:1",
        "_lost <- 14:6",
    ];
    assert_eq!(table("test.dvm", text), expected);
}

#[test]
fn errors_hide_no_name() {
    let text = "m mac 0; m; end; m;x: mvw ax, [y+Z;y wrd x;open mac 0; jmp y";
    let expected = [
        "m macro 1:1 <- 2:2 4:2",
        "x label 5:1 <- 6:7",
        "y variable 6:1 <- 5:13 8:6",
        "Z <- 5:15",
        "open macro 7:1",
    ];
    assert_eq!(table("test.dvm", text), expected);
}

#[test]
fn a_missing_file_or_end_of_verbatim_hides_no_name() {
    let text = r"prose;\insert{no-such-file};\begin{verbatim};top jmp top";
    assert_eq!(table("test.tex", text), ["top label 4:1 <- 4:9"]);
}
