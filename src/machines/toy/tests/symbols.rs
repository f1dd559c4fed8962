//! The table of what is defined and used where, and the underlines under names.

use super::{Classical, Dialect, Extended};
use crate::machine::LoadOptions;
use crate::machines::toy::{CLASSIC, assemble_only, load};
use crate::source::{Diagnostics, Input};
use crate::testing::symbols_of;

fn table(files: &[(&str, &str)], dialect: Dialect) -> Vec<String> {
    let settings = Vec::from_iter((dialect == Classical).then(|| CLASSIC.set()));
    symbols_of(files, LoadOptions { settings: &settings, ..LoadOptions::default() })
}

#[test]
fn a_use_joins_the_innermost_definition_or_an_export() {
    let main = "N DW 3\ntop ld R1, n\ncall Twice\nPROC p\nbz R1, top\ntop ret\nENDPROC\nbz R0, top";
    let library = "n DW\nexport PROC twice\nst R1,N ; n\nENDPROC";
    let expected = [
        "n variable 1:1 <- 2:12",
        "top label 2:1 <- 8:8",
        "twice procedure lib.asm:2:13 <- 3:6",
        "p procedure 4:6",
        "top label 6:1 <- 5:8",
        "n variable lib.asm:1:1 <- lib.asm:3:7",
    ];
    assert_eq!(table(&[("main.asm", main), ("lib.asm", library)], Extended), expected);
}

#[test]
fn classical_files_keep_their_own_names_apart() {
    let files = [
        ("a.asm", "loop bz R1, loop\njl RF, far"),
        ("b.asm", "loop bz R1, loop\nfar hlt"),
        ("c.asm", "bz R0, loop"),
    ];
    let expected = [
        "loop label 1:1 <- 1:13",
        "far label b.asm:2:1 <- 2:8",
        "loop label b.asm:1:1 <- b.asm:1:13",
        "loop <- c.asm:1:8",
    ];
    assert_eq!(table(&files, Classical), expected);
}

#[test]
fn a_file_with_errors_still_has_its_names() {
    let text =
        "x DW 99999\ntop: ld RX, x\nlod R1, x\ncall p, 1\ntop bz R1, gone\nPROC p\nend bp R1 end";
    let expected = [
        "x variable 1:1 <- 2:13 3:9",
        "top label 2:1 <- 5:1",
        "p procedure 6:6 <- 4:6",
        "gone <- 5:12",
        "end label 7:1 <- 7:11",
    ];
    assert_eq!(table(&[("test.asm", text)], Extended), expected);
}

#[test]
fn the_linker_underlines_names_in_an_object_file() {
    let bytes = b"export x DW ; x\nld R1, y ; y".to_vec();
    let source = Input { name: "test.asm".to_owned(), bytes };
    let mut diagnostics = Diagnostics::default();
    let object = assemble_only(&[source], Extended, &mut diagnostics).unwrap();
    let twice = ["a.obj", "b.obj"].map(|name| Input { name: name.into(), bytes: object.clone() });
    assert!(load(&twice, Extended, &mut diagnostics).is_none());
    let errors = diagnostics.to_string();
    assert!(errors.contains("test.asm:1:8") && errors.contains("test.asm:2:8"), "{errors}");
}
