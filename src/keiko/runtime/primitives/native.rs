//! Primitives from shared libraries, called by their type strings.
//!
//! Native code has all of pentad's rights. That is why a sandbox allows none.

#![allow(unsafe_code)]

use std::ffi::{OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use libffi::middle::{Arg, Cif, CodePtr, Ret, Type};
use libloading::Library;
use rustc_hash::FxHashMap;

use super::{Answer, Binding, BuiltIn, Call, narrow};
use crate::keiko::program::MEMORY_START;
use crate::keiko::runtime::streams::Handle;
use crate::keiko::runtime::{Cause, Vm};
use crate::keiko::signature::CType;
use crate::machine::Ending;

#[derive(Default)]
pub struct NativeLibraries {
    /// For each procedure that has been called, how to call it. These point into `loaded`.
    bound: FxHashMap<u32, (Cif, CodePtr)>,
    loaded: Vec<Library>,
}

impl NativeLibraries {
    fn load(&mut self, path: &Path) -> Result<(), String> {
        // The system looks for a bare name on its own path, but a user means the file that is here.
        let path = if path.is_file() { &Path::new(".").join(path) } else { path };
        // SAFETY: loading runs the library's initialisers. Outside a sandbox, the user trusts it.
        let library = unsafe { Library::new(path) }.map_err(|error| {
            let reason =
                std::error::Error::source(&error).map_or(error.to_string(), |e| e.to_string());
            format!("cannot load a native library: {reason}")
        })?;
        self.loaded.push(library);
        Ok(())
    }

    fn find(&self, name: &str) -> Option<CodePtr> {
        // SAFETY: the symbol is taken only as an address.
        let look_in =
            |library: &Library| unsafe { library.get::<*mut c_void>(name).ok().map(|s| *s) };
        self.loaded.iter().find_map(look_in).filter(|address| !address.is_null()).map(CodePtr)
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
    pub(in crate::keiko::runtime) fn load_native_libraries(&mut self) -> Result<(), Ending> {
        let mut paths = self.options.native_libraries.iter().filter(|_| !self.options.sandbox);
        paths.try_for_each(|path| self.libraries.load(path)).map_err(Ending::Failure)
    }

    /// `@name` means `name.so` in the library directory.
    pub(super) fn load_guest_library(&mut self, name: &OsStr) -> Result<(), Cause> {
        if self.options.sandbox {
            return Err(Cause::Fatal("a sandbox allows no native libraries".to_owned()));
        }
        let path = match name.as_bytes().strip_prefix(b"@") {
            Some(stem) => {
                let linked = self.executable.program.settings.library_directory.as_ref();
                let directory = std::env::var_os("OBC_LIB").or_else(|| linked.map(Into::into));
                let file = [stem, b".", std::env::consts::DLL_EXTENSION.as_bytes()].concat();
                PathBuf::from(directory.unwrap_or_default()).join(OsStr::from_bytes(&file))
            }
            None => name.into(),
        };
        self.libraries.load(&path).map_err(Cause::Fatal)
    }

    fn missing(&self, binding: &Binding) -> Cause {
        let advice = match BuiltIn::named(&binding.c_name) {
            Some(built_in) => format!("the built-in one has the types {}", built_in.types),
            None if self.options.sandbox => "a sandbox allows no native libraries".to_owned(),
            None if binding.signature.is_none() => "a native one needs a type string".to_owned(),
            None => "name its library with --native".to_owned(),
        };
        Cause::Fatal(format!("Couldn't find primitive {} ({advice})", binding.c_name))
    }

    pub(super) fn call_native(&mut self, procedure: u32, binding: &Binding, call: &Call) -> Answer {
        let signature = binding.signature.as_ref().ok_or_else(|| self.missing(binding))?;
        if !self.libraries.bound.contains_key(&procedure) {
            let code = self.libraries.find(&binding.c_name).ok_or_else(|| self.missing(binding))?;
            let parameters = signature.parameters.iter().copied().map(ffi_type);
            let interface = Cif::new(parameters, ffi_type(signature.result));
            self.libraries.bound.insert(procedure, (interface, code));
        }
        if self.streams.is_replayable() {
            let message =
                format!("the debugger cannot replay the native primitive `{}`", binding.c_name);
            return Err(Cause::Fatal(message));
        }
        let parameters: Vec<_> =
            binding.parameters(call, &self.memory).collect::<Result<_, _>>()?;
        let values = parameters.into_iter().map(|(c_type, bits)| self.for_host(c_type, bits));
        let values: Vec<u64> = values.collect::<Result<_, _>>()?;

        // The library may print through C's own buffer. Emptying both keeps the output in order.
        self.streams.flush_output()?;
        let (interface, code) = &self.libraries.bound[&procedure];
        let arguments: Vec<Arg> = values.iter().map(Arg::new).collect();
        let mut result: u64 = 0;
        // SAFETY: each argument and the result has eight bytes, whose low ones come first. That
        // the type string is true to the function is the user's promise.
        let mut invoke = || unsafe {
            interface.call_return_into(*code, &arguments, Ret::new(&mut result));
            libc::fflush(std::ptr::null_mut());
        };
        let survived = cfg_select! {
            jit => crate::jit::survive(&mut invoke),
            _ => (invoke(), true).1,
        };
        if !survived {
            return Err(Cause::error(format!("the native function {} crashed", binding.c_name)));
        }
        self.for_guest(signature.result, result)
    }

    fn for_host(&mut self, c_type: CType, bits: u64) -> Answer {
        match c_type {
            CType::Pointer | CType::OpenArray if bits != 0 => {
                Ok(self.memory.bytes_mut(bits as u32, 1)?.as_mut_ptr().expose_provenance() as u64)
            }
            CType::HostPointer if Handle(bits).is_ours() => {
                Err(Cause::error("a native function cannot use a file from the Files module"))
            }
            _ => Ok(bits),
        }
    }

    fn for_guest(&self, c_type: CType, bits: u64) -> Answer {
        match c_type {
            CType::Pointer if bits != 0 => {
                let start = self.memory.bytes(MEMORY_START, 1)?.as_ptr().addr() as u64;
                let address = bits.wrapping_sub(start).wrapping_add(MEMORY_START.into());
                let is_inside = (MEMORY_START.into()..self.memory.top().into()).contains(&address);
                let outside = "a native function returned a pointer outside the program's memory";
                if is_inside { Ok(address) } else { Err(Cause::error(outside)) }
            }
            _ if c_type.words() == 2 => Ok(bits),
            _ => Ok(narrow(c_type, bits as u32).into()),
        }
    }
}
