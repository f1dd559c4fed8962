//! The verifier. It gives every reachable instruction one stack depth, which is what lets the
//! engines keep the stack in registers and never check it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::isa::{Instruction, Meaning, Mode};
use crate::source::Diagnostic;

pub const MAX_STACK_WORDS: u32 = 30_000;

pub struct Problem {
    /// The index of an instruction, or the count of them for the procedure's `END`.
    pub at: usize,
    pub diagnostic: Diagnostic,
}

/// The depth before each instruction, or `None` where it cannot be reached, and what is wrong.
/// Operands must already be in range.
pub fn verify(code: &[Instruction], frame_bytes: u32) -> (Vec<Option<u16>>, Vec<Problem>) {
    let mut verifier = Verifier {
        code,
        arrivals: vec![None; code.len() + 1],
        pending: BinaryHeap::new(),
        problems: Vec::new(),
    };
    verifier.check_tables();
    verifier.check_frame(frame_bytes);
    verifier.arrive(0, Arrival { depth: 0, from: 0, trusted: true });
    while let Some(Reverse(index)) = verifier.pending.pop() {
        verifier.follow(index);
    }
    let depths = verifier.arrivals[..code.len()].iter().map(|found| found.map(|a| a.depth as u16));
    (depths.collect(), verifier.problems)
}

#[derive(Clone, Copy)]
struct Arrival {
    depth: u32,
    /// The instruction that led here.
    from: u32,
    /// False once an error has made the depth a guess, which must not cause further errors at joins.
    trusted: bool,
}

struct Verifier<'a> {
    code: &'a [Instruction],
    arrivals: Vec<Option<Arrival>>,
    /// Taking the earliest first blames the later of two paths that disagree, as a reader would.
    pending: BinaryHeap<Reverse<usize>>,
    problems: Vec<Problem>,
}

fn words(count: u32) -> String {
    format!("{count} {}", if count == 1 { "word" } else { "words" })
}

impl Verifier<'_> {
    fn report(&mut self, at: usize, diagnostic: Diagnostic) {
        self.problems.push(Problem { at, diagnostic });
    }

    /// How many entries of the right kind follow a `JCASE` or `CASEJUMP`, up to the number it wants.
    fn table_length(&self, index: usize, entry: Meaning) -> usize {
        let following = self.code[index + 1..].iter().take(self.code[index].operand as usize);
        following.take_while(|instruction| instruction.meaning() == entry).count()
    }

    fn check_tables(&mut self) {
        let is_entry =
            |found: &Instruction| matches!(found.meaning(), Meaning::CaseLabel | Meaning::CaseArm);
        let mut index = 0;
        while let Some(instruction) = self.code.get(index) {
            let mnemonic = instruction.opcode.mnemonic();
            let mut length = 0;
            if let Some(entry) = instruction.meaning().table_entry() {
                length = self.table_length(index, entry);
                let wanted = instruction.operand;
                if length != wanted as usize {
                    let message = format!("`{mnemonic} {wanted}` has a table of {length}");
                    self.report(index, Diagnostic::error(message));
                }
            } else if is_entry(instruction) {
                let message = format!("`{mnemonic}` is not counted by any `JCASE` or `CASEJUMP`");
                self.report(index, Diagnostic::error(message));
                length = self.code[index + 1..].iter().take_while(|next| is_entry(next)).count();
            } else if instruction.target().and_then(|at| self.code.get(at)).is_some_and(is_entry) {
                self.report(index, Diagnostic::error("this jumps into a case table"));
            }
            for entry in index + 1..=index + length {
                if self.code[entry].target().and_then(|at| self.code.get(at)).is_some_and(is_entry)
                {
                    self.report(entry, Diagnostic::error("this jumps into a case table"));
                }
            }
            index += 1 + length;
        }
    }

    /// Below the frame lies the evaluation stack. Reaching there works, but is rarely meant.
    fn check_frame(&mut self, frame_bytes: u32) {
        let offsets = self.code.iter().enumerate().filter_map(|(index, instruction)| {
            use Meaning::{AddToLocal, Load, SaveLink, Store};
            match instruction.meaning() {
                AddToLocal(_) | Load(_, Mode::Frame) | Store(_, Mode::Frame) => {
                    Some((instruction.operand, index))
                }
                SaveLink => Some((-4, index)),
                _ => None,
            }
        });
        if let Some((offset, index)) = offsets.min()
            && i64::from(offset) < -i64::from(frame_bytes)
        {
            let message = format!("offset {offset} is outside this frame of {frame_bytes} bytes");
            let help = "the evaluation stack lies there; give the procedure a larger frame";
            self.report(index, Diagnostic::warning(message).help(help));
        }
    }

    fn follow(&mut self, index: usize) {
        let (Some(instruction), Some(before)) = (self.code.get(index), self.arrivals[index]) else {
            let help = "end every path with `RETURN`, `JUMP` or `ERROR`";
            self.report(index, Diagnostic::error("execution can run past `END`").help(help));
            return;
        };
        let (needs, leaves) = instruction.stack_effect();
        if needs > before.depth {
            self.report(index, underflow(instruction, before.depth));
        }
        let depth = before.depth.saturating_sub(needs) + leaves;
        if depth > MAX_STACK_WORDS {
            let message = format!("the evaluation stack is over {MAX_STACK_WORDS} words deep");
            self.report(index, Diagnostic::error(message));
            return;
        }
        let trusted = before.trusted && needs <= before.depth;
        let after = Arrival { depth, from: index as u32, trusted };
        let entries = instruction.meaning().table_entry().map(|e| self.table_length(index, e));
        let next = index + 1 + entries.unwrap_or(0);
        for jump in index..next {
            if let Some(target) = self.code[jump].target() {
                self.arrive(target, Arrival { from: jump as u32, ..after });
            }
        }
        if instruction.meaning().continues() {
            self.arrive(next, after);
        }
    }

    fn arrive(&mut self, index: usize, arrival: Arrival) {
        let Some(earlier) = &mut self.arrivals[index] else {
            self.arrivals[index] = Some(arrival);
            self.pending.push(Reverse(index));
            return;
        };
        if earlier.depth == arrival.depth || !earlier.trusted || !arrival.trusted {
            return;
        }
        earlier.trusted = false;
        let (earlier, from) = (*earlier, arrival.from as usize);
        let Some(join) = self.code.get(index) else { return };
        let other_path = match index {
            0 => "the procedure's start".to_owned(),
            _ => format!("line {}", self.code[earlier.from as usize].line),
        };
        let message = format!(
            "stack depths differ where paths join at line {}: {} from here, {} from {other_path}",
            join.line,
            words(arrival.depth),
            words(earlier.depth),
        );
        self.report(from, Diagnostic::error(message));
    }
}

fn underflow(instruction: &Instruction, depth: u32) -> Diagnostic {
    let (mnemonic, needs) = (instruction.opcode.mnemonic(), words(instruction.stack_effect().0));
    let error = Diagnostic::error(format!(
        "stack underflow: `{mnemonic}` needs {needs}, but the stack holds {depth}"
    ));
    match instruction.meaning() {
        Meaning::Call(_) => error.help("push the argument words, then the procedure's address"),
        Meaning::CallWithLink(_) => {
            error.help("push the argument words, a static link, then the procedure's address")
        }
        _ => error,
    }
}
