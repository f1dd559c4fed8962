//! Programs at and past the limits, which are too long to keep as files.

use crate::workspace::{ENGINES, Finished, Workspace};

/// Runs a module on every engine, checks the first run, and expects the others to match it.
fn run_everywhere(procedures: &str, check: impl Fn(&Finished)) {
    let workspace = Workspace::new();
    workspace.write_lines("t.k", &format!("MODULE T 0 0; ENDHDR; {procedures}"));
    let runs = ENGINES.map(|engine| workspace.pentad(&format!("run --engine {engine} t.k")));
    check(&runs[0]);
    assert!(runs.iter().all(|run| *run == runs[0]), "{runs:#?}");
}

/// A `MAIN` that exits with the word that `body` leaves on the stack.
fn exiting_with(body: &str) -> String {
    format!("PROC MAIN 4000 0 0; {body}GLOBAL HALT; CALL 1; END; ")
}

#[test]
fn the_evaluation_stack_may_be_deep_but_not_endless() {
    let sum =
        |words: usize| exiting_with(&("CONST 1; ".repeat(words) + &"PLUS; ".repeat(words - 1)));
    run_everywhere(&sum(29_999), |run| run.expect(29_999 % 256, "", &[]));
    run_everywhere(&sum(30_001), |run| run.expect(1, "", &["over 30000 words deep", "t.k:30004"]));
}

#[test]
fn a_procedure_may_have_many_locals_and_branches() {
    let statement = |n: usize| {
        let offset = 4 + 4 * (n % 1000);
        format!("LDLW -{offset}; JLTZ L{n}; INCL -{offset}; LABEL L{n}; ")
    };
    let body: String = (0..7000).map(statement).collect();
    run_everywhere(&exiting_with(&(body + "LDLW -4; LDLW -4000; PLUS; ")), |run| {
        run.expect(14, "", &[])
    });
}

#[test]
fn a_large_host_frame_still_overflows_as_a_fault() {
    // The values are all live across a call that never happens, so the compiled frame dwarfs the
    // twelve bytes that the recursion takes from the guest's stack.
    let loads: String = (0..2000).map(|n| format!("GLOBAL table; LDNW {}; ", 4 * n)).collect();
    let procedure = format!(
        "GLOVAR table 8000; PROC MAIN 0 0 0; LDGW table; JNEQZ wide; GLOBAL MAIN; CALL 0; RETURN
         LABEL wide; {loads}GLOBAL MAIN; CALL 0; {}RETURN; END",
        "PLUS; ".repeat(1999)
    );
    let workspace = Workspace::new();
    workspace.write_lines("t.k", &format!("MODULE T 0 0; ENDHDR; {procedure}"));
    for engine in ENGINES {
        workspace.pentad(&format!("run --engine {engine} t.k")).expect(70, "", &["stack overflow"]);
    }
}

#[test]
fn a_flood_of_errors_is_counted_rather_than_shown() {
    let symbols: String = (0..3000).map(|n| format!("WORD missing{n}; ")).collect();
    run_everywhere(&symbols, |run| {
        run.expect(1, "", &["2000 more messages are not shown", "3000 errors"])
    });
}
