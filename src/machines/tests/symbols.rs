//! Every reader's table of names is true, and survives an error.

use std::collections::BTreeSet;

use crate::machine::LoadOptions;
use crate::machines::ALL;
use crate::source::{Diagnostics, Input, Symbols};

/// The names that a text defines, and whether it has errors. Each span must be on its name.
fn defined_names(path: &str, text: &str) -> (BTreeSet<String>, bool) {
    let input = Input { name: path.to_owned(), bytes: text.into() };
    let mut symbols = Symbols::kept();
    let mut diagnostics = Diagnostics::default();
    ALL.read(&[input], None, &LoadOptions::default(), &mut symbols, &mut diagnostics);
    let list = symbols.list();
    for symbol in &list {
        for span in symbol.definition.iter().map(|(_, span)| span).chain(&symbol.uses) {
            let written = symbols.source(span.file).token(*span).text;
            assert_eq!(written.to_lowercase(), symbol.name.to_lowercase(), "{path}:\n{text}");
        }
    }
    let defined = list.iter().filter(|symbol| symbol.definition.is_some());
    (defined.map(|symbol| symbol.name.to_owned()).collect(), diagnostics.has_errors())
}

#[test]
fn a_bad_line_anywhere_loses_no_definition() {
    for example in [
        "keiko/reverse.k",
        "gcc/squares.gcc",
        "lambdaman/chaser.ghc",
        "toy/gcd.asm",
        "dvm/sort.dvm",
        "mu/sort.mu",
    ] {
        let path = format!("examples/{example}");
        let text = std::fs::read_to_string(&path).unwrap();
        let (names, has_errors) = defined_names(&path, &text);
        assert!(!names.is_empty() && !has_errors, "{path}");
        let mut refusals = 0;
        for (start, _) in text.match_indices('\n').step_by(3) {
            let spoiled = format!("{}\n  ?? é ?{}", &text[..start], &text[start..]);
            let (found, has_errors) = defined_names(&path, &spoiled);
            assert!(found.is_superset(&names), "{path}:\n{spoiled}");
            refusals += usize::from(has_errors);
        }
        assert!(refusals > 0, "{path}");
    }
}
