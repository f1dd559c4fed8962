//! `pentad test` on programs that hold their own tests, and the files that coverage names.

use std::fs;

use serde_json::Value;

use crate::workspace::{Workspace, in_project};

const DOUBLE: &str = "10: 81FF\n11: 1111\n12: 91FF\n13: 0000\n";
const EXIT_3: &str = " mvw ax 3\n ret\n";

/// Each test's program, name and result.
fn results(json: &str) -> Vec<String> {
    let row = |line| {
        let verdict: Value = serde_json::from_str(line).unwrap();
        ["program", "case", "result"].map(|field| verdict[field].as_str().unwrap()).join("|")
    };
    json.lines().map(row).collect()
}

fn text(workspace: &Workspace, name: &str) -> String {
    String::from_utf8(workspace.read(name)).unwrap()
}

#[test]
fn every_example_is_tested_and_passes() {
    let workspace = Workspace::copy_of(&in_project("examples"));
    let finished = workspace.pentad("test . --json --timeout 200");
    assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""), "{}", finished.stdout);
    let rows = results(&finished.stdout);
    for program in ["lambdaman/wanderer.gcc", "toy/squares.asm", "dvm/primes.tex", "mu/sort.mu"] {
        assert!(rows.contains(&format!("{program}||ok")), "{rows:?}");
    }
}

#[test]
fn comments_decide_a_test_unless_there_are_files() {
    let workspace = Workspace::new();
    for (name, comments) in [
        ("a.toy", "// stdin: 0002\n// stdout: 0004\n"),
        ("b.toy", "// stdin: 0002\n// stdout: 0005\n"),
        ("c.toy", "// stdin: 0002\n// stdout: 0004\n// status: 1\n"),
        ("d.toy", "// stdin: 0002\n// stdout: 0004\n// status: 256\n"),
        ("e.toy", "// stdin: 0002\n// stdout: 0004\n"),
        ("f.toy", "// run: --strict {}\n// stdin: 7000\n// stdout: E000\n"),
        ("g.toy", "// status: draft\n// run: make all\n"),
    ] {
        workspace.write(name, format!("{DOUBLE}{comments}"));
    }
    workspace.write("e.in", "0003");
    workspace.write("e.out", "0004");
    let finished = workspace.pentad("test . --json");
    let expected = "a.toy||ok b.toy||wrong c.toy||wrong d.toy||error e.toy||wrong f.toy||fault";
    assert_eq!(results(&finished.stdout).join(" "), expected);
    assert!(finished.stdout.contains("d.toy:7: expected a status from 0 to 255"));
    assert!(finished.stderr.contains("g.toy is not tested"), "{}", finished.stderr);
}

#[test]
fn a_submission_sets_neither_its_expectation_nor_its_flags() {
    let workspace = Workspace::new();
    fs::create_dir(workspace.path("cases")).unwrap();
    workspace.write("cases/big.in", "7000");
    workspace.write("cases/big.out", "E000");
    workspace.write("idle.toy", "10: 0000\n// status: 0\n");
    workspace.write("strict.toy", format!("{DOUBLE}// run: --strict {{}}\n// stdout: 0001\n"));
    let finished = workspace.pentad("test --cases cases idle.toy strict.toy --json");
    assert_eq!(results(&finished.stdout), ["idle.toy|big|wrong", "strict.toy|big|ok"]);
}

#[test]
fn comments_that_cannot_be_followed_make_no_test() {
    let workspace = Workspace::new();
    workspace.write("a.toy", "10: 0000\n// status: 0\n");
    workspace.write("b.toy", "10: 0000\n// status: 0\n// stderr: overflow\n");
    workspace.write("c.k", "! run: --native lib.so {}\n! stdout: 1\n");
    let warnings = [
        "b.toy:3: `pentad test` cannot follow `stderr:`",
        "c.k:1: `pentad test` cannot follow `run: --native lib.so {}`",
    ];
    for command in ["test .", "test . --bless"] {
        workspace.pentad(command).expect(0, "test a.toy ... ok\n1 passed, 0 failed\n", &warnings);
    }
    assert!(!workspace.path("b.out").exists());
}

