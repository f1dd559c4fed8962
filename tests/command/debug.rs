//! A script for the debugger on each machine.

use crate::workspace::{Finished, PENTAD, Workspace, finish, in_project};

fn debug(workspace: &Workspace, arguments: &str, commands: &str) -> Finished {
    let mut command = workspace.command(PENTAD);
    finish(
        command
            .arg("debug")
            .args(arguments.split_whitespace())
            .write_stdin(commands.replace("; ", "\n")),
    )
}

fn examples(machine: &str) -> Workspace {
    Workspace::copy_of(&in_project("examples").join(machine))
}

#[track_caller]
fn expect_in_order(finished: &Finished, stdout: &str, phrases: &[&str]) {
    finished.expect(0, stdout, phrases);
    phrases.iter().fold(&*finished.stderr, |rest, phrase| {
        rest.split_once(phrase)
            .unwrap_or_else(|| panic!("{phrase:?} is out of order in:\n{}", finished.stderr))
            .1
    });
}

#[test]
fn keiko_has_frames_and_an_evaluation_stack() {
    let commands = "break recurse; continue; print [bp+16]; stepi 3; regs; backtrace; delete; finish; print [sp]; set [sp] = 77; watch [bp-4]; continue; delete; continue";
    expect_in_order(
        &debug(&examples("keiko"), "factorial.k", commands),
        " 1 77 2 6 24 120 720 5040 40320 362880 3628800\n",
        &[
            "in MAIN at factorial.k:27",
            "Breakpoint 1, recurse",
            "[bp+16] = 1 ",
            "Evaluation stack\n  [sp]    0 ",
            "[sp+4]  1 ",
            "#0   fac at factorial.k:17\n#1   MAIN at factorial.k:30",
            "in MAIN at factorial.k:31",
            "[sp] = 1 ",
            "from 1 (0x00000001) to 2 (0x00000002) by MAIN at factorial.k:34",
            "exited with status 0",
        ],
    );
}

#[test]
fn gcc_has_lists_and_stops_at_brk() {
    let workspace = Workspace::new();
    workspace.write_lines("list.gcc", "LDC 1; LDC 2; LDC 0; CONS; CONS; LDF second; AP 1; RTN; second: BRK; LD 0 0; CDR; CAR; RTN");
    expect_in_order(
        &debug(
            &workspace,
            "list.gcc",
            "continue; regs; print env[0][0][1]; next 3; print stack[0].car; finish; set stack[0] = 9; continue; reverse-continue",
        ),
        "9\n",
        &[
            "Breakpoint in the program",
            "env[0][0]  [1, 2]",
            "return to 7",
            "[1] = 2",
            "car = 2",
            "list.gcc:8",
            "exited",
            "in second at list.gcc:9",
        ],
    );
}

#[test]
fn toy_reads_its_input_again_and_writes_nothing_twice() {
    let workspace = examples("toy");
    workspace.write("numbers", "00FF 0001 0010 0000");
    expect_in_order(
        &debug(
            &workspace,
            "sum.toy --input numbers",
            "continue; watch R2; reverse-continue; x 0x15 2; back 99; delete; continue; regs; restart; next 2; list",
        ),
        "0110\n",
        &[
            "exited",
            "R2 is changed from 0100 (256) to 0110 (272)",
            "sum.toy:7",
            "15: 92FF",
            "16: 0000",
            "start of the program",
            "R2  0110",
            "Step 0,",
            "=>   6 | 12:",
        ],
    );
}

#[test]
fn dvm_has_its_own_names_for_registers() {
    let workspace = examples("dvm");
    workspace.write("numbers", "3  9 8 7");
    expect_in_order(
        &debug(
            &workspace,
            "sort.dvm --input numbers",
            "break sort; continue; next 2; print [pp]; print tp - pp; x/3 [first]; set [pp] = 5; regs; delete; continue",
        ),
        "5\n7\n8\n",
        &[
            "Breakpoint 1, sort",
            "[pp] = 9 ",
            "tp - pp = 8 ",
            ": 9 (",
            ": 8 (",
            ": 7 (",
            "first",
            "  tp  ",
            "exited with status 0",
        ],
    );
}

