//! From verified stack code to register code, one procedure at a time.
//!
//! # The idea
//!
//! The verifier has given each instruction one stack depth, so the stack can be run at compile
//! time. The lowering walks the instructions in order, with a stack that holds *descriptions* of
//! values: a constant, a register, or a sum of those. Most instructions only rearrange
//! descriptions, and code comes out when a value has to exist. With `x` and `y` promoted by the
//! analysis:
//!
//! ```text
//! LDLW x      stack: r7
//! CONST 1     stack: r7, 1
//! PLUS        stack: r7+1
//! STLW y      emits: r8 = r7 + 1
//! ```
//!
//! Where paths join, they must agree on where each word is. So before a label or a jump the stack
//! is *settled*: each word moves to the register that belongs to its height, or, if the analysis is
//! literal, to its address in the guest's stack. `stack.rs` has the details.
//!
//! # The order of work
//!
//! 1. `globals` chooses the loops that keep globals in registers.
//! 2. The prologue, in `calls`, gives each promoted slot its register and its first value.
//! 3. Each reachable instruction is lowered, by `arithmetic`, `memory`, `control` or `calls`.
//! 4. `edges` places the code that must run on the way to a label.
//! 5. Two passes of [`ir`] drop repeated checks and reshape loops.
//!
//! # Invariants
//!
//! - Every local register is made before the first temporary is used, since the numbers of the
//!   temporaries follow those of the locals.
//! - No temporary is live at a label.
//! - A description never outlives the value of a register that it mentions: assigning to a local
//!   first copies any entry that mentions it.
//! - Only the analysis decides whether an access is to a promoted variable. Folding here may find a
//!   constant address that the analysis did not, and that access still goes to memory.
//! - All that a guest can observe, such as the order of checks and the count of steps, is decided
//!   here, and not by an engine.
//!
//! To add a [`Meaning`], give it a case in `Lowering::instruction` that pops and pushes just what
//! its stack effect says.

mod arithmetic;
mod calls;
mod control;
mod edges;
mod globals;
mod memory;
mod regions;
mod stack;
mod state;
mod symbolic;

pub use state::{Counting, Primitives};

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::ir::{self, Address, BASE, FIRST_LOCAL, Label, Op, Operand, Routine};
use super::isa::{Instruction, Kind, Meaning, Relation};
use super::program::{Code, Program};
use regions::Regions;
use state::Lowering;
use symbolic::{Stack, Value};

/// Makes the register code of a procedure, whose `code` the caller has unpacked. It cannot fail,
/// since the code has passed the verifier. `analysis` must be of this `program`.
pub fn lower(
    program: &Program,
    primitives: &dyn Primitives,
    analysis: &Analysis,
    procedure: u32,
    code: &Code,
    counting: Counting,
) -> Routine {
    let plan = analysis.peek_plan(program, procedure, code);
    let mut lowering = Lowering {
        primitives,
        analysis,
        plan: &plan,
        code,
        nan_is_equal: program.module_of(procedure).nan_is_equal,
        counting,
        uses_wide_variables: code.instructions.iter().any(|instruction| {
            matches!(instruction.meaning(), Meaning::Load(width, _) if width.kind().is_wide())
        }),
        steps: Vec::with_capacity(code.instructions.len() * 3 / 4 + 4),
        at: 0,
        uncharged: 0,
        kinds: vec![Kind::Word; FIRST_LOCAL.into()],
        slot_registers: Vec::new(),
        argument_count: 0,
        floor: Address::relative(BASE, -(code.frame_bytes as i32)),
        result: None,
        stack: Stack::default(),
        reading: Regions::default(),
        writing: Regions::default(),
        edges: FxHashMap::default(),
        unused_label: code.instructions.len() as Label + 1,
    };
    lowering.plan_regions();
    lowering.prologue();
    lowering.body();
    lowering.place_edges();
    ir::drop_repeated_checks(&mut lowering.steps);
    ir::shape_loops(&mut lowering.steps, &mut lowering.unused_label);
    let deepest = code.depths.iter().flatten().max().copied().unwrap_or(0);
    Routine {
        register_count: lowering.carried(deepest.into()) + 2,
        steps: lowering.steps,
        label_count: lowering.unused_label,
        kinds: lowering.kinds,
        argument_count: lowering.argument_count,
        frame_bytes: code.frame_bytes,
    }
}

