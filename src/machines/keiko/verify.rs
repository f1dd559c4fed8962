//! The verifier. It gives every reachable instruction one stack depth, which is what lets the
//! engines keep the stack in registers and never check it.
//!
//! Paths may reach a label with different depths, as when a compiler never pops an unused result.
//! The label then has the least of them, and `lower` makes each deeper path drop its lowest words.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frame::STATIC_LINK;
use super::isa::{Instruction, Meaning, StackEffect};
use crate::source::Diagnostic;

/// The deepest that a procedure's evaluation stack may be.
pub const MAX_STACK_WORDS: u32 = 30_000;
/// An instruction is looked at again when a backward jump lowers its depth. A loop that takes more
/// than it leaves does that on every turn, so the visits are bounded, as an average.
const MAX_VISITS_PER_INSTRUCTION: usize = 16;
/// Each word that survives an uneven join costs a move in register code. This bounds their number,
/// as an average, so that a short text cannot ask for a vast routine.
const MAX_MOVES_PER_INSTRUCTION: u64 = 256;

/// What the verifier makes of a procedure.
pub struct Verdict {
    /// The words on the stack before each instruction, or `None` where it cannot be reached.
    pub depths: Vec<Option<u16>>,
    /// If any of these is an error, the depths are only guesses, and the code must not run.
    pub findings: Vec<Finding>,
}

/// An error or a warning, which has no location yet.
pub struct Finding {
    /// The index of an instruction, or the count of them for the procedure's `END`.
    pub at: usize,
    pub diagnostic: Diagnostic,
}

/// Follows every path through a procedure, and reports all that is wrong with it. Each operand must
/// already be in the range that its shape allows.
pub fn verify(code: &[Instruction], frame_bytes: u32) -> Verdict {
    let mut verifier = Verifier {
        code,
        arrivals: vec![None; code.len() + 1],
        pending: BinaryHeap::new(),
        findings: Vec::new(),
        has_uneven_join: false,
    };
    verifier.check_tables();
    verifier.check_frame(frame_bytes);
    verifier.arrive(0, Arrival { depth: 0, from: 0, trusted: true });
    verifier.follow_all();
    if verifier.has_uneven_join {
        verifier.check_joins();
    }
    let depths = verifier.arrivals[..code.len()].iter().map(|found| found.map(|a| a.depth as u16));
    Verdict { depths: depths.collect(), findings: verifier.findings }
}

/// The shallowest way so far found of reaching an instruction.
#[derive(Clone, Copy)]
struct Arrival {
    depth: u32,
    /// The instruction that led here.
    from: u32,
    /// False once an error has made the depth a guess, which must cause no more messages at joins.
    trusted: bool,
}

struct Verifier<'a> {
    code: &'a [Instruction],
    /// One for each instruction, and one for the `END`.
    arrivals: Vec<Option<Arrival>>,
    /// The instructions that are yet to be followed. Taking the earliest first means that a label
    /// has heard from every forward jump before the code after it is followed.
    pending: BinaryHeap<Reverse<usize>>,
    findings: Vec<Finding>,
    has_uneven_join: bool,
}

fn is_entry(instruction: &Instruction) -> bool {
    matches!(instruction.meaning(), Meaning::CaseLabel | Meaning::CaseArm)
}

fn words(count: u32) -> String {
    format!("{count} {}", if count == 1 { "word" } else { "words" })
}

