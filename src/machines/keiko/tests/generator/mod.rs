//! Random programs that pass the verifier, made from a tape of choices.
//!
//! A choice of 0 is always the simplest, and an exhausted tape gives only that. So every program
//! is finite, and shrinking the tape shrinks the program.

mod expressions;
mod statements;
mod variables;

use crate::machines::keiko::isa::{Kind, Meaning, Opcode};

const KINDS: [Kind; 4] = [Kind::Word, Kind::Long, Kind::Float, Kind::Double];

/// The frame: a static link, a heap pointer, two loop counters, scalars, and an array among them.
const HEAP_POINTER: i32 = -8;
const COUNTERS: [i32; 2] = [-12, -16];
const LOCAL_ARRAY: i32 = -64;
const FRAME_BYTES: i32 = 96;
/// Marks the heap pointer.
const FRAME_MAP: u32 = 0x8001;
/// Every array, heap object and block passed by address has this many bytes.
const BLOCK_BYTES: u32 = 32;

/// Whether a program keeps to the rules that the analysis assumes.
#[derive(Clone, Copy, PartialEq)]
pub enum Manners {
    /// Uses only memory that is its own, and never shows an address.
    Tame,
    /// Also makes up addresses, overruns arrays and miscounts arguments.
    Wild,
}

/// How a generated procedure is called.
#[derive(Clone)]
struct Shape {
    /// After these comes the address of a block.
    parameters: Vec<Kind>,
    result: Kind,
    /// Whether it reaches its caller's locals through a static link.
    is_nested: bool,
}

impl Shape {
    fn parameter_offset(&self, index: usize) -> i32 {
        12 + 4 * self.parameters[..index].iter().map(|kind| kind.words() as i32).sum::<i32>()
    }

    fn block_offset(&self) -> i32 {
        self.parameter_offset(self.parameters.len())
    }
}

struct Generator<'a> {
    tape: std::slice::Iter<'a, u16>,
    manners: Manners,
    text: String,
    /// The procedure being written is the last.
    shapes: Vec<Shape>,
    labels: u32,
    open_loops: usize,
}

/// Writes the program that a tape chooses. The text ends inside a procedure that is never called,
/// for the test to finish.
pub fn generate(tape: &[u16], manners: Manners) -> String {
    let mut generator = Generator {
        tape: tape.iter(),
        manners,
        text: String::new(),
        shapes: Vec::new(),
        labels: 0,
        open_loops: 0,
    };
    generator.program();
    generator.text.replace("; ", "\n")
}

fn letter(kind: Kind) -> &'static str {
    ["W", "Q", "F", "D"][kind as usize]
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        usize::from(self.tape.next().copied().unwrap_or(0)) % count
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    fn misbehaves(&mut self, one_in: usize) -> bool {
        self.manners == Manners::Wild && self.one_in(one_in)
    }

    /// Any of the instructions whose meaning passes a test, leaving out obc 3.0's.
    fn pick_opcode(&mut self, wanted: impl Fn(Meaning) -> bool) -> Opcode {
        let is_old = |opcode: &Opcode| {
            ["BITSUB", "FCMP", "DCMP", "BIT", "JUMPT", "JUMPF"].contains(&opcode.mnemonic())
        };
        let choices: Vec<_> =
            Opcode::all().filter(|at| wanted(at.meaning()) && !is_old(at)).collect();
        self.pick(&choices)
    }

    fn emit(&mut self, code: impl AsRef<str>) {
        self.text += code.as_ref();
        self.text += "\n";
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn shape(&self) -> &Shape {
        &self.shapes[self.shapes.len() - 1]
    }

    fn program(&mut self) {
        self.emit("MODULE R 0 0; IMPORT Out 0; ENDHDR");
        let count = 1 + self.below(4);
        (0..count).for_each(|index| self.procedure(index));
        // Enough rounds for the tiered engine to change engines part of the way through.
        let rounds = if self.one_in(4) { 9000 } else { 2 };
        self.emit(format!("PROC R.%main {FRAME_BYTES} 0 {FRAME_MAP:#x}"));
        self.shapes.push(Shape { parameters: Vec::new(), result: Kind::Word, is_nested: false });
        self.emit("LABEL round; CONST 12; STGW calls");
        self.emit("GLOBAL array");
        for kind in self.shapes[count - 1].parameters.clone().into_iter().rev() {
            self.constant(kind);
        }
        let words = self.shapes[count - 1].block_offset() / 4 - 2;
        self.emit(format!("LOCAL 0; STATLINK; GLOBAL p{}; CALL {words}", count - 1));
        self.emit(format!("INCL -12; LDLW -12; CONST {rounds}; JLT round"));
        self.emit("CONST 0; LDGW sum; GLOBAL Out.Int; CALL 2; RETURN; END");

        self.emit(format!(
            "GLOVAR sum 4; GLOVAR calls 4; GLOVAR kept 4; GLOVAR array {BLOCK_BYTES}"
        ));
        (0..variables::GLOBALS.len()).for_each(|index| self.emit(format!("GLOVAR g{index} 8")));
        self.emit("DEFINE R.%gcmap; WORD GC_POINTER; WORD kept; WORD GC_END; DEFINE type; WORD 0");
        self.emit("DEFINE procedures");
        (0..count).for_each(|index| self.emit(format!("WORD p{index}")));
        self.emit("PROC unused 0 0 0");
    }

    fn procedure(&mut self, index: usize) {
        let parameters = (0..self.below(6)).map(|_| self.pick(&KINDS)).collect();
        let (result, is_nested, copies_block) = (self.pick(&KINDS), self.one_in(3), self.one_in(5));
        self.shapes.push(Shape { parameters, result, is_nested });
        let block = self.shape().block_offset();
        let map = FRAME_MAP | 1 << (17 + block / 4);
        self.emit(format!("PROC p{index} {FRAME_BYTES} 0 {map:#x}"));
        if is_nested {
            self.emit("SAVELINK");
        }
        if copies_block {
            self.emit(format!("LOCAL {block}; CONST {BLOCK_BYTES}; FLEXCOPY"));
        }
        // A budget of calls ends every recursion.
        self.emit("LDGW calls; DEC; DUP 0; STGW calls; JGEQZ body");
        self.constant(result);
        self.emit("RETURN; LABEL body");
        self.statements(3);
        self.stored_value(result, 3);
        self.emit("RETURN; END");
    }
}
