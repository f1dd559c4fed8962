//! Going back gives the state that going forward gave. Tests take a snapshot every few steps.

use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::{Interpreter, Reply, describe_position};
use crate::machine::{Engine, GcStress, LoadOptions, Loaded, RunOptions};
use crate::source::Symbols;
use crate::testing::{observe_with, on, seeded, try_load};
use crate::tools::debug::{Debuggee, Debugger, Launch};

/// Between them they read, write, call, allocate and collect on each machine.
const PROGRAMS: [(&str, &str); 9] = [
    ("examples/keiko/factorial.k", ""),
    ("examples/keiko/reverse.k", "some words to turn\nround\n"),
    ("examples/gcc/factorial.gcc", ""),
    ("examples/gcc/squares.gcc", ""),
    ("examples/toy/gcd.asm", "042F 01CE"),
    ("examples/dvm/sort.dvm", "6  31 -4 15 9 -4 26"),
    ("examples/dvm/primes.tex", ""),
    ("examples/mu/sort.mu", "5  31 -4 15 9 -4"),
    ("examples/mu/evaluate.mu", ""),
];

fn load(program: usize) -> Box<dyn Loaded> {
    let (path, _) = PROGRAMS[program];
    try_load(path, &std::fs::read(path).unwrap(), LoadOptions::default()).unwrap()
}

/// Gives the user's result and the guest's output.
fn debug<T>(program: usize, user: impl FnOnce(&mut Debugger) -> T) -> (T, String) {
    let options = RunOptions { gc_stress: GcStress::On, max_steps: Some(2000), ..on(Engine::Auto) };
    let output = Arc::new(Mutex::new(Vec::new()));
    let launch = Launch {
        output: output.clone(),
        ..Launch::silent(options, Some(PROGRAMS[program].1.into()))
    };
    let debuggee = Debuggee::new(load(program), Symbols::ignored());
    let result = user(&mut Debugger::start(debuggee, launch).unwrap());
    (result, String::from_utf8(output.lock().unwrap().clone()).unwrap())
}

fn say(debugger: &mut Debugger, command: &str) -> String {
    match Interpreter::new(None).execute(debugger, command, &mut |_| true) {
        Ok(Reply::Text(text)) => text,
        Ok(_) => String::new(),
        Err(error) => error.to_string(),
    }
}

fn everything(debugger: &mut Debugger) -> String {
    describe_position(debugger)
        + &say(debugger, "regs")
        + &say(debugger, "backtrace")
        + &debugger.tape().output_so_far()
}

fn command() -> impl Strategy<Value = String> {
    let value = "([-*&(\\[]|[\\])]|R1|PC|M|sp|bp|ip|ax|EIP|ESP|stack|env|numbers|count|\\.car|\\.env|\\[[0-3]\\]|[0-9]{1,12}|0xFFFFFFFF|1\\.5|'é'|\\+){1,4}";
    let motion =
        "(stepi|back|step|next|goto|list|break|delete|bt) [0-9]{1,2}|finish|rs|rc|regs|list";
    prop_oneof![
        motion.prop_map(String::from),
        ("(print|x|watch)(/[bhgfs])?", value).prop_map(|(verb, value)| format!("{verb} {value}")),
        (value, value).prop_map(|(target, value)| format!("set {target} = {value}")),
        ("R1|PC|ip|sp|ax|EIP|ESP|stack\\[0\\]|\\[sp\\]|\\[bp\\]", -9..300)
            .prop_map(|(target, value)| format!("set {target} = {value}")),
    ]
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn n_steps_forward_and_k_back_is_n_less_k_forward(forward in 1..1500_u64, share in 0.0..=1.0) {
        for (program, (_, input)) in PROGRAMS.iter().enumerate() {
            let ((steps, by_going_back), output) = debug(program, |debugger| {
                let start = debugger.time();
                say(debugger, &format!("stepi {forward}"));
                let taken = debugger.time() - start;
                let back = (taken as f64 * share) as u64;
                say(debugger, &format!("back {back}"));
                let seen = everything(debugger);
                say(debugger, "continue");
                (taken - back, seen)
            });
            let (direct, whole_output) = debug(program, |debugger| {
                say(debugger, &format!("stepi {steps}"));
                (everything(debugger), say(debugger, "continue")).0
            });
            prop_assert_eq!(by_going_back, direct);
            prop_assert!(observe_with(&*load(program), &on(Engine::Interp), input.as_bytes()).output.starts_with(&output));
            prop_assert_eq!(output, whole_output);
        }
    }

    #[test]
    fn a_replay_makes_the_same_edits(commands in prop::collection::vec(command(), 1..30)) {
        for program in 0..PROGRAMS.len() {
            let ((before, after), _) = debug(program, |debugger| {
                commands.iter().for_each(|command| _ = say(debugger, command));
                let (time, before) = (debugger.time(), everything(debugger));
                say(debugger, "goto 0");
                // One step at a time, since a longer motion would jump to a later snapshot.
                while debugger.time() < time {
                    say(debugger, "stepi");
                }
                (before, everything(debugger))
            });
            prop_assert_eq!(before, after);
        }
    }
}
