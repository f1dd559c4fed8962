//! The table of the names that Keiko text defines and uses, and the words that messages underline.

use super::try_load;
use crate::testing::symbols_of;

fn lines(text: &str) -> String {
    text.replace("; ", "\n")
}

#[test]
fn labels_belong_to_their_procedure_and_other_names_to_the_program() {
    let first = lines(
        "MODULE A 0 0; ENDHDR; GLOVAR A.x 4; DEFINE map; WORD GC_END; \
         PROC A.p 0 0 map; LABEL 1; LDGW A.x ! A.x; JEQZ 1; ERROR E_CASE 4; END",
    );
    let second = lines(
        "MODULE B 0 0; IMPORT A 0; IMPORT Out 0; ENDHDR; PRIMDEF B.root sqrt DD; \
         FUNC B.%main 0; GLOBAL A.p; CALL 0; CONST 2; CASEJUMP 1; CASEARM 2 1; LABEL 1; RETURN; END",
    );
    let expected = [
        "A module 1:8 <- b.k:2:8",
        "A.x variable 3:8 <- 8:6",
        "map label 4:8 <- 6:14",
        "GC_END <- 5:6",
        "A.p procedure 6:6 <- b.k:7:8",
        "1 label 7:7 <- 9:6",
        "E_CASE <- 10:7",
        "B module b.k:1:8",
        "Out <- b.k:3:8",
        "B.root procedure b.k:5:9",
        "B.%main procedure b.k:6:6",
        "1 label b.k:12:7 <- b.k:11:11",
    ];
    assert_eq!(symbols_of(&[("a.k", &first), ("b.k", &second)], Default::default()), expected);
}

#[test]
fn faulty_lines_and_those_after_them_give_their_names() {
    let text = lines(
        "GLOVAR x; GLOBAL x; PROC p; FROB; JUMP out again; GLOBAL missing; JUMP; LABEL out; \
         PROC q 0 0 0; JUMP out; END",
    );
    let expected = [
        "x variable 1:8 <- 2:8",
        "p procedure 3:6",
        "out label 8:7 <- 5:6",
        "missing <- 6:8",
        "q procedure 9:6",
        "out <- 10:6",
    ];
    assert_eq!(symbols_of(&[("a.k", &text)], Default::default()), expected);
}

#[test]
fn a_message_underlines_the_operand_and_not_its_copy_in_a_comment() {
    let text = lines("MODULE T 0 0; ENDHDR; PROC p 0 0 0; JUMP out ! out; END");
    let errors = try_load(text.as_bytes()).err().expect("it is refused").to_string();
    assert!(errors.contains("test.k:4:6"), "{errors}");
}
