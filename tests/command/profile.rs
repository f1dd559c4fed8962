//! `pentad profile` and `pentad run --trace`.

use serde_json::{Value, json};

use crate::workspace::{Workspace, in_project};

fn find<'v>(list: &'v Value, key: &str, value: Value) -> &'v Value {
    list.as_array().unwrap().iter().find(|item| item[key] == value).unwrap()
}

#[test]
fn the_profile_and_the_trace_count_the_steps_that_run_counts() {
    let workspace = Workspace::copy_of(&in_project("examples"));
    workspace.write("input", "0003 0009 0006 0000");
    for program in [
        "keiko/hello.k",
        "keiko/factorial.k",
        "gcc/factorial.gcc",
        "toy/gcd.asm",
        "dvm/sort.dvm",
        "mu/sort.mu",
    ] {
        let pentad = |arguments: &str| {
            workspace.shell(&format!("\"$PENTAD\" {arguments} {program} < input"))
        };
        let plain = pentad("run --stats");
        let steps: u64 = plain
            .stderr
            .lines()
            .find_map(|line| line.strip_prefix("steps:"))
            .unwrap()
            .trim()
            .parse()
            .unwrap();

        pentad("profile --json -o report").expect(0, &plain.stdout, &[]);
        let profile: Value = serde_json::from_slice(&workspace.read("report")).unwrap();
        let summed: u64 = profile["procedures"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["steps"].as_u64().unwrap())
            .sum();
        assert_eq!((&profile["steps"], summed), (&json!(steps), steps), "{program}");

        let traced = pentad("run --trace=json");
        let entries: Vec<Value> =
            traced.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!((traced.stdout, entries.len() as u64), (plain.stdout, steps), "{program}");
    }
}

#[test]
fn recursion_is_counted_once_in_a_total() {
    let finished =
        Workspace::copy_of(&in_project("examples/keiko")).pentad("profile factorial.k --json");
    let profile: Value = serde_json::from_str(&finished.stderr).unwrap();
    // Eleven calls reach 0 in four steps, and 55 recurse in ten.
    let expected = json!({ "name": "fac", "file": "factorial.k", "line": 9, "calls": 66, "steps": 594, "total_steps": 594 });
    assert_eq!(find(&profile["procedures"], "name", json!("fac")), &expected);
    assert_eq!(find(&profile["lines"], "line", json!(11))["times"], 11);
}

#[test]
fn coverage_has_the_lines_of_the_compiled_source() {
    let workspace = Workspace::new();
    let main = "PROC M.%main 0 0 0; LINE 3; CONST 1; JNEQZ end; LINE 4; CONST 0; POP 1; LABEL end; LINE 7; GLOBAL <b>&; CALL 0; RETURN; END";
    workspace
        .write_lines("M.k", &format!("MODULE M 0 0; ENDHDR; {main}; PROC <b>& 0 0 0; RETURN; END"));
    workspace.write("M.m", "\n".repeat(7));
    let phrases = [
        "M.k: 6 of 8 lines reached; never reached: 8-9",
        "M.m: 2 of 3 lines reached; never reached: 4",
    ];
    workspace.pentad("profile M.k --lcov M.info --flame M.svg").expect(0, "", &phrases);
    let [lcov, flame] =
        ["M.info", "M.svg"].map(|name| String::from_utf8(workspace.read(name)).unwrap());
    assert!(
        lcov.contains("FNDA:1,M.%main\n") && lcov.contains("DA:3,1\nDA:4,0\nDA:7,1\nLF:3\nLH:2\n"),
        "{lcov}"
    );
    assert!(flame.contains("&lt;b&gt;&amp; (1 steps") && !flame.contains("<b>"));
}

#[test]
fn a_game_is_profiled_to_its_costliest_step() {
    let (workspace, game) = (
        Workspace::copy_of(&in_project("examples/lambdaman")),
        "--ai wanderer.gcc --map maze.txt --ghost chaser.ghc --json",
    );
    let played: Value =
        serde_json::from_str(&workspace.pentad(&format!("lambdaman {game}")).stdout).unwrap();
    let profile = |more: &str| {
        serde_json::from_str::<Value>(&workspace.pentad(&format!("profile {game} {more}")).stderr)
            .unwrap()
    };
    let whole = profile("");
    assert_eq!(
        (&whole["steps"], &whole["game"]["moves"]),
        (&played["instructions"], &played["steps"])
    );
    assert_eq!(
        profile(&format!("--tick {}", whole["game"]["costliest_tick"]))["steps"],
        played["most_step_instructions"]
    );
}

#[test]
fn a_trace_shows_changes_and_stops_at_a_limit() {
    let workspace = Workspace::new();
    workspace.write_lines("store.toy", "10: 7105; 11: 9120; 12: C012");
    workspace.pentad("run store.toy --trace --max-steps 3").expect(
        124,
        "",
        &["R1 = 0005 (5)\n", "M[20] = 0005 (5)\n", "step limit of 3", "store.toy:3"],
    );
    workspace.pentad("profile store.toy --max-steps 10").expect(124, "", &["10 steps", "80.0%"]);
}

#[test]
fn a_limit_keeps_what_the_guest_had_buffered() {
    let workspace = Workspace::new();
    workspace.write_lines("loop.mu", "fn main [; print 42; {; loop; }; ]");
    for command in ["profile", "run --trace"] {
        workspace.pentad(&format!("{command} loop.mu --max-steps 5000")).expect(
            124,
            "42",
            &["limit"],
        );
    }
    workspace.pentad("profile loop.mu -o x --flame ./x").expect(1, "", &["two outputs"]);
}
