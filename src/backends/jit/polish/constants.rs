//! Giving each use of an integer constant its own copy.
//!
//! Cranelift shares one value among all the uses. That value then holds a register, or a slot on
//! the stack, for as long as any use is still to come, though making it again would take one
//! instruction.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Value};

use super::queries::integer_constant;

/// Defines each integer constant afresh, just before each instruction that uses it.
pub fn repeat_constants(function: &mut Function) {
    let mut cursor = FuncCursor::new(function);
    let mut operands = Vec::<Value>::new();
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
