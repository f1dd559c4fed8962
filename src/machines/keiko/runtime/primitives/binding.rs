//! What a `PRIMDEF` has been matched with, and where its parameters are.
//!
//! A binding belongs to the executable, which every run borrows. So it holds no function that
//! takes a run, and names its built-in by an index into `table`, which also makes it.

use crate::machines::keiko::isa::Unary;
use crate::machines::keiko::signature::Signature;

/// A declared primitive, matched with the built-in of its name if there is one.
pub struct Binding {
    /// `None` if it must be found as a C function.
    pub built_in: Option<BuiltInId>,
    pub(super) c_name: String,
    /// The declared types, or else the built-in's. `None` for a C function declared with `*`.
    pub(super) signature: Option<Signature>,
    /// The argument word at which each parameter starts, and then the count of all the words.
    pub(super) word_offsets: Vec<u32>,
    /// Whether each parameter is simply the argument register of its own number.
    pub(super) is_plain: bool,
}

/// Names one of the built-in primitives.
#[derive(Clone, Copy)]
pub struct BuiltInId {
    pub(super) index: usize,
    pub(super) name: &'static str,
    /// Whether a call of it may collect garbage.
    pub collects: bool,
}

impl Binding {
    /// How many argument words the declared parameters take.
    pub fn argument_words(&self) -> u32 {
        self.word_offsets[self.word_offsets.len() - 1]
    }

    /// Whether the primitive reads more words than it declares, as many as its arguments say.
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
}
