//! The list of every built-in primitive, and the matching of a declaration with it.

use super::binding::{Binding, BuiltInId};
use super::built_in::BuiltIn;
use super::{allocation, course, files, math, plane, strings, system, text};
use crate::machines::keiko::ir::ARGUMENT_REGISTERS;
#[cfg(jit)]
use crate::machines::keiko::isa::Kind;
use crate::machines::keiko::program::Primitive;
use crate::machines::keiko::runtime::Cause;
#[cfg(jit)]
use crate::machines::keiko::runtime::shortcuts::Shortcut;
use crate::machines::keiko::signature::{CType, Signature};

const GROUPS: &[&[BuiltIn]] = &[
    allocation::ALL,
    files::ALL,
    text::ALL,
    system::ALL,
    course::ALL,
    strings::ALL,
    math::ALL,
    plane::ALL,
];

const COUNT: usize = {
    let mut count = 0;
    let mut group = 0;
    while group < GROUPS.len() {
        count += GROUPS[group].len();
        group += 1;
    }
    count
};

/// The groups end to end, so that a call finds its built-in with one index.
static BUILT_INS: [BuiltIn; COUNT] = {
    let mut all = [GROUPS[0][0]; COUNT];
    let mut unfilled = all.as_mut_slice();
    let mut group = 0;
    while group < GROUPS.len() {
        let (part, rest) = unfilled.split_at_mut(GROUPS[group].len());
        part.copy_from_slice(GROUPS[group]);
        unfilled = rest;
        group += 1;
    }
    all
};

impl BuiltInId {
    fn named(name: &str) -> Option<BuiltInId> {
        let index = BUILT_INS.iter().position(|built_in| built_in.name == name)?;
        let BuiltIn { name, collects, .. } = BUILT_INS[index];
        Some(BuiltInId { index, name, collects })
    }

    /// The built-in's row of the table.
    #[inline(always)]
    pub(super) fn row(self) -> &'static BuiltIn {
        &BUILT_INS[self.index]
    }
}

/// The type string of the built-in that has this name, if there is one.
pub fn built_in_types(name: &str) -> Option<&'static str> {
    Some(BuiltInId::named(name)?.row().types)
}

/// The fault for a call of a primitive that is not to be found, with advice on what to do.
pub fn missing(name: &str, advice: &str) -> Cause {
    Cause::Fatal(format!("Couldn't find primitive {name} ({advice})"))
}

/// Like [`missing`], but if a built-in has that name, the advice is to declare it with its types.
pub fn missing_or_mistyped(name: &str, advice: &str) -> Cause {
    match built_in_types(name) {
        Some(types) => missing(name, &format!("the built-in one has the types {types}")),
        None => missing(name, advice),
    }
}

impl Binding {
    /// Matches a declaration with the built-in of its name, unless their types disagree. A C
    /// function is not looked for until it is first called.
    pub fn new(primitive: &Primitive) -> Binding {
        let candidate = BuiltInId::named(&primitive.c_name);
        let own = candidate.and_then(|built_in| Signature::parse(built_in.row().types));
        let fits = primitive.signature.as_ref().zip(own.as_ref()).is_none_or(agree);
        let signature = primitive.signature.clone().or(own);
        let word_offsets = signature.as_ref().map_or_else(|| vec![0], Signature::word_offsets);
        let mut types = signature.iter().flat_map(|signature| &signature.parameters);
        Binding {
            built_in: candidate.filter(|_| fits),
            c_name: primitive.c_name.clone(),
            is_plain: word_offsets.len() <= 1 + usize::from(ARGUMENT_REGISTERS)
                && word_offsets.iter().copied().eq(0..word_offsets.len() as u32)
                && types.all(is_whole),
            word_offsets,
            signature,
        }
    }

    /// The address of a C function that compiled code may call in place of the primitive, the type
    /// that the function works in, and how many parameters it has.
    #[cfg(jit)]
    pub fn direct(&self) -> Option<(usize, Kind, usize)> {
        let built_in = self.built_in?.row();
        let signature = self.signature.as_ref()?;
        let address = built_in.direct?().expose_provenance();
        let is_as_declared = Signature::parse(built_in.types).as_ref() == Some(signature);
        is_as_declared.then_some((address, signature.result.kind()?, signature.parameters.len()))
    }

    /// Whether the primitive takes two strings with their lengths, and gives the difference of
    /// their first unequal bytes. Compiled code compares the first bytes for itself.
    #[cfg(jit)]
    pub fn compares_strings(&self) -> bool {
        self.built_in.is_some_and(|it| it.name == "COMPARE") && self.shortcut().is_some()
    }

    /// The built-in's shortcut, if the declared types give it the bits that it expects.
    #[cfg(jit)]
    pub fn shortcut(&self) -> Option<Shortcut> {
        let (types, shortcut) = self.built_in?.row().shortcut?;
        let declared = self.signature.as_ref()?;
        let own = Signature::parse(types)?;
        let mut pairs = declared.parameters.iter().zip(&own.parameters);
        let narrows_alike =
            pairs.all(|(one, other)| one == other || is_whole(one) && is_whole(other));
        (narrows_alike && own.word_offsets() == self.word_offsets).then_some(shortcut)
    }
}

/// Whether a parameter of this type is passed as it is, without being narrowed.
fn is_whole(c_type: &CType) -> bool {
    !matches!(c_type, CType::Char | CType::Short)
}

/// Whether C would pass the same bits by either signature. The course's kits differ over unused
/// parameters, and over whether a string's length is declared, so only what both have is compared.
fn agree((declared, own): (&Signature, &Signature)) -> bool {
    let results = declared.result.kind().zip(own.result.kind());
    let mut parameters = declared.parameters.iter().zip(&own.parameters);
    results.is_none_or(|(one, other)| one == other)
        && parameters.all(|(one, other)| one.kind() == other.kind())
}
