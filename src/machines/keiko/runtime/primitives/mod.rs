//! The procedures that `PRIMDEF` declares: built in, or from a native library.

#[macro_use]
mod quick;

mod allocation;
mod course;
mod files;
mod format;
mod math;
mod native;
mod open_array;
mod plane;
mod strings;
mod system;
mod text;

pub use crate::machines::keiko::ir::Allocator;
pub use native::NativeLibraries;

#[cfg(jit)]
use super::shortcuts::Shortcut;
use super::{Arguments, BadAddress, Cause, Frame, Memory, Returned, Vm};
use crate::machines::keiko::frame;
use crate::machines::keiko::ir::ARGUMENT_REGISTERS;
use crate::machines::keiko::isa::{Bits, Kind, Unary};
use crate::machines::keiko::program::Primitive;
use crate::machines::keiko::signature::{CType, Signature};

/// The most parameters that any built-in has.
const MAX_PARAMETERS: usize = 6;

type Answer = Result<u64, Cause>;

pub struct BuiltIn {
    name: &'static str,
    /// What a declaration with `*` means.
    types: &'static str,
    run: fn(&mut Vm, &Call) -> Answer,
    pub collects: bool,
    /// Gives a C function that does the same, if this only computes a real from others of its type.
    direct: Option<fn() -> *const ()>,
    /// With the types by which it finds its parameters.
    #[cfg(jit)]
    shortcut: Option<(&'static str, Shortcut)>,
}

impl BuiltIn {
    const fn new(
        name: &'static str,
        types: &'static str,
        run: fn(&mut Vm, &Call) -> Answer,
    ) -> BuiltIn {
        BuiltIn {
            name,
            types,
            run,
            collects: false,
            direct: None,
            #[cfg(jit)]
            shortcut: None,
        }
    }

    /// If its shortcut has just failed, the work is not done again.
    #[inline(always)]
    fn run(&self, vm: &mut Vm, call: &Call) -> Answer {
        vm.failure.take().map_or_else(|| (self.run)(vm, call), Err)
    }

    fn named(name: &str) -> Option<&'static BuiltIn> {
        let tables = [
            allocation::ALL,
            files::ALL,
            text::ALL,
            system::ALL,
            course::ALL,
            strings::ALL,
            math::ALL,
            plane::ALL,
        ];
        tables.into_iter().flatten().find(|built_in| built_in.name == name)
    }
}

/// A declared primitive, matched with the built-in of its name if there is one.
pub struct Binding {
    pub built_in: Option<&'static BuiltIn>,
    c_name: String,
    signature: Option<Signature>,
    /// The argument word at which each parameter starts, and then the count of all the words.
    word_offsets: Vec<u32>,
    /// Whether each parameter is simply the argument register of its own number.
    is_plain: bool,
}

impl Binding {
    pub fn new(primitive: &Primitive) -> Binding {
        let candidate = BuiltIn::named(&primitive.c_name);
        let own = candidate.and_then(|built_in| Signature::parse(built_in.types));
        let fits = primitive.signature.as_ref().zip(own.as_ref()).is_none_or(agree);
        let signature = primitive.signature.clone().or(own);
        let word_offsets = signature.as_ref().map_or_else(|| vec![0], Signature::word_offsets);
        let mut types = signature.iter().flat_map(|signature| &signature.parameters);
        Binding {
            built_in: candidate.filter(|_| fits),
            c_name: primitive.c_name.clone(),
            is_plain: word_offsets.len() <= 1 + usize::from(ARGUMENT_REGISTERS)
                && word_offsets.iter().copied().eq(0..word_offsets.len() as u32)
                && types.all(|c_type| !matches!(c_type, CType::Char | CType::Short)),
            word_offsets,
            signature,
        }
    }

    pub fn argument_words(&self) -> u32 {
        self.word_offsets[self.word_offsets.len() - 1]
    }

    pub fn is_variadic(&self) -> bool {
        self.built_in.is_some_and(|built_in| matches!(built_in.name, "NEWFLEX" | "FLEXASSIGN"))
    }

    /// The operator that does all this primitive does, for the few that are one instruction.
    pub fn operator(&self) -> Option<Unary> {
        match (self.built_in?.name, &self.word_offsets[..]) {
            ("sqrtf", [0, 1]) => Some(Unary::FloatRoot),
            ("sqrt", [0, 2]) => Some(Unary::DoubleRoot),
            _ => None,
        }
    }

    /// A function that compiled code may call instead, the type that it works in, and its arity.
    #[cfg(jit)]
    pub fn direct(&self) -> Option<(usize, Kind, usize)> {
        let (built_in, signature) = (self.built_in?, self.signature.as_ref()?);
        let address = built_in.direct?().expose_provenance();
        let is_as_declared = Signature::parse(built_in.types).as_ref() == Some(signature);
        is_as_declared.then_some((address, signature.result.kind()?, signature.parameters.len()))
    }

