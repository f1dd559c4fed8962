//! A new machine gets the tools for nothing.

use super::minsky::Minsky;
use crate::machine::{
    Buffering, Console, Ending, LoadOptions, Loaded, Registry, RunOptions, Target,
};
use crate::source::{Diagnostics, Input};
use crate::testing::observe;
use crate::tools::debug::{Debuggee, Debugger, Launch, Motion, Stop};
use crate::tools::profile::Profile;

const MACHINES: Registry = Registry(&[Target::Machine(&Minsky)]);

const DOUBLE: &str = "\
inc a
inc a
inc a
loop: dec a done
inc b
inc b
dec d loop
done: out b
";

fn load(text: &str) -> Result<Box<dyn Loaded>, Diagnostics> {
    let input = Input { name: "double.minsky".to_owned(), bytes: text.into() };
    let mut diagnostics = Diagnostics::default();
    MACHINES.load(&[input], None, &LoadOptions::default(), &mut diagnostics).ok_or(diagnostics)
}

fn debug(text: &str) -> Debugger {
    let debuggee = Debuggee::new(load(text).unwrap(), crate::source::Symbols::ignored());
    Debugger::start(debuggee, Launch::silent(RunOptions::default(), None)).unwrap()
}

fn go(debugger: &mut Debugger, motion: Motion) -> Stop {
    debugger.begin(motion);
    std::iter::repeat_with(|| debugger.run_slice()).flatten().next().unwrap()
}

#[test]
fn it_runs_and_reports_errors() {
    assert_eq!(observe(&*load(DOUBLE).unwrap(), &RunOptions::default()).output, "6\n");
    let errors = load("inc a\ndec a nowhere\n").err().unwrap().to_string();
    assert!(errors.contains("double.minsky:2:7") && errors.contains("undefined label"), "{errors}");
}

#[test]
fn it_can_be_debugged_forwards_and_backwards() {
    let debugger = &mut debug(DOUBLE);
    debugger.add_breakpoint("done").unwrap();
    assert!(matches!(go(debugger, Motion::Continue), Stop::Breakpoint { id: 1, .. }));
    assert_eq!(debugger.focus().unwrap().number, 8);

    debugger.add_watch("a", None).unwrap();
    let Stop::Watch(change) = go(debugger, Motion::ReverseContinue) else { panic!("no change") };
    assert_eq!([change.old.unwrap(), change.new.unwrap()], ["1 (0x00000001)", "0 (0x00000000)"]);

    debugger.delete(&[]).unwrap();
    debugger.assign("b", None, "b * 10").unwrap();
    assert!(matches!(go(debugger, Motion::Continue), Stop::Ended(Ending::Exit(0))));
    assert_eq!(debugger.tape().all_output(), "42\n");
}

#[test]
fn an_endless_run_comes_back_after_each_slice() {
    let debugger = &mut debug("again: inc a\ndec b again\n");
    debugger.begin(Motion::Continue);
    assert!(debugger.run_slice().is_none() && debugger.run_slice().is_none());
    assert!(matches!(debugger.pause(), Stop::Paused) && !debugger.is_running());
    let count = debugger.machine().scopes()[0].variables[0].value.parse();
    assert!(debugger.time() > 0 && count == Ok(debugger.time().div_ceil(2)));
}

#[test]
fn it_can_be_profiled() {
    let (input, output, errors) = (std::io::empty(), std::io::sink(), std::io::sink());
    let console = &mut Console::new(input, output, errors, Buffering::Ordered);
    let program = load(DOUBLE).unwrap();
    let (profile, _) = Profile::take(&*program, &RunOptions::default(), console, &|| false);
    let tally = serde_json::json!(profile.tally());
    let times =
        tally["lines"].as_array().unwrap().iter().map(|line| line["times"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(times), [1, 1, 1, 4, 3, 3, 3, 1]);
}
