//! Every instruction and fault, against values worked out from the definition.

use super::program;
use crate::machine::RunOptions;
use crate::machines::gcc::isa::Op;
use crate::testing::{ENGINES, Observed, observe, on};

const RESULTS: &[(&str, &str)] = &[
    ("LDC 2147483647 LDC 1 ADD RTN", "-2147483648"),
    ("LDC 3 LDC 5 SUB RTN", "-2"),
    ("LDC 65536 LDC 65537 MUL RTN", "65536"),
    ("LDC 1 LDC 1 CEQ LDC 1 LDC 2 CEQ CONS RTN", "(1, 0)"),
    ("LDC 1 LDC -1 CGT LDC 1 LDC 1 CGT CONS RTN", "(1, 0)"),
    ("LDC 1 LDC 1 CGTE LDC -1 LDC 1 CGTE CONS RTN", "(1, 0)"),
    ("LDC 0 ATOM LDF 0 ATOM LDC 1 LDC 2 CONS ATOM CONS CONS RTN", "(1, (0, 0))"),
    ("LDC 1 LDC 2 CONS CAR LDC 3 LDC 4 CONS CDR CONS RTN", "(1, 4)"),
    ("LDC -5 SEL t f LDC 1 ADD RTN t: LDC 10 JOIN f: LDC 20 JOIN", "11"),
    ("LDC 0 TSEL 999 f f: LDC 20 RTN", "20"),
    ("LDF 99 RTN", "<closure 99>"),
    ("LDC 7 LDC 2 LDF f AP 2 RTN f: LD 0 0 LD 0 1 SUB RTN", "5"),
    ("LDC 1 LDF f TAP 1 f: LDF g AP 0 LD 0 0 RTN g: LDC 9 ST 1 0 RTN", "9"),
    ("DUM 1 LDC 4 LDF f RAP 1 RTN f: LD 0 0 RTN", "4"),
    ("DUM 0 LDF f TRAP 0 f: LDC 6 RTN", "6"),
    ("LDC 8 LDF f AP 1 f: DUM 3 LD 1 0 STOP", "8"),
    ("LDC 1 DBUG BRK LDC 2 LDC 3 RTN", "1\n3"),
    // A callee may take its caller's values, and code that `TAP` enters may `JOIN`.
    ("LDC 1 LDC 2 LDF f AP 0 RTN f: ADD RTN", "3"),
    ("LDC 1 SEL t t LD 0 0 RTN t: LDC 5 LDF f TAP 1 f: JOIN", "5"),
];

const FAULTS: &[(&str, &str)] = &[
    ("LDC 1 LDC 2 LDC 3 CONS ADD", "TAG_MISMATCH: `ADD` needs two integers, but has 1 and (2, 3)"),
    ("LDF 0 LDF 0 CEQ", "TAG_MISMATCH"),
    ("LDF 0 LDC 0 DIV", "TAG_MISMATCH"),
    ("LDC 0 CAR", "TAG_MISMATCH: `CAR` needs a pair, but has 0"),
    ("LDF 0 TSEL 0 0", "TAG_MISMATCH"),
    ("LDC 0 AP 0", "TAG_MISMATCH"),
    ("DUM 0 LDC 2 RAP 0", "TAG_MISMATCH"),
    ("DUM 1 LD 0 0", "FRAME_MISMATCH"),
    ("DUM 1 LDC 1 ST 0 0", "FRAME_MISMATCH"),
    ("LDF 0 RAP 0", "FRAME_MISMATCH"),
    ("DUM 1 LDF 0 RAP 0", "FRAME_MISMATCH"),
    ("LDF 0 DUM 0 TRAP 0", "FRAME_MISMATCH"),
    ("JOIN", "CONTROL_MISMATCH"),
    ("LDF f AP 0 f: JOIN", "CONTROL_MISMATCH"),
    ("LDC 1 SEL t t t: RTN", "CONTROL_MISMATCH"),
    ("LDF 0 ADD", "STACK_UNDERFLOW"),
    ("LDC 0 AP 1", "STACK_UNDERFLOW"),
    ("ST 0 0", "STACK_UNDERFLOW"),
    ("DBUG", "STACK_UNDERFLOW"),
    ("LDC 4 LDC 0 DIV", "DIVISION_BY_ZERO: `DIV` divides 4 by zero"),
    ("LD 0 0", "NO_SUCH_FRAME"),
    ("LDC 1 LDF f AP 1 f: LD 2147483647 0", "NO_SUCH_FRAME"),
    ("LDC 1 LDC 2 LDF f AP 2 f: LDC 3 LDF g TAP 1 g: LD 0 1", "NO_SUCH_SLOT"),
    ("LDC 1 LDF f AP 1 f: LD 0 2147483647", "NO_SUCH_SLOT"),
    ("BRK", "NO_SUCH_ADDRESS"),
    ("LDF 2147483647 AP 0", "NO_SUCH_ADDRESS"),
    ("LDC 1 SEL 1073741824 0", "NO_SUCH_ADDRESS"),
    ("DUM 2147483647", "OUT_OF_MEMORY"),
];