impl Lowering<'_> {
    /// Lowers each reachable instruction, and settles the stack wherever control falls into a
    /// label.
    fn body(&mut self) {
        let jump_targets = self.code.jump_targets();
        let mut falls_through = true;
        // The start of the procedure is outside every region, as this index is.
        let mut previous = usize::MAX;
        for (index, instruction) in self.code.instructions.iter().enumerate() {
            let Some(depth) = self.code.depths[index] else { continue };
            if jump_targets[index] && falls_through {
                self.settle();
                self.charge();
                self.drop_surplus(index).into_iter().for_each(|op| self.emit(op));
            }
            self.at = index;
            if falls_through {
                self.move_globals(previous, index);
            }
            previous = index;
            if jump_targets[index] {
                self.stack.reset(depth.into());
                self.emit(Op::Label(index as u32));
            }
            let is_step = !instruction.meaning().is_annotation();
            self.uncharged += u32::from(is_step);
            self.begin_instruction();
            if self.counting == Counting::Paused && is_step {
                self.emit(Op::Pause { floor: self.floor });
            }
            self.instruction(instruction);
            falls_through = self.steps.last().is_none_or(|last| last.op.continues());
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        use Meaning::*;
        let operand = instruction.operand;
        match instruction.meaning() {
            Line | StackMap | Hook | Align | CaseLabel | CaseArm => {}
            Constant(kind) => self.push_operand(Operand::Constant(instruction.constant()), kind),
            Local => self.push(Value::Word(Address::relative(BASE, operand))),
            Adjust => {
                let address = self.pop_sum().plus(operand);
                self.push(Value::Word(address));
            }
            Index(shift) => {
                let address = self.pop_indexed(shift);
                self.push(Value::Word(address));
            }
            Load(width, mode) => self.load(width, mode, operand),
            Store(width, mode) => self.store(width, mode, operand),
            AddToLocal(amount) => self.add_to_local(operand, amount),
            Duplicate => self.duplicate(operand as u32),
            Swap => {
                let words = [self.pop_sum(), self.pop_sum()];
                words.into_iter().for_each(|word| self.push(Value::Word(word)));
            }
            Pop => self.discard(operand as u32),
            FixedCopy => self.copy(),
            FlexCopy => self.copy_open_array(),
            Unary(operator) => self.unary(operator),
            Binary(operator) => self.binary(operator),
            ByOne(operator) => {
                self.push_operand(Operand::Constant(1), operator.operand_kind());
                self.binary(operator);
            }
            Compare(kind, relation) => {
                let condition = self.pop_condition(kind, relation);
                let truth = self.compare(condition);
                self.push_operand(truth, Kind::Word);
            }
            ThreeWay(kind, unordered) => self.three_way(kind, unordered),
            Jump => self.jump(operand as u32),
            Branch(kind, relation) => self.branch(kind, relation, operand as u32),
            BranchOnZero(relation) => {
                self.push_operand(Operand::word(0), Kind::Word);
                self.branch(Kind::Word, relation, operand as u32);
            }
            CaseTable => self.case_table(),
            CaseSearch => self.case_search(),
            BranchInRange => self.branch_in_range(operand as u32),
            BranchKeepingKey => self.branch_keeping_key(operand as u32),
            CheckBound => self.check_bound(),
            CheckPointer => self.check_not_zero(Kind::Word),
            CheckDivisor(kind) => self.check_not_zero(kind),
            CheckGlobal => {
                self.push_operand(Operand::word(0), Kind::Word);
                let is_local = self.pop_condition(Kind::Word, Relation::NE);
                self.trap_if(is_local);
            }
            Error => self.emit(Op::Trap),
            FailAssertion => self.fail_assertion(),
            Call(result) | CallWithLink(result) => self.call(instruction.argument_words(), result),
            Return => self.return_top(),
            ReturnValue(kind) => self.return_value(kind),
            SetResult(kind) => self.set_result(kind),
            PassLink => self.pass_link(),
            SaveLink => self.save_link(),
            Pack => self.pack(),
            Unpack => self.unpack(),
            TypeTest => self.type_test(operand),
        }
    }
}