#[test]
fn blessing_rewrites_only_the_expectation() {
    let workspace = Workspace::new();
    let code = DOUBLE.replace('\n', "\r\n");
    let saved = |comments: &str| format!("\u{feff}{comments}// stdin: 0002\r\n{code}");
    workspace.write("a.toy", saved("// stdout: 1\r\n// status: 9\r\n// stdout: 2\r\n"));
    workspace.write("b.toy", format!("{DOUBLE}// stdin: 0003"));
    workspace.write("c.toy", "// stdout: 1\n10: 0000\n");
    workspace.write("d.dvm", format!("{EXIT_3}% status: 0\n"));
    let old_mac = "// stdout: 1\r10: 0000\r";
    workspace.write("e.toy", old_mac);
    let blessed = "a.toy||blessed b.toy||blessed c.toy||blessed d.dvm||blessed e.toy||error";
    assert_eq!(results(&workspace.pentad("test . --json --bless").stdout).join(" "), blessed);
    assert_eq!(text(&workspace, "a.toy"), saved("// stdout: 0004\r\n"));
    assert_eq!(text(&workspace, "b.toy"), format!("{DOUBLE}// stdin: 0003\n// stdout: 0006\n"));
    assert_eq!(text(&workspace, "c.toy"), "// status: 0\n10: 0000\n");
    assert_eq!(text(&workspace, "d.dvm"), format!("{EXIT_3}% status: 3\n"));
    assert_eq!(text(&workspace, "e.toy"), old_mac);
    assert_eq!(fs::read_dir(workspace.path("")).unwrap().count(), 5);
    let again = blessed.replace("blessed", "ok").replace("error", "wrong");
    assert_eq!(results(&workspace.pentad("test . --json").stdout).join(" "), again);
}

#[test]
fn named_files_are_still_one_program_when_one_has_comments() {
    let workspace = Workspace::copy_of(&in_project("examples/mu"));
    let whole = text(&workspace, "sort.mu");
    let [insert, test, comments] =
        ["fn insert", "test a-", "# stdin"].map(|start| whole.find(start).unwrap());
    workspace.write("library.mu", &whole[insert..test]);
    workspace.write("tests.mu", &whole[test..comments]);
    workspace.write("main.mu", [&whole[..insert], &whole[comments..]].concat());
    let rows = |files| results(&workspace.pentad(&format!("test --json {files}")).stdout);
    assert_eq!(rows("library.mu main.mu"), ["main.mu||ok"]);
    let both = ["main.mu||ok", "main.mu|a-smaller-number-goes-first|ok"];
    assert_eq!(rows("library.mu tests.mu main.mu"), both);
}

/// The system's cap stands in for the one on loading, which it would take seconds to fill.
#[test]
#[cfg(target_os = "linux")]
fn a_source_too_big_to_parse_costs_only_its_own_row() {
    let workspace = Workspace::new();
    workspace.write("big.mu", format!("fn main [\n{}]\n", "a\n".repeat(4 << 20)));
    workspace.write("small.toy", "10: 0000\n// status: 0\n");
    let finished = workspace.shell(r#"ulimit -d 200000; "$PENTAD" test . --json --jobs 1"#);
    let expected = ["big.mu|finding its tests|limit", "small.toy||ok"];
    assert_eq!(results(&finished.stdout), expected, "{}", finished.stderr);
}

#[test]
fn coverage_names_only_files_and_lines_that_are_there() {
    let workspace = Workspace::new();
    let lines = [0, 2, 9].map(|line| format!("LINE {line}; CONST 0; POP 1; ")).concat();
    workspace.write_lines(
        "M.k",
        &format!("MODULE M 0 0; ENDHDR; PROC M.%main 0 0 0; {lines}RETURN; END"),
    );
    let profile = "profile M.k -o report --lcov M.info";
    workspace.pentad(profile).expect(0, "", &["cannot read M.m"]);
    let lcov = text(&workspace, "M.info");
    assert!(lcov.contains("SF:M.k\n") && !lcov.contains("M.m\n"), "{lcov}");

    workspace.write("M.m", "MODULE M;\nEND M.\n");
    workspace.pentad(profile).expect(0, "", &["M.m has no line 9"]);
    let record = "TN:\nSF:M.m\nFNF:0\nFNH:0\nDA:2,1\nLF:1\nLH:1\nend_of_record\n";
    assert_eq!(text(&workspace, "M.info"), lcov + record);
}
