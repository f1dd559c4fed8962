//! `build` and `disasm`, and the promise that a released file opens for good.

use crate::workspace::{ENGINES, Workspace, in_project};

#[test]
fn a_keiko_image_of_each_version_still_runs_and_reports() {
    let workspace = Workspace::copy_of(&in_project("tests/samples"));
    for sample in ["keiko-1", "keiko-2"] {
        for engine in ENGINES {
            let finished = workspace.pentad(&format!("run --engine {engine} {sample}.image"));
            let report = "array bound error on line 7 in module Sample\nIn procedure Sample.%main";
            finished.expect(70, "sample 2.50000 4294967296 3\n", &[report, "keiko-1.k:"]);
        }
        assert_eq!(
            workspace.pentad(&format!("disasm {sample}.image")).stdout,
            String::from_utf8(workspace.read("keiko-1.listing")).unwrap()
        );
    }
}

#[test]
fn a_version_1_toy_object_still_links() {
    let workspace = Workspace::copy_of(&in_project("tests/samples"));
    workspace.pentad("run toy-1.obj").expect(0, "002A\n", &[]);
    workspace.pentad("run toy-1-classical.obj").expect(0, "0007\n", &[]);
    assert_eq!(
        workspace.pentad("disasm toy-1.obj").stdout.as_bytes(),
        workspace.read("toy-1.listing")
    );
}

#[test]
fn an_image_lists_and_runs_as_its_source_does() {
    let workspace = Workspace::copy_of(&in_project("examples/keiko"));
    workspace.pentad("build factorial.k -o built").expect(0, "", &[]);
    assert_eq!(workspace.pentad("run built"), workspace.pentad("run factorial.k"));
    let listing = workspace.pentad("disasm built");
    assert_eq!(listing, workspace.pentad("disasm factorial.k"));
    let call = listing.stdout.lines().find(|line| line.contains("GLOBAL fac")).unwrap();
    assert!(call.ends_with("factorial.k:18"), "{call}");
    workspace.pentad("run built hello.k").expect(1, "", &["built is already linked"]);
}

#[test]
fn a_failed_build_harms_no_file() {
    let workspace = Workspace::copy_of(&in_project("examples/keiko"));
    workspace.write("bad.k", "nonsense");
    workspace.write("old", "precious");
    workspace.pentad("build bad.k -o old").expect(1, "", &["bad.k:1"]);
    workspace.pentad("build bad.k -o new").expect(1, "", &["bad.k:1"]);
    workspace.pentad("build hello.k -o ./hello.k").expect(1, "", &["it is one of the inputs"]);
    workspace.pentad("build hello.k -o nowhere/new").expect(
        1,
        "",
        &["cannot write nowhere/new: No such"],
    );
    assert_eq!(workspace.read("old"), b"precious");
    assert!(!workspace.path("new").exists());
    assert!(workspace.read("hello.k").starts_with(b"!"));
}

#[test]
fn a_damaged_image_is_refused() {
    let workspace = Workspace::copy_of(&in_project("tests/samples"));
    let mut image = workspace.read("keiko-1.image");
    image[100] ^= 1;
    workspace.write("damaged", image);
    workspace.pentad("run damaged").expect(
        1,
        "",
        &["cannot load damaged: it is cut short or damaged"],
    );
}