    /// Whether it takes two strings with their lengths, and gives the difference of their first
    /// unequal bytes.
    #[cfg(jit)]
    pub fn compares_strings(&self) -> bool {
        self.built_in.is_some_and(|it| it.name == "COMPARE") && self.shortcut().is_some()
    }

    /// The built-in's shortcut, if the declared types give it the bits that it expects.
    #[cfg(jit)]
    pub fn shortcut(&self) -> Option<Shortcut> {
        let (types, shortcut) = self.built_in?.shortcut?;
        let (declared, own) = (self.signature.as_ref()?, Signature::parse(types)?);
        let is_whole = |c_type: &CType| !matches!(c_type, CType::Char | CType::Short);
        let mut pairs = declared.parameters.iter().zip(&own.parameters);
        let narrows_alike =
            pairs.all(|(one, other)| one == other || is_whole(one) && is_whole(other));
        (narrows_alike && own.word_offsets() == self.word_offsets).then_some(shortcut)
    }

    /// Each parameter's type and bits.
    fn parameters<'a>(
        &'a self,
        call: &'a Call,
        memory: &'a Memory,
    ) -> impl Iterator<Item = Result<(CType, u64), BadAddress>> {
        let types = self.signature.iter().flat_map(|signature| &signature.parameters);
        types.zip(&self.word_offsets).map(|(&c_type, &at)| {
            let low = call.argument_word(at, memory)?;
            let is_wide = c_type.kind().is_some_and(Kind::is_wide);
            let high = if is_wide { call.argument_word(at + 1, memory)? } else { 0 };
            Ok((c_type, u64::from(high) << 32 | u64::from(narrow(c_type, low))))
        })
    }
}

/// Whether C would pass the same bits by either signature. Kits differ over unused parameters,
/// and over whether a string's length is declared.
fn agree((declared, own): (&Signature, &Signature)) -> bool {
    let results = declared.result.kind().zip(own.result.kind());
    let parameters = declared.parameters.iter().zip(&own.parameters);
    results.is_none_or(|(one, other)| one == other)
        && parameters.into_iter().all(|(one, other)| one.kind() == other.kind())
}

fn narrow(c_type: CType, word: u32) -> u32 {
    match c_type {
        CType::Char => word & 0xff,
        CType::Short => word as i16 as u32,
        _ => word,
    }
}

/// The arguments of one call of a primitive.
pub struct Call {
    base: u32,
    registers: Arguments,
    /// The value of each declared parameter, and how many there are.
    values: [u64; MAX_PARAMETERS],
    count: usize,
}

impl Call {
    fn get<T: Bits>(&self, parameter: usize) -> T {
        T::from_register(self.values[parameter])
    }

    fn int(&self, parameter: usize) -> i32 {
        self.get(parameter)
    }

    fn word(&self, parameter: usize) -> u32 {
        self.values[parameter] as u32
    }

    fn words<const N: usize>(&self) -> [u32; N] {
        std::array::from_fn(|parameter| self.word(parameter))
    }

    /// By position in the frame, for the primitives that take any number.
    fn argument_word(&self, index: u32, memory: &Memory) -> Result<u32, BadAddress> {
        match self.registers.get(index as usize) {
            Some(&word) => Ok(word),
            None => {
                let first = self.base.wrapping_add_signed(frame::FIRST_ARGUMENT);
                memory.word(first.wrapping_add(index.wrapping_mul(4)))
            }
        }
    }
}

/// The answer of a primitive that has no result.
fn done(result: Result<(), impl Into<Cause>>) -> Answer {
    result.map(|()| 0).map_err(Into::into)
}

impl Vm<'_, '_> {
    /// It is inlined so that the arguments are never copied as a block, which stalls the processor.
    #[inline(always)]
    pub fn call_primitive(&mut self, procedure: u32, base: u32, registers: Arguments) -> Returned {
        let binding = self.executable.binding(procedure).expect("only primitives come here");
        let count = binding.word_offsets.len() - 1;
        let value =
            |at: usize| registers.get(at).filter(|_| at < count).map_or(0, |&word| word.into());
        let mut call = Call { base, registers, values: std::array::from_fn(value), count };
        self.frames.push(Frame::Entered(procedure));
        let answer = match binding.built_in {
            Some(built_in) if binding.is_plain && !self.is_out_of_time() => {
                built_in.run(self, &call)
            }
            _ => self.dispatch(procedure, binding, &mut call),
        };
        let result = answer.map_err(|cause| self.stop(cause));
        self.frames.pop();
        result
    }

    fn dispatch(&mut self, procedure: u32, binding: &Binding, call: &mut Call) -> Answer {
        self.check_time()?;
        let Some(built_in) = binding.built_in else {
            return self.call_native(procedure, binding, call);
        };
        let mut values = [0; MAX_PARAMETERS];
        for (value, parameter) in values.iter_mut().zip(binding.parameters(call, &self.memory)) {
            *value = parameter?.1;
        }
        call.values = values;
        built_in.run(self, call).or_else(|cause| self.retry_in_c(procedure, binding, call, cause))
    }
}
