//! Giving each use of an integer constant its own copy.
//!
//! Cranelift shares one among them all, which then takes a register, or a place on the stack, from
//! something that is costlier to make again.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Value};

use super::integer_constant;

pub fn repeat_constants(function: &mut Function) {
    let (mut cursor, mut operands) = (FuncCursor::new(function), Vec::<Value>::new());
    while cursor.next_block().is_some() {
        while let Some(instruction) = cursor.next_inst() {
            operands.clear();
            operands.extend(cursor.func.dfg.inst_values(instruction));
            for operand in &mut operands {
                if let Some(bits) = integer_constant(cursor.func, *operand) {
                    let kind = cursor.func.dfg.value_type(*operand);
                    *operand = cursor.ins().iconst(kind, bits);
                }
            }
            cursor.func.dfg.overwrite_inst_values(instruction, operands.iter().copied());
        }
    }
}
