//! The JIT does compile, on either thread.

use super::program;
use crate::machine::{Engine, RunOptions};
use crate::testing::{figure, observe, on};

fn countdown(from: u32) -> super::Program {
    program(&format!(
        "LDC {from}|LDF 4|AP 1|RTN|LD 0 0|TSEL 6 12|LD 0 0|LDC 1|SUB|ST 0 0|LDC 1|TSEL 4 4|LDC 7|RTN"
    ))
}

#[test]
fn a_hot_loop_gets_a_region() {
    let awaited = RunOptions { hot_after: Some(10), ..on(Engine::Auto) };
    let unconfined = RunOptions { sandbox: false, ..awaited.clone() };
    for options in [on(Engine::Compiled), awaited, unconfined] {
        assert!(figure(&countdown(100), &options, "compiled")[0] > 0, "{options:?}");
        assert_eq!(observe(&countdown(100), &options).output, "7\n");
    }
}

/// How long a run must be depends on the host, so this tries longer and longer ones.
#[test]
fn a_long_run_is_compiled_without_waiting_for_it() {
    let regions = |power: u32| figure(&countdown(1 << power), &on(Engine::Auto), "compiled")[0];
    assert!((16..30).any(|power| regions(power) > 0));
}
