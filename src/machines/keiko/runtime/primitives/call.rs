//! What a primitive is given, and what it gives back.

use super::binding::Binding;
use crate::machines::keiko::frame;
use crate::machines::keiko::isa::{Bits, Kind};
use crate::machines::keiko::runtime::{Arguments, BadAddress, Cause, Memory};
use crate::machines::keiko::signature::CType;

/// The most parameters that any built-in has.
pub const MAX_PARAMETERS: usize = 6;

/// The bits of a primitive's result, or why the guest must stop.
pub type Answer = Result<u64, Cause>;

/// Makes the answer of a primitive that has no result.
pub fn done(result: Result<(), impl Into<Cause>>) -> Answer {
    result.map(|()| 0).map_err(Into::into)
}

/// Takes a size that the guest wants allocated. Fails if it is negative.
#[inline]
pub fn allocation_size(bytes: impl Into<i64>) -> Result<u64, Cause> {
    u64::try_from(bytes.into()).map_err(|_| Cause::error("allocating negative size"))
}

/// Cuts a word down to a C type, and extends it again as C would.
pub fn narrow(c_type: CType, word: u32) -> u32 {
    match c_type {
        CType::Char => word & 0xff,
        CType::Short => word as i16 as u32,
        _ => word,
    }
}

/// The arguments of one call of a primitive.
///
/// The guest passes *words*. A *parameter* is a value that C would see, and takes one or two words.
pub struct Call {
    /// The base of the primitive's frame, which holds the words that are not in registers.
    pub(super) base: u32,
    pub(super) registers: Arguments,
    /// The bits of each declared parameter, and then zeros.
    pub(super) values: [u64; MAX_PARAMETERS],
    /// How many parameters were declared.
    pub(super) count: usize,
}

impl Call {
    /// A parameter, as a value of any type that a register can hold.
    pub fn get<T: Bits>(&self, parameter: usize) -> T {
        T::from_register(self.values[parameter])
    }

    /// A parameter that is a C `int`.
    #[inline]
    pub fn int(&self, parameter: usize) -> i32 {
        self.get(parameter)
    }

    /// A parameter that is an address, or any other unsigned word.
    #[inline]
    pub fn word(&self, parameter: usize) -> u32 {
        self.values[parameter] as u32
    }

    /// The first `N` parameters, as words.
    pub fn words<const N: usize>(&self) -> [u32; N] {
        std::array::from_fn(|parameter| self.word(parameter))
    }

    /// An argument word by its position, for the primitives that take any number of them. Fails if
    /// that position is outside memory.
    #[inline]
    pub fn argument_word(&self, index: u32, memory: &Memory) -> Result<u32, BadAddress> {
        match self.registers.get(index as usize) {
            Some(&word) => Ok(word),
            None => {
                let first = self.base.wrapping_add_signed(frame::FIRST_ARGUMENT);
                memory.word(first.wrapping_add(index.wrapping_mul(4)))
            }
        }
    }

    /// Decodes the argument words into the type and the bits of each parameter that was declared.
    #[inline]
    pub fn parameters<'a>(
        &'a self,
        binding: &'a Binding,
        memory: &'a Memory,
    ) -> impl Iterator<Item = Result<(CType, u64), BadAddress>> {
        let types = binding.signature.iter().flat_map(|signature| &signature.parameters);
        types.zip(&binding.word_offsets).map(|(&c_type, &at)| {
            let low = self.argument_word(at, memory)?;
            let is_wide = c_type.kind().is_some_and(Kind::is_wide);
            let high = if is_wide { self.argument_word(at + 1, memory)? } else { 0 };
            Ok((c_type, u64::from(high) << 32 | u64::from(narrow(c_type, low))))
        })
    }
}
