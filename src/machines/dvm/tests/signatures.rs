//! Every operation in every signature and with every register, against the model. The whole state
//! is compared, so anything else that an operation changes is found too.

use super::model::{ARENA_BYTES, Operand, SP, State};
use super::words;
use crate::machines::dvm::isa::{OPERATIONS, Operation, REGISTERS, Recipe};

/// That of `sp` is its offset in the arena.
const VALUES: [i32; 8] = [0x1234_5681, -77, 35, -0x7000_0003, 1_000_003, 9, 32, i32::MAX];
const ACCUMULATORS: [f64; 5] = [2.5, -2.5, 3.5, -7.25, 4.0];
/// With [`i32::MIN`], a comparison overflows.
const COMPARED: [i32; 4] = [i32::MIN, 4, 5, 6];
/// The registers, two conditions, the accumulator and the arena.
const DUMPED_WORDS: usize = 12 + ARENA_BYTES / 4;

fn arena() -> Vec<u8> {
    (1..=8).flat_map(|index| (f64::from(index) * -0.7001 + 3.0).to_le_bytes()).collect()
}

type Choice = (String, Operand);

/// The displacement of a store makes up for whatever its registers hold.
fn store(base: Option<usize>, index: Option<usize>, scale: i32, at: usize) -> Choice {
    let mut text = if base == Some(SP) { "0" } else { "arena" }.to_owned();
    let mut displacement = at as i32;
    for (register, scale) in [base.zip(Some(1)), index.zip(Some(scale))].into_iter().flatten() {
        text += &format!("+{scale}*{}", REGISTERS[register].0);
        displacement = displacement.wrapping_sub(VALUES[register].wrapping_mul(scale));
    }
    (format!("[{text}+{displacement}]"), Operand::Store(at))
}

fn choices(letter: char, position: usize) -> Vec<Choice> {
    let at = [32, 16][position];
    let stores = |register: usize| {
        let index = Some(register).filter(|&index| index != SP);
        let other = Some((register + 3) % 8);
        let shapes = [
            (Some(register), None, 1),
            (Some(register), index, 2),
            (other, index, 4),
            (None, index, 8),
        ];
        shapes.map(|(base, index, scale)| store(base, index, scale, at))
    };
    match letter {
        'K' => [3, -2, 300, 33].map(|number| (number.to_string(), Operand::Literal(number))).into(),
        'R' => (0..8)
            .map(|register| (REGISTERS[register].0.to_owned(), Operand::Register(register)))
            .collect(),
        'S' => (0..8)
            .flat_map(stores)
            .chain(
                [("arena+8".to_owned(), Operand::Store(8))].into_iter().filter(|_| position == 0),
            )
            .collect(),
        _ => vec![(format!("#{}", -0.7001 + 3.0), Operand::Store(0))],
    }
}

fn combinations(signature: &str) -> Vec<Vec<Choice>> {
    signature.chars().enumerate().fold(vec![Vec::new()], |lists, (position, letter)| {
        let extend = |list: Vec<Choice>| {
            choices(letter, position).into_iter().map(move |choice| [&list[..], &[choice]].concat())
        };
        lists.into_iter().flat_map(extend).collect()
    })
}

struct Case {
    text: String,
    effect: Box<dyn Fn(&mut State)>,
}

fn data_cases(operation: &'static Operation) -> Vec<Case> {
    let first_byte = match operation.recipe {
        Recipe::Bytes(_) => 0,
        Recipe::Widen => 1,
        _ => 2,
    };
    let is_allowed = |list: &Vec<Choice>| {
        let is_pushed_label = operation.name == "psh"
            && list[0].0.starts_with(['a', '#'])
            && matches!(list[0].1, Operand::Store(_));
        !is_pushed_label
            && list
                .iter()
                .skip(first_byte)
                .all(|(_, operand)| !matches!(operand, Operand::Register(4..)))
    };
    let case = |list: Vec<Choice>| {
        let (texts, places): (Vec<_>, Vec<_>) = list.into_iter().unzip();
        Case {
            text: format!(" {} {}", operation.name, texts.join(" ")),
            effect: Box::new(move |state| state.apply(operation.name, &places)),
        }
    };
    operation
        .signatures
        .iter()
        .flat_map(|signature| combinations(signature))
        .filter(is_allowed)
        .map(case)
        .collect()
}