impl Verifier<'_> {
    fn report(&mut self, at: usize, diagnostic: Diagnostic) {
        self.findings.push(Finding { at, diagnostic });
    }

    /// How many entries of the right kind follow a `JCASE` or `CASEJUMP`, up to as many as it
    /// wants.
    fn table_length(&self, index: usize, entry: Meaning) -> usize {
        let following = self.code[index + 1..].iter().take(self.code[index].operand as usize);
        following.take_while(|instruction| instruction.meaning() == entry).count()
    }

    /// Checks that each case table is as long as it says, and is entered only from its own
    /// instruction.
    fn check_tables(&mut self) {
        if !self.code.iter().any(|found| is_entry(found) || found.meaning().table_entry().is_some())
        {
            return;
        }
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
            } else {
                self.check_target(index);
            }
            (index + 1..=index + length).for_each(|entry| self.check_target(entry));
            index += 1 + length;
        }
    }

    fn check_target(&mut self, jump: usize) {
        if self.code[jump].target().and_then(|at| self.code.get(at)).is_some_and(is_entry) {
            self.report(jump, Diagnostic::error("this jumps into a case table"));
        }
    }

    /// Warns of the lowest access below the locals. The evaluation stack lies there, so the access
    /// works, but is rarely meant.
    fn check_frame(&mut self, frame_bytes: u32) {
        let offset_of = |instruction: &Instruction| match instruction.meaning() {
            Meaning::SaveLink => STATIC_LINK,
            _ => instruction.operand * i32::from(instruction.opcode.facts().reaches_into_frame),
        };
        if let Some(offset) = self.code.iter().map(offset_of).min()
            && i64::from(offset) < -i64::from(frame_bytes)
            && let Some(index) = self.code.iter().position(|found| offset_of(found) == offset)
        {
            let message = format!("offset {offset} is outside this frame of {frame_bytes} bytes");
            let help = "the evaluation stack lies there; give the procedure a larger frame";
            self.report(index, Diagnostic::warning(message).help(help));
        }
    }

    fn follow_all(&mut self) {
        let mut visits_left = MAX_VISITS_PER_INSTRUCTION * (self.code.len() + 16);
        while let Some(Reverse(index)) = self.pending.pop() {
            if visits_left == 0 {
                let message = "stack underflow: a loop here takes more words than it leaves";
                self.has_uneven_join = false;
                return self.report(index, Diagnostic::error(message));
            }
            visits_left -= 1;
            // A label is listed again each time that its depth is lowered.
            while self.has_uneven_join && self.pending.peek() == Some(&Reverse(index)) {
                self.pending.pop();
            }
            let end_of_run = self.skim(index);
            self.follow(end_of_run);
        }
    }

    /// Passes quickly over instructions that have nothing wrong and lead only to the next, where
    /// nothing has arrived before. Gives the first that needs more care.
    fn skim(&mut self, mut index: usize) -> usize {
        let Some(Arrival { mut depth, trusted, .. }) = self.arrivals[index] else { return index };
        for (instruction, next) in self.code[index..].iter().zip(&mut self.arrivals[index + 1..]) {
            let StackEffect { pops, pushes } = instruction.stack_effect();
            let is_plain = instruction.opcode.facts().goes_straight_on && next.is_none();
            if !is_plain || pops > depth || depth - pops + pushes > MAX_STACK_WORDS {
                break;
            }
            depth = depth - pops + pushes;
            *next = Some(Arrival { depth, from: index as u32, trusted });
            index += 1;
        }
        index
    }

    /// Checks one instruction, and passes its depth on to those that can come next.
    fn follow(&mut self, index: usize) {
        let (Some(instruction), Some(before)) = (self.code.get(index), self.arrivals[index]) else {
            let help = "end every path with `RETURN`, `JUMP` or `ERROR`";
            return self
                .refuse(index, Diagnostic::error("execution can run past `END`").help(help));
        };
        let StackEffect { pops, pushes } = instruction.stack_effect();
        if pops > before.depth {
            self.refuse(index, underflow(instruction, before.depth));
        }
        let depth = before.depth.saturating_sub(pops) + pushes;
        if depth > MAX_STACK_WORDS {
            let message = format!("the evaluation stack is over {MAX_STACK_WORDS} words deep");
            return self.refuse(index, Diagnostic::error(message));
        }
        let trusted = before.trusted && pops <= before.depth;
        self.for_each_exit(index, |verifier, from, to| {
            verifier.arrive(to, Arrival { depth, from: from as u32, trusted });
        });
    }

    /// Reports an error at an instruction. Its depth then stays as it is, so it gets no second
    /// error.
    fn refuse(&mut self, index: usize, error: Diagnostic) {
        self.arrivals[index].iter_mut().for_each(|arrival| arrival.trusted = false);
        self.report(index, error);
    }

    /// Visits each way on from an instruction, with the instruction or table entry that takes it
    /// and the instruction that it leads to.
    #[inline]
    fn for_each_exit(&mut self, index: usize, mut visit: impl FnMut(&mut Self, usize, usize)) {
        let meaning = self.code[index].meaning();
        let entries = meaning.table_entry().map(|entry| self.table_length(index, entry));
        let next = index + 1 + entries.unwrap_or(0);
        for jump in index..next {
            if let Some(target) = self.code[jump].target() {
                visit(self, jump, target);
            }
        }
        if meaning.continues() {
            visit(self, index, next);
        }
    }

    /// Notes a way of reaching an instruction, which is followed again if this way is the
    /// shallowest.
    fn arrive(&mut self, index: usize, arrival: Arrival) {
        let Some(earlier) = &mut self.arrivals[index] else {
            self.arrivals[index] = Some(arrival);
            self.pending.push(Reverse(index));
            return;
        };
        if earlier.depth == arrival.depth || !earlier.trusted || !arrival.trusted {
            return;
        }
        self.has_uneven_join = true;
        if arrival.depth < earlier.depth {
            *earlier = arrival;
            self.pending.push(Reverse(index));
        }
    }

    /// Warns once for each label that some path reaches with words to spare.
    fn check_joins(&mut self) {
        let mut is_reported = vec![false; self.code.len()];
        let mut moves = 0;
        let most_moves = MAX_MOVES_PER_INSTRUCTION * self.code.len() as u64;
        for index in 0..self.code.len() {
            let Some(before) = self.arrivals[index].filter(|found| found.trusted) else { continue };
            let StackEffect { pops, pushes } = self.code[index].stack_effect();
            let depth = before.depth.saturating_sub(pops) + pushes;
            self.for_each_exit(index, |verifier, from, to| {
                let least = verifier.arrivals[to].filter(|least| least.depth < depth);
                if let Some((least, is_reported)) = least.zip(is_reported.get_mut(to)) {
                    moves += u64::from(least.depth);
                    if !std::mem::replace(is_reported, true) {
                        verifier.report(from, verifier.uneven_join(to, depth, least));
                    }
                }
            });
            if moves > most_moves {
                let error = Diagnostic::error("too many words are carried over uneven joins");
                return self.report(index, error.help("`POP` the words that are never used"));
            }
        }
    }

    fn uneven_join(&self, join: usize, depth: u32, least: Arrival) -> Diagnostic {
        let other_path = match join {
            0 => "the procedure's start".to_owned(),
            _ => format!("line {}", self.code[least.from as usize].line),
        };
        let message = format!(
            "stack depths differ where paths join at line {}: {} from here, {} from {other_path}",
            self.code[join].line,
            words(depth),
            words(least.depth),
        );
        Diagnostic::warning(message).help(format!(
            "this path loses {} from the bottom of its stack; is a result never popped?",
            words(depth - least.depth)
        ))
    }
}

fn underflow(instruction: &Instruction, depth: u32) -> Diagnostic {
    let mnemonic = instruction.opcode.mnemonic();
    let needs = words(instruction.stack_effect().pops);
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
