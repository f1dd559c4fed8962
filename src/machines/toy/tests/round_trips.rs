//! Listings and object files give back the words that went into them.

use proptest::prelude::*;

use super::{Classical, Extended, assemble, load_words, try_load, words};
use crate::machine::{Loaded, RunOptions};
use crate::machines::toy::flags::STRICT;
use crate::machines::toy::isa::Word;
use crate::machines::toy::{Dialect, assemble_only};
use crate::source::{Diagnostics, Input};
use crate::testing::{forge, observe, seeded};

fn listing(program: &dyn Loaded) -> String {
    let mut text = Vec::new();
    program.disassemble(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn reassembled(program: &dyn Loaded) -> Box<dyn Loaded> {
    assemble(
        &listing(program).lines().map(|row| format!("{}\n", &row[9..])).collect::<String>(),
        Classical,
    )
}

/// An extended program with data of every kind, and one label name in several scopes.
fn extended_source() -> impl Strategy<Value = String> {
    let datum = prop_oneof![
        (-32768..=65535).prop_map(|value| format!("DW {value}")),
        Just("DW".to_owned()),
        (1..12).prop_map(|count| format!("DUP {count}")),
    ];
    let statement = "push R[0-9A-F]|pop|pop R[1-9]|call p[01]|hlt|(add|shr) R[1-9], R[0-9], RF|(ld|bz) R[1-9], (top|d0|7)";
    let body = || prop::collection::vec(statement, 0..12).prop_map(|lines| lines.join("\n"));
    (prop::collection::vec(datum, 1..9), body(), body(), body()).prop_map(|(data, main, first, second)| {
        let data: String = data.iter().enumerate().map(|(n, datum)| format!("d{n} {datum}\n")).collect();
        format!("{data}top lda R1, 1\n{main}\nPROC p0\n{first}\ntop\nENDPROC\nPROC p1\n{second}\nENDPROC\n")
    })
}

fn object_file(source: &str) -> Vec<u8> {
    let input = Input { name: "test.asm".to_owned(), bytes: source.into() };
    assemble_only(&[input], Dialect::Extended, &mut Diagnostics::default()).unwrap()
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_words_load_again_from_their_disassembly(memory in prop::collection::btree_map(any::<u8>(), any::<u16>(), 1..256)) {
        let again = try_load("again.toy", listing(&*load_words(memory.clone())).as_bytes(), Extended)?;
        prop_assert_eq!(words(&*again), Vec::from_iter(memory));
    }

    #[test]
    fn assembling_the_disassembly_of_words_gives_them_back(
        data in prop::collection::vec(any::<u16>(), 0..=16),
        code in prop::collection::vec(any::<u16>(), 1..=239),
    ) {
        let code = code.into_iter().map(|word| Word(word).canonical().0);
        let memory: Vec<_> = (0..=u8::MAX).zip(data).chain((0x10..=u8::MAX).zip(code)).collect();
        prop_assert_eq!(words(&*reassembled(&*load_words(memory.clone()))), memory);
    }

    #[test]
    fn assembling_the_disassembly_of_a_source_gives_its_words(source in extended_source()) {
        let program = assemble(&source, Extended);
        prop_assert_eq!(words(&*reassembled(&*program)), words(&*program));
    }

    #[test]
    fn an_object_links_to_what_its_source_does(source in extended_source()) {
        let linked = try_load("test.obj", &object_file(&source), Extended)?;
        prop_assert_eq!(linked.build(), assemble(&source, Extended).build());
    }

    #[test]
    fn a_forged_object_is_refused_or_runs(source in extended_source(), edits in prop::collection::vec(any::<(usize, u8)>(), 1..3)) {
        match try_load("test.obj", &forge(object_file(&source), &edits), Extended) {
            Ok(program) => {
                let options = RunOptions { settings: vec![STRICT.set()], max_steps: Some(1000), ..RunOptions::default() };
                prop_assert!([0, 70, 124].contains(&observe(&*program, &options).status));
                prop_assert!(words(&*program).is_sorted());
            }
            Err(errors) => prop_assert!(errors.to_string().starts_with("error"), "{errors}"),
        }
    }

    #[test]
    fn any_jumble_of_words_assembles_or_is_refused_by_line(
        text in "((hlt|add|ld|jr|DW|DUP|PROC|ENDPROC|export|ret|pop|call|R1|RF|x|y:|é|0x1|-9|,)[ \n]){0,30}hlt",
        classic in any::<bool>(),
    ) {
        match try_load("test.asm", text.as_bytes(), if classic { Classical } else { Extended }) {
            Ok(program) => prop_assert!(!words(&*program).is_empty()),
            Err(errors) => prop_assert!(errors.to_string().contains("test.asm:"), "{errors}"),
        }
    }
}
