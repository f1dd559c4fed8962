//! Random programs must do the same on the processor and on the interpreter.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{PRELUDE, assemble, try_assemble};
use crate::machine::Assembled;
use crate::machines::dvm::isa::{OPERATIONS, Recipe};
use crate::testing::{observe_ia32, seeded};

const FUNCTIONS: [&str; 10] =
    ["sqrt", "sin", "cos", "tan", "atan", "exp", "log", "log10", "fabs", "pow"];

/// `bp` stays on the arena, so most stores are good. A jump goes forward, so every program ends.
fn operand(letter: char, choice: Index, is_byte: bool, line: usize) -> String {
    let stores = ["[bp]", "[bp+8]", "[bp+13]", "[arena+24]", "[sp+4]", "[sp]", "[arena+4]"];
    let options: &[&str] = match letter {
        'K' => {
            &["1", "0", "-1", "7", "31", "32", "255", "0x7fffffff", "0x80000000", "-1000", "3", "2"]
        }
        'R' => &["ax", "bx", "cx", "dx", "pp", "tp"][..if is_byte { 4 } else { 6 }],
        'S' if choice.index(300) == 299 => &["[ax]"],
        'S' => &stores,
        'F' => &["#0", "#-0", "#0.1", "#-2.5", "#1e300", "#5e-324", "#2147483647.5", "#3", "#1e15"],
        _ => return format!("_{}", line + 1 + choice.index(3)),
    };
    choice.get(options).to_string()
}

fn statement(line: usize, [first, second, third, fourth]: [Index; 4]) -> String {
    let operation = first.get(OPERATIONS);
    let signature = *second.get(operation.signatures);
    let is_byte = matches!(operation.recipe, Recipe::Bytes(_) | Recipe::Widen);
    let operands = signature
        .chars()
        .zip([third, fourth])
        .map(|(letter, choice)| operand(letter, choice, is_byte, line));
    let code = match operation.name {
        "inv" | "ret" | "jcz" => {
            format!("psh [bp+4]; psh [bp]; fps; inv {}; lea sp [sp+16]", second.get(&FUNCTIONS))
        }
        "jmp" => format!("jmp _{}", line + 2),
        "jmx" => format!("and bx 3; jmx bx _{0} _{1} _{0}", line + 1, line + 2),
        "alc" | "dlc" => format!("{} 4", operation.name),
        name => format!("{name} {}", operands.collect::<Vec<_>>().join(" ")),
    };
    // Flags are shown even where they are unspecified: the engines must still agree.
    format!("_{line} {code}; blt [trail+{}]; beq [trail+{}];", 2 * line, 2 * line + 1)
}

fn script(statements: &[[Index; 4]]) -> String {
    let externals = FUNCTIONS.map(|name| format!("{name} ext \"{name}\";")).concat();
    let body: String =
        statements.iter().enumerate().map(|(line, &choices)| statement(line, choices)).collect();
    let ends: String = (0..3).map(|more| format!("_{};", statements.len() + more)).collect();
    format!(
        "{PRELUDE}{externals}arena bss 32;a fpt #0;trail bss 128;exit ext \"exit\"
 mvw bp arena; mvw ax 12345; mvw bx -7; mvw cx 3; mvw dx 99; mvw pp 5; mvw tp -1; psh 77; psh 78
 fld #1.1; fst [bp]; fst [bp+8]; fst [bp+16]; fst [bp+24];{body}{ends}
 fst a; psh ax; psh cx; psh dx; show [sp]; show [sp+4]; show [sp+8]; show bx; show pp; show tp; show sp
 fld a; fps; inv putreal; zer bx;_dump show [arena+bx]; add bx 4; cmp bx 168; jlt _dump; inv exit pp"
    )
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_engines_agree(statements in proptest::collection::vec(any::<[Index; 4]>(), 1..60)) {
        let run = observe_ia32(&assemble(&script(&statements)).image, b"");
        prop_assert!(run.message.is_none_or(|message| message.contains("At test.dvm:")));
    }

    #[test]
    fn any_text_is_refused_with_a_place_or_assembled(
        words in proptest::collection::vec(select(&[
            ";", "; ", "; ", " ", " ", "mvw ", "inv ", "jmx ", "mvb ", "jcz ", "mac ", "end", "equ ", "wrd ", "txt ", "bss ", "ext ",
            "m", "N", "_1", "ax", "sp", "$0", "@p", "1", "4", "#", "\"", "\\", "[", "]", "(", ")", "+", "-", "*", "/", "%", "é", "٣",
        ][..]), 0..16),
    ) {
        match try_assemble(&format!("m mac 1; psh $0; end;{}", words.concat())) {
            Ok(assembly) => prop_assert!(assembly.image.build().starts_with(b"\x7fELF")),
            Err(errors) => prop_assert!(errors.contains("test.dvm:"), "{}", errors),
        }
    }
}