fn on_every_engine(text: &str, max_steps: Option<u64>) -> Observed {
    let [mut first, others @ ..] =
        ENGINES.map(|engine| observe(&program(text), &RunOptions { max_steps, ..on(engine) }));
    first.figures.truncate(1);
    for mut other in others {
        other.figures.truncate(1);
        assert_eq!(other, first, "{text}");
    }
    first
}

#[test]
fn each_instruction_gives_its_result() {
    for (text, result) in RESULTS {
        let run = on_every_engine(text, None);
        assert_eq!((run.output.trim_end(), run.message), (*result, None), "{text}");
    }
    let is_used =
        |op: &Op| RESULTS.iter().any(|(text, _)| text.split(' ').any(|word| word == op.mnemonic()));
    assert!(Op::ALL.iter().all(|op| is_used(op) || *op == Op::Divide));
}

#[test]
fn division_rounds_down_with_known_and_unknown_operands() {
    let numbers = [i32::MIN, -7, -2, -1, 1, 2, 7, i32::MAX];
    let cases = numbers.iter().flat_map(|&x| numbers.map(|y| (x, y)));
    // `DBUG` leaves compiled code, which then knows nothing of the stack.
    let hide = "LDC 0 DBUG";
    let (mut text, mut expected) = (String::new(), String::new());
    for (x, y) in cases {
        for (between, after) in [("", ""), (hide, ""), ("", hide)] {
            let next = text.len();
            let jump = |hide: &str, name| {
                format!("{hide} LDC 0 TSEL {name}{next} {name}{next} {name}{next}:")
            };
            text += &format!(
                "LDC {x} {} LDC {y} {} DIV DBUG {}|",
                jump(between, "a"),
                jump(after, "b"),
                jump("", "c")
            );
            expected += if between == after { "" } else { "0\n" };
            expected += &format!("{}\n", (f64::from(x) / f64::from(y)).floor() as i64 as i32);
        }
    }
    assert_eq!(on_every_engine(&(text + "RTN"), None).output, expected);
}

#[test]
fn each_fault_is_named() {
    for (text, fault) in FAULTS {
        let run = on_every_engine(text, None);
        let message = run.message.unwrap_or_default();
        assert!(run.status == 70 && message.contains(fault), "{text}: {message}");
    }
}

#[test]
fn a_limit_stops_at_every_step_of_a_loop() {
    let text =
        "LDC 9 LDF f TAP 1|f: LD 0 0|TSEL g end|g: LD 0 0|LDC 1|SUB|ST 0 0|LDC 1|TSEL f f|end: RTN";
    for limit in 0..=78 {
        let run = on_every_engine(text, Some(limit));
        assert_eq!(run.figures, [("steps", limit.to_string())]);
        assert_eq!(run.status, if limit == 78 { 0 } else { 124 });
    }
}
