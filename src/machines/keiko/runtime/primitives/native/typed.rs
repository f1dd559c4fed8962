//! Calling a C function by its type string.

use std::ffi::c_void;

use libffi::middle::{Cif, CodePtr, Type};

use super::guarded;
use super::stdio::Loan;
use crate::machines::keiko::program::MEMORY_START;
use crate::machines::keiko::runtime::primitives::{Answer, Binding, Call, narrow};
use crate::machines::keiko::runtime::streams::Handle;
use crate::machines::keiko::runtime::{Cause, Memory, Vm};
use crate::machines::keiko::signature::{CType, Signature};

/// A function with all that a call of it needs, so that a call allocates nothing.
pub struct Typed {
    code: CodePtr,
    interface: Cif,
    result: CType,
    /// Whether it comes from a library of the user's.
    is_own: bool,
    values: Vec<u64>,
    /// Where libffi is told that each value is.
    addresses: Vec<*mut c_void>,
}

impl Typed {
    /// A function from a library of the user's.
    pub fn own(code: CodePtr, signature: &Signature) -> Typed {
        Typed::new(code, signature, signature.result, true)
    }

    /// A function of the C library. Its truth values are whole `int`s, and `isalpha`'s has a low
    /// byte of 0, so a Boolean result is not narrowed. The reference never narrows one.
    pub fn standard(code: CodePtr, signature: &Signature) -> Typed {
        let result = if signature.result == CType::Char { CType::Int } else { signature.result };
        Typed::new(code, signature, result, false)
    }

    fn new(code: CodePtr, signature: &Signature, result: CType, is_own: bool) -> Typed {
        let interface =
            Cif::new(signature.parameters.iter().copied().map(ffi_type), ffi_type(result));
        Typed { code, interface, result, is_own, values: Vec::new(), addresses: Vec::new() }
    }

    fn invoke(&mut self) -> u64 {
        self.addresses.clear();
        self.addresses.extend(self.values.iter_mut().map(|value| std::ptr::from_mut(value).cast()));
        let mut result: u64 = 0;
        // SAFETY: each argument and the result has eight bytes, whose low ones come first. That
        // the type string is true to the function is the user's promise.
        unsafe {
            libffi::raw::ffi_call(
                self.interface.as_raw_ptr(),
                Some(*self.code.as_fun()),
                (&raw mut result).cast(),
                self.addresses.as_mut_ptr(),
            );
        }
        result
    }
}

fn ffi_type(c_type: CType) -> Type {
    match c_type {
        CType::Void => Type::void(),
        CType::Char => Type::u8(),
        CType::Short => Type::i16(),
        CType::Int => Type::i32(),
        CType::Long => Type::i64(),
        CType::Float => Type::f32(),
        CType::Double => Type::f64(),
        CType::Pointer | CType::OpenArray | CType::HostPointer => Type::pointer(),
    }
}

impl Vm<'_, '_> {
    pub(super) fn call_typed(
        &mut self,
        function: &mut Typed,
        binding: &Binding,
        call: &Call,
    ) -> Answer {
        function.values.clear();
        for parameter in binding.parameters(call, &self.memory) {
            function.values.push(parameter?.1);
        }
        if function.is_own {
            // It may write straight to the descriptor, and that should come after what went before.
            self.streams.flush_output()?;
        }
        let (name, mut loan) = (&binding.c_name, Loan::new(&mut self.streams)?);
        let types = binding.signature.iter().flat_map(|signature| &signature.parameters);
        for (value, c_type) in function.values.iter_mut().zip(types) {
            match c_type {
                CType::Pointer | CType::OpenArray if *value != 0 => {
                    let bytes = self.memory.bytes_mut(*value as u32, 1)?;
                    *value = bytes.as_mut_ptr().expose_provenance() as u64;
                }
                CType::HostPointer if Handle(*value).is_ours() => {
                    *value = loan.file(Handle(*value), name)?.expose_provenance() as u64;
                }
                _ => {}
            }
        }
        let mut result = 0;
        // SAFETY: `invoke` only calls the function.
        loan.during(|| unsafe { guarded(name, || result = function.invoke()) })?;
        for_guest(&self.memory, function.result, result)
    }
}

fn for_guest(memory: &Memory, c_type: CType, bits: u64) -> Answer {
    const OUTSIDE: &str = "a native function returned a pointer outside the program's memory; \
                           declare such a result as SYSTEM.LONGPTR, whose type letter is Q";
    match c_type {
        CType::Pointer if bits != 0 => {
            let start = memory.bytes(MEMORY_START, 1)?.as_ptr().addr() as u64;
            let address = bits.wrapping_sub(start).wrapping_add(MEMORY_START.into());
            let is_inside = (MEMORY_START.into()..memory.top().into()).contains(&address);
            if is_inside { Ok(address) } else { Err(Cause::error(OUTSIDE)) }
        }
        _ if c_type.words() == 2 => Ok(bits),
        _ => Ok(narrow(c_type, bits as u32).into()),
    }
}
