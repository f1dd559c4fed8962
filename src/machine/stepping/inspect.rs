//! Looking at a paused machine, and changing it, in its own terms.

/// Which kind of storage an address is in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Memory,
    Register,
    /// One that only this machine has, such as a stack of frames. It numbers them as it likes.
    Own(u8),
}

/// How the bits at an address are to be taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Byte,
    Short,
    Word,
    Long,
    Float,
    Double,
    /// A type that the machine has numbered.
    Own(u32),
}

impl Format {
    /// Its size. A type of the machine's own counts as one word.
    pub fn bytes(self) -> u32 {
        match self {
            Format::Byte => 1,
            Format::Short => 2,
            Format::Word | Format::Float | Format::Own(_) => 4,
            Format::Long | Format::Double => 8,
        }
    }

    /// The bits as a number: unsigned for a byte, and signed otherwise.
    pub fn integer(self, bits: u64) -> i64 {
        let unused = if self == Format::Byte { 0 } else { 64 - 8 * self.bytes() };
        (bits as i64) << unused >> unused
    }
}

/// Somewhere that holds a value. It must mean the same storage at every step of a run, so that
/// it can be watched: a local is named by its address, and not by its place in the current frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lvalue {
    pub space: Space,
    pub address: u64,
    pub format: Format,
}

impl Lvalue {
    /// One at an address of the guest's.
    pub fn memory(address: u32, format: Format) -> Lvalue {
        Lvalue { space: Space::Memory, address: address.into(), format }
    }

    /// One in the register that the machine gives this number.
    pub fn register(number: usize, format: Format) -> Lvalue {
        Lvalue { space: Space::Register, address: number as u64, format }
    }
}

/// A way from a value to a part of it: `.field`, `[index]` or `*`.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Field(&'a str),
    Index(i64),
    /// `*`
    Target,
}

/// Something that has a value, as a person would see the two.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub value: String,
}

/// A group of variables, such as the registers or one procedure's locals.
pub struct Scope {
    pub title: String,
    pub variables: Vec<Variable>,
}

impl Scope {
    /// Each row is a name and a value.
    pub fn new(title: &str, rows: impl IntoIterator<Item = (String, String)>) -> Scope {
        let variables = rows.into_iter().map(|(name, value)| Variable { name, value }).collect();
        Scope { title: title.to_owned(), variables }
    }
}

/// Why a machine cannot give a part of a value, or change one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InspectError {
    #[error("it has no field `{0}`")]
    NoField(String),
    #[error("it has {count} elements")]
    NoElement { count: u32 },
    #[error("it has no such part")]
    NoPart,
    /// A reference that leads nowhere, with the word for its state.
    #[error("the ref is {0}")]
    Dangling(&'static str),
    /// An address or a number that the machine does not have, in the machine's words.
    #[error("{0}")]
    OutOfRange(&'static str),
    /// Something that exists but cannot be set, in the machine's words.
    #[error("{0}")]
    ReadOnly(&'static str),
}

/// A number in decimal and hexadecimal, or a real, for a machine with no notation of its own.
pub fn show_plainly(format: Format, bits: u64) -> String {
    let digits = 2 * format.bytes() as usize;
    match format {
        Format::Float => format!("{:?}", f32::from_bits(bits as u32)),
        Format::Double => format!("{:?}", f64::from_bits(bits)),
        Format::Byte if (32..127).contains(&bits) => format!("{bits} '{}'", bits as u8 as char),
        _ => format!("{} (0x{bits:0digits$x})", format.integer(bits)),
    }
}

/// The parts of a paused machine. Every text that it gives must be fit to show on a terminal.
pub trait Inspect {
    /// The address and the text of the next instruction.
    fn instruction(&self) -> (String, String);

    /// The instruction of each call that is under way, innermost first.
    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_>;

    /// The registers, stacks and variables that a person wants at a glance. Their number is bounded.
    fn scopes(&self) -> Vec<Scope>;

    /// The few names and values that a trace compares before and after each step.
    fn summary(&self) -> Vec<(String, String)>;

    /// What the next instruction may write, outside the summary. A trace compares those too.
    fn targets(&self) -> Vec<(String, Lvalue)>;

    /// The names that [`Inspect::lookup`] knows just now, for completion.
    fn names(&self) -> Vec<String>;

    /// What a name in an expression means just now, if anything.
    fn lookup(&self, name: &str) -> Option<Lvalue>;

    /// The machine's usual unit of memory, and how far apart the addresses of two are. `None` if
    /// it has no addresses.
    fn word(&self) -> Option<(Format, u32)> {
        Some((Format::Word, 4))
    }

    /// A part of a value of the machine's own type. `None` leaves it to be taken as plain memory.
    fn select(&self, _whole: Lvalue, _selector: Selector) -> Option<Result<Lvalue, InspectError>> {
        None
    }

    /// The bits that are there, or `None` if it does not exist just now.
    fn read(&self, lvalue: Lvalue) -> Option<u64>;

    /// A number that changes whenever the value does, which is all that a watch needs. A value
    /// that is larger than 64 bits gives a hash.
    fn fingerprint(&self, lvalue: Lvalue) -> Option<u64> {
        self.read(lvalue)
    }

    /// Changes a value. A replay makes the same change, and must get the same answer.
    fn write(&mut self, lvalue: Lvalue, bits: u64) -> Result<(), InspectError>;

    /// The value as the machine's users would write it.
    fn show(&self, lvalue: Lvalue) -> Option<String> {
        self.read(lvalue).map(|bits| show_plainly(lvalue.format, bits))
    }
}
