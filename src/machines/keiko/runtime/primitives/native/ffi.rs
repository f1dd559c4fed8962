//! Calling a C function whose type is known only at run time, through libffi.

use std::ffi::c_void;

use libffi::middle::{Cif, CodePtr, Type};

use crate::machines::keiko::signature::{CType, Signature};

/// Where a function was found.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// A library that the user or the guest named.
    UserLibrary,
    /// What pentad itself is linked with, which is mostly the C library.
    Process,
}

/// A function with all that a call of it needs, so that a call allocates nothing.
pub struct TypedFunction {
    code: CodePtr,
    interface: Cif,
    /// The type that its result is taken as.
    pub result: CType,
    pub origin: Origin,
    /// The bits of each argument of the next call.
    pub arguments: Box<[u64]>,
    /// Where libffi is told that each argument is.
    addresses: Vec<*mut c_void>,
}

impl TypedFunction {
    /// Prepares to call the function at an address by a signature.
    pub fn new(code: CodePtr, signature: &Signature, origin: Origin) -> TypedFunction {
        // The C library's truth values are whole `int`s, and `isalpha`'s has a low byte of 0. So a
        // Boolean result from there is not narrowed. The reference never narrows one.
        let result = match (origin, signature.result) {
            (Origin::Process, CType::Char) => CType::Int,
            (_, declared) => declared,
        };
        let parameters = signature.parameters.iter().copied().map(ffi_type);
        let interface = Cif::new(parameters, ffi_type(result));
        let arguments = vec![0; signature.parameters.len()].into();
        TypedFunction { code, interface, result, origin, arguments, addresses: Vec::new() }
    }

    /// Calls the function with `arguments`, and gives the bits of its result.
    ///
    /// # Safety
    ///
    /// The function must still be loaded, have the signature that it was given, and accept these
    /// arguments, of which there must still be one for each parameter.
    pub unsafe fn invoke(&mut self) -> u64 {
        self.addresses.clear();
        self.addresses.extend(self.arguments.iter_mut().map(|it| std::ptr::from_mut(it).cast()));
        let mut result: u64 = 0;
        // SAFETY: each argument and the result has eight bytes, whose low ones come first. The
        // caller answers for the function.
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
