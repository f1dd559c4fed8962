//! Comparisons, branches and checks.

use super::assembler::{Label, RAX, RCX, Rm, Size};
use super::emitter::{Aside, Emitter};
use super::instructions::{Arithmetic, Flags, to_gpr};
use super::values::{Place, XMM0, XMM1};
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::ir::{self, Condition, Operand};
use crate::machines::keiko::isa::{Kind, Relation};
use crate::machines::keiko::runtime::Cell;

impl Emitter<'_> {
    pub fn compare_integers(&mut self, size: Size, left: Place, right: Place) {
        match (left, right.immediate(size)) {
            (Place::Gpr(left), Some(0)) => self.asm.test(size, left),
            (_, Some(constant)) => {
                let left = self.as_integer(size, left, RAX);
                self.asm.arithmetic_constant(Arithmetic::Cmp, size, left, constant);
            }
            (_, None) => {
                let left = self.in_gpr(size, left, RAX);
                let right = self.as_integer(size, right, RCX);
                self.asm.arithmetic(Arithmetic::Cmp, size, left, right);
            }
        }
    }

    /// Gives what the flags will show if the condition holds.
    pub fn test(&mut self, Condition { kind, relation, left, right }: Condition) -> Flags {
        let size = Size::of(kind);
        let left = self.place(left);
        let right = self.place(right);
        if matches!(kind, Kind::Float | Kind::Double) {
            return self.test_reals(size, relation, left, right);
        }
        self.compare_integers(size, left, right);
        match relation.on_integers() {
            Relation::LT => Flags::Less,
            Relation::LE => Flags::LessOrEqual,
            Relation::GT => Flags::Greater,
            Relation::GE => Flags::GreaterOrEqual,
            Relation::EQ => Flags::Equal,
            _ => Flags::NotEqual,
        }
    }

    fn test_reals(&mut self, size: Size, relation: Relation, left: Place, right: Place) -> Flags {
        // The flags cannot tell a NaN from "less" or from "equal", so the others are mirrored.
        let flags = match (relation.on_integers(), relation.or(Relation::UNORDERED) == relation) {
            (Relation::GT, false) => Flags::Above,
            (Relation::GE, false) => Flags::AboveOrEqual,
            (Relation::LT, true) => Flags::Below,
            (Relation::LE, true) => Flags::BelowOrEqual,
            (Relation::EQ, true) => Flags::Equal,
            (Relation::NE, false) => Flags::NotEqual,
            (Relation::LT | Relation::LE | Relation::GT | Relation::GE, _) => {
                return self.test_reals(size, relation.mirrored(), right, left);
            }
            (_, is_inequality) => {
                self.copy(size, Place::Xmm(XMM0), left);
                let right = self.as_real(size, right, XMM1);
                self.asm.mask_if_equal(size, XMM0, right);
                self.compare_integers(Size::Narrow, Place::Xmm(XMM0), Place::Constant(0));
                return if is_inequality { Flags::Equal } else { Flags::NotEqual };
            }
        };
        let left = self.in_xmm(size, left, XMM0);
        let right = self.as_real(size, right, XMM1);
        self.asm.compare_reals(size, left, right);
        flags
    }

    pub fn trap_if(&mut self, flags: Flags, trap: Trap) {
        let label = self.set_aside(Aside::Trap(trap));
        self.asm.jump_if(flags, label);
    }

    pub fn check_bound(&mut self, index: Operand, limit: Operand) {
        self.compare_integers(Size::Narrow, self.place(index), self.place(limit));
        self.trap_if(Flags::AboveOrEqual, Trap::Fault);
    }

    /// Each entry of the table is the distance from its own end to its target.
    pub fn table(&mut self, index: Operand, targets: &[ir::Label]) {
        let (&otherwise, targets) = targets.split_last().expect("a table has a last target");
        let table = self.asm.new_label();
        self.copy(Size::Narrow, Place::Gpr(RAX), self.place(index));
        self.asm.arithmetic_constant(Arithmetic::Cmp, Size::Narrow, RAX, targets.len() as i32);
        self.asm.jump_if(Flags::AboveOrEqual, Label(otherwise));
        self.asm.lea_label(RCX, table);
        self.asm.set(to_gpr::LEA, Size::Wide, RCX, Rm::indexed(RCX, RAX, 2, 4));
        self.asm.set(to_gpr::MOVSXD, Size::Wide, RAX, Rm::at(RCX, -4));
        self.asm.arithmetic(Arithmetic::Add, Size::Wide, RAX, RCX);
        self.asm.jump_through(RAX);
        self.asm.place(table);
        targets.iter().for_each(|&target| self.asm.distance_to(Label(target)));
    }

    pub fn charge(&mut self, steps: u32) {
        let fuel = self.cell(Cell::FUEL);
        self.asm.arithmetic_constant(Arithmetic::Sub, Size::Wide, fuel, steps as i32);
        self.trap_if(Flags::Negative, Trap::Steps);
    }

    pub fn poll(&mut self) {
        if let Some(flag) = self.environment.alarm {
            self.asm.mov_constant(RAX, flag as u64);
            self.asm.compare_byte_with_zero(Rm::at(RAX, 0));
            self.trap_if(Flags::NotEqual, Trap::Time);
        }
    }
}