/// A jump that is taken skips the `zer` that would show.
fn control_cases(name: &'static str) -> Vec<Case> {
    let unchanged = |text: String| Case { text, effect: Box::new(|_| ()) };
    let places = || {
        ['R', 'S']
            .into_iter()
            .flat_map(|letter| choices(letter, 0))
            .map(|(text, _)| text)
            .filter(|text| !text.starts_with("arena"))
    };
    // The operand is given a value for the operation, and then has its own back.
    let holding = |operand: &str, value: &str, code: String| {
        format!(
            " mvw [kept] {operand}; mvw {operand} {value};{code}; zer bx;_to mvw {operand} [kept]"
        )
    };
    match name {
        "jmp" => places()
            .map(|operand| unchanged(holding(&operand, "_to", format!(" jmp {operand}"))))
            .collect(),
        "jmx" => REGISTERS
            .map(|(index, _)| {
                unchanged(holding(index, "2", format!(" jmx {index} _no _no _to _no;_no")))
            })
            .into(),
        "jcz" => vec![
            unchanged(holding("cx", "0", " jmp _try;_back jmp _to;_try jcz _back".into())),
            unchanged("_back jcz _back".into()),
        ],
        "ret" => vec![unchanged(
            " mvw [kept] [sp+-4]; psh _to; ret; zer bx;_to mvw [sp+-4] [kept]".into(),
        )],
        "inv" => invocations(),
        _ => {
            let effect =
                move |state: &mut State| state.registers[1] *= i32::from(state.holds(&name[1..]));
            COMPARED
                .map(|_| Case {
                    text: format!(" {name} _to; mvw bx 0;_to"),
                    effect: Box::new(effect),
                })
                .into()
        }
    }
}

fn invocations() -> Vec<Case> {
    let arguments = ['K', 'R', 'S'].into_iter().flat_map(|letter| choices(letter, 1));
    let case = |(text, operand): Choice| {
        let effect = move |state: &mut State| {
            let value = state.word(operand);
            [value, value, 0].into_iter().for_each(|word| state.push(word));
        };
        let call = format!(
            " mvw [sp+8] _to; inv [sp+8] {text} {text};_to mvw [sp] 0; mvw [sp+20] [pristine+40]"
        );
        Case { text: call, effect: Box::new(effect) }
    };
    arguments.map(case).collect()
}

fn script(cases: &[Case]) -> String {
    let pristine: String = arena()
        .chunks(4)
        .enumerate()
        .map(|(at, word)| format!("w{at} wrd {};", i32::from_le_bytes(word.try_into().unwrap())))
        .collect();
    let mut text = format!(
        "pristine bss 0;{pristine}dumped bss 48;arena bss {ARENA_BYTES};stack wrd 0;kept wrd 0; mvw [stack] sp; show arena;"
    );
    let save: String = REGISTERS
        .iter()
        .enumerate()
        .map(|(at, (name, _))| format!(" mvw [dumped+{}] {name};", 4 * at))
        .collect();
    for (number, case) in cases.iter().enumerate() {
        let accumulator = ACCUMULATORS[number % 5];
        let compared = COMPARED[number % 4];
        text += &format!(
            " inv reset; fld #{accumulator}; mvw [kept] {compared}; cmp [kept] 5; mvw sp arena+{};",
            VALUES[SP]
        );
        text += &format!("{};{save} mvw sp [stack]; inv dump; end;", case.text);
    }
    let registers: String = (0..8)
        .filter(|&at| at != SP)
        .map(|at| format!(" mvw {} {};", REGISTERS[at].0, VALUES[at]))
        .collect();
    text + &format!(
        " zer ax; ret
reset mvw bx {ARENA_BYTES};_copy mvw [arena+bx+-4] [pristine+bx+-4]; sub bx 4; jne _copy;{registers} ret
dump blt [dumped+32]; beq [dumped+36]; fst [dumped+40]; zer bx
_next show [dumped+4bx]; inc bx; cmp bx {DUMPED_WORDS}; jlt _next; ret"
    )
}

fn check(cases: &[Case], name: &str) {
    let dumps = words(&script(cases), b"");
    let arena_address = dumps[0];
    let dumps = dumps[1..].chunks(DUMPED_WORDS);
    assert!(dumps.len() == cases.len() && !cases.is_empty());
    for (number, (case, dump)) in cases.iter().zip(dumps).enumerate() {
        let compared = COMPARED[number % 4];
        let accumulator = Some(ACCUMULATORS[number % 5]);
        let mut expected = State {
            arena_address,
            registers: VALUES,
            arena: arena(),
            accumulator,
            is_less: Some(compared < 5),
            is_equal: Some(compared == 5),
        };
        expected.registers[SP] += arena_address;
        (case.effect)(&mut expected);
        if name == "fcm" {
            expected.registers[0] = dump[0];
            expected.accumulator = None;
        }
        let bytes: Vec<_> = dump[10..].iter().flat_map(|word| word.to_le_bytes()).collect();
        let found = State {
            arena_address,
            registers: dump[..8].try_into().unwrap(),
            arena: bytes[8..].to_vec(),
            accumulator: expected
                .accumulator
                .map(|_| f64::from_le_bytes(bytes[..8].try_into().unwrap())),
            is_less: expected.is_less.map(|_| dump[8] != 0),
            is_equal: expected.is_equal.map(|_| dump[9] != 0),
        };
        assert_eq!(found, expected, "{}", case.text);
    }
}

#[test]
fn each_operation_changes_what_it_should_and_nothing_else() {
    for operation @ Operation { name, .. } in OPERATIONS {
        let is_control = name.starts_with('j') || ["inv", "ret"].contains(name);
        check(&if is_control { control_cases(name) } else { data_cases(operation) }, name);
    }
}
