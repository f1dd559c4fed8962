//! Labels, branches and checks.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, Value};

use super::translator::Translator;
use crate::backends::jit::CHECK_FAILED;
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::ir::{Condition, Label, Op, Operand};
use crate::machines::keiko::isa::{Kind, Relation};
use crate::machines::keiko::runtime::Cell;

fn on_integers(relation: Relation) -> IntCC {
    match relation.on_integers() {
        Relation::LT => IntCC::SignedLessThan,
        Relation::LE => IntCC::SignedLessThanOrEqual,
        Relation::GT => IntCC::SignedGreaterThan,
        Relation::GE => IntCC::SignedGreaterThanOrEqual,
        Relation::EQ => IntCC::Equal,
        _ => IntCC::NotEqual,
    }
}

fn on_reals(relation: Relation) -> FloatCC {
    use FloatCC::*;
    let (ordered, or_unordered) = match relation.on_integers() {
        Relation::LT => (LessThan, UnorderedOrLessThan),
        Relation::LE => (LessThanOrEqual, UnorderedOrLessThanOrEqual),
        Relation::GT => (GreaterThan, UnorderedOrGreaterThan),
        Relation::GE => (GreaterThanOrEqual, UnorderedOrGreaterThanOrEqual),
        Relation::EQ => (Equal, UnorderedOrEqual),
        _ => (OrderedNotEqual, NotEqual),
    };
    if relation.or(Relation::UNORDERED) == relation { or_unordered } else { ordered }
}

impl Translator<'_, '_, '_> {
    /// Translates a step that branches, checks or counts. Panics at any other.
    pub fn control(&mut self, op: &Op) {
        match *op {
            Op::Loop(_) => self.poll(),
            Op::Jump(target) => self.jump(target),
            Op::Branch { condition, target } => {
                let holds = self.test(condition);
                let taken = self.label_block(target);
                let next = self.builder.create_block();
                self.builder.ins().brif(holds, taken, &[], next, &[]);
                self.continue_in(next);
            }
            Op::Table { index, ref targets } => self.table(index, targets),
            Op::CheckBound { index, limit } => {
                let index = self.read(index, Kind::Word);
                let limit = self.read(limit, Kind::Word);
                let outside =
                    self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, limit);
                self.trap_if(outside);
            }
            Op::TrapIf(condition) => {
                let holds = self.test(condition);
                self.trap_if(holds);
            }
            Op::Trap => self.trap(),
            Op::Charge(steps) => self.charge(steps),
            _ => unreachable!("{op:?} is not control"),
        }
    }

    /// Goes on in a block, to which every jump must already have been emitted.
    pub fn continue_in(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// Gives a value that is not zero if the condition holds.
    pub fn test(&mut self, Condition { kind, relation, left, right }: Condition) -> Value {
        let left = self.read(left, kind);
        let right = self.read(right, kind);
        match kind {
            Kind::Word | Kind::Long => self.builder.ins().icmp(on_integers(relation), left, right),
            Kind::Float | Kind::Double => self.builder.ins().fcmp(on_reals(relation), left, right),
        }
    }

    /// Traps at the current point if the value is not zero.
    pub fn trap_if(&mut self, condition: Value) {
        self.builder.ins().trapnz(condition, CHECK_FAILED);
    }

    /// Traps always. Cranelift folds a block that only traps into the branch before it, and the
    /// trap would then have the branch's point. A harmless store prevents that.
    fn trap(&mut self) {
        let entry = self.builder.func.layout.entry_block();
        if let Some(block) = self.builder.current_block().filter(|&block| Some(block) != entry) {
            self.builder.set_cold_block(block);
        }
        let nothing = self.word(0);
        self.write_cell(Cell::REQUEST, nothing);
        self.builder.ins().trap(CHECK_FAILED);
    }

    fn label_block(&mut self, label: Label) -> Block {
        *self.body.labels.entry(label).or_insert_with(|| self.builder.create_block())
    }

    /// Ends the current block with a jump to one of the body's labels.
    pub fn jump(&mut self, label: Label) {
        let block = self.label_block(label);
        self.builder.ins().jump(block, &[]);
    }

    /// Goes on in a label's block. The block before must have ended.
    pub fn start_label(&mut self, label: Label) {
        let block = self.label_block(label);
        self.builder.switch_to_block(block);
    }

    fn table(&mut self, index: Operand, targets: &[Label]) {
        let (&otherwise, targets) = targets.split_last().expect("a table has a last target");
        let index = self.read(index, Kind::Word);
        let mut edge = |label| {
            let block = self.label_block(label);
            self.builder.func.dfg.block_call(block, &[])
        };
        let otherwise = edge(otherwise);
        let edges = targets.iter().copied().map(edge).collect::<Vec<_>>();
        let table = self.builder.create_jump_table(JumpTableData::new(otherwise, &edges));
        self.builder.ins().br_table(index, table);
    }

    fn charge(&mut self, steps: u32) {
        self.mark(Trap::Steps);
        let fuel = self.read_cell(Cell::FUEL, Kind::Long);
        let steps = self.constant(steps.into(), Kind::Long);
        let left = self.builder.ins().isub(fuel, steps);
        let none = self.constant(0, Kind::Long);
        self.write_cell(Cell::FUEL, left);
        let overdrawn = self.builder.ins().icmp(IntCC::SignedLessThan, left, none);
        self.trap_if(overdrawn);
    }

    /// Traps if the run's time is up. A run with no time limit gets no code for this.
    pub fn poll(&mut self) {
        if let Some(flag) = self.vm.alarm.as_ref().map(|alarm| alarm.address()) {
            self.mark(Trap::Time);
            let flag = self.constant(flag as u64, Kind::Long);
            let has_rung = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
            self.trap_if(has_rung);
        }
    }
}