#[test]
fn mu_has_variables_and_a_watch_finds_who_caused_a_fault() {
    let workspace = Workspace::new();
    let program = "var at : int; fn spoil [; at <- copy 9; ]; fn main [; var row : (array int 3); spoil; i/EAX : int <- copy at; k/ECX : (offset int) <- index i, %size(int); p/EDX : (address int) <- advance row, k; print *p; ]";
    workspace.write_lines("fault.mu", program);
    expect_in_order(
        &debug(
            &workspace,
            "fault.mu",
            "continue; print row; watch at; reverse-continue; backtrace; step; set at = 1; finish; set row[1] = 42; continue; help",
        ),
        "42",
        &[
            "fault.mu:10",
            "row = [0, 0, 0] : (array int 3)",
            "at is changed from 0 : int to 9 : int",
            "#0   spoil at fault.mu:3\n#1   main at fault.mu:7",
            "exited with status 0",
            "reverse-continue",
        ],
    );
}

#[test]
fn an_ai_is_debugged_at_a_tick() {
    let (workspace, game) =
        (examples("lambdaman"), "wanderer.gcc --map maze.txt --ghost chaser.ghc --tick");
    expect_in_order(
        &debug(&workspace, &format!("{game} 1000"), "regs; continue; back 1"),
        "",
        &["Step 0 of tick 1", "env[0][1]", "exited"],
    );
    debug(&workspace, &format!("{game} 99999999"), "").expect(
        1,
        "",
        &["not called at or after tick 99999999"],
    );
}

#[test]
fn a_bad_command_has_its_line_and_the_rest_still_run() {
    let finished = debug(
        &examples("toy"),
        "sum.toy",
        "\u{feff}stepi\r\ncontniue\r\nprint R1 +\r\nbreak 99\r\nset R1 = 70000\r\nprint R[2]",
    );
    finished.expect(
        1,
        "",
        &[
            "did you mean `continue`?",
            "<stdin>:2",
            "<stdin>:3",
            "after line 99",
            "cannot hold",
            "R[2] = 0000",
        ],
    );
}

#[test]
fn limits_stop_an_endless_program_in_the_debugger() {
    let workspace = Workspace::new();
    workspace.write("loop.toy", "10: C010");
    expect_in_order(
        &debug(&workspace, "loop.toy --max-steps 3000000", "continue; back"),
        "",
        &["step limit", "Step 3000000,", "Step 2999999,"],
    );
    expect_in_order(
        &debug(&workspace, "loop.toy --timeout 0.05", "continue; goto 5"),
        "",
        &["Paused", "Step 5,"],
    );
}

#[test]
fn a_file_is_written_once() {
    let workspace = Workspace::new();
    let open =
        "CONST 2; GLOBAL M.mode; CONST 4; GLOBAL M.name; GLOBAL Files.Open; CALLW 4; STGW M.file";
    let write = "CONST 65; LDGW M.file; GLOBAL Files.WriteChar; CALL 2; LDGW M.file; GLOBAL Files.Close; CALL 1";
    let data = "GLOVAR M.file 4; DEFINE M.name; STRING 6c6f6700; DEFINE M.mode; STRING 6100";
    workspace.write_lines("log.k", &format!("MODULE M 0 0; IMPORT Files 0; ENDHDR; PROC M.%main 0 0 0; {open}; {write}; RETURN; END; {data}"));
    debug(&workspace, "log.k", "continue; goto 0; set file = 1; continue").expect(
        1,
        "",
        &["its past cannot be changed", "exited with status 0"],
    );
    assert_eq!(workspace.read("log"), b"A");
}

#[test]
fn a_failed_check_leaves_mus_variables_as_they_were() {
    let workspace = Workspace::new();
    let program =
        "fn main [; var a : (array int 3); k/EAX <- index 3, %size(int); p/EBX <- advance a, k; ]";
    workspace.write_lines("bounds.mu", program);
    expect_in_order(
        &debug(&workspace, "bounds.mu", "continue; print k"),
        "",
        &["out of bounds", "k = 12"],
    );
}
