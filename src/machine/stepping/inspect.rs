//! Looking at a paused machine, and changing it, in its own terms.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Memory,
    Register,
    /// One that the machine has for itself.
    Own(u8),
}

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
    /// Types of a machine's own count as one word.
    pub fn bytes(self) -> u32 {
        match self {
            Format::Byte => 1,
            Format::Short => 2,
            Format::Word | Format::Float | Format::Own(_) => 4,
            Format::Long | Format::Double => 8,
        }
    }

    pub fn integer(self, bits: u64) -> i64 {
        let unused = if self == Format::Byte { 0 } else { 64 - 8 * self.bytes() };
        (bits as i64) << unused >> unused
    }
}

/// It means the same thing at every step of a run, so that it can be watched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lvalue {
    pub space: Space,
    pub address: u64,
    pub format: Format,
}

impl Lvalue {
    pub fn memory(address: u32, format: Format) -> Lvalue {
        Lvalue { space: Space::Memory, address: address.into(), format }
    }

    pub fn register(number: usize, format: Format) -> Lvalue {
        Lvalue { space: Space::Register, address: number as u64, format }
    }
}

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

pub trait Inspect {
    /// The address and the text of the next instruction.
    fn instruction(&self) -> (String, String);

    /// The instruction of each call that is under way, innermost first.
    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_>;

    /// What a person wants to see at a glance. It has a bounded number of rows.
    fn scopes(&self) -> Vec<Scope>;

    /// The little that a trace compares before and after each step.
    fn summary(&self) -> Vec<(String, String)>;

    /// The places outside the summary that the next instruction may write, with their names.
    fn targets(&self) -> Vec<(String, Lvalue)>;

    /// What `lookup` knows, for completion.
    fn names(&self) -> Vec<String>;

    fn lookup(&self, name: &str) -> Option<Lvalue>;

    /// The machine's usual unit of memory, and how far apart their addresses are.
    fn word(&self) -> Option<(Format, u32)> {
        Some((Format::Word, 4))
    }

    /// A part of a value of the machine's own type. `None` leaves it to be taken as plain memory.
    fn select(&self, _whole: Lvalue, _selector: Selector) -> Option<Result<Lvalue, InspectError>> {
        None
    }

    /// `None` if the place does not exist just now.
    fn read(&self, place: Lvalue) -> Option<u64>;

    /// It changes when the value does.
    fn fingerprint(&self, place: Lvalue) -> Option<u64> {
        self.read(place)
    }

    fn write(&mut self, place: Lvalue, bits: u64) -> Result<(), InspectError>;

    fn show(&self, place: Lvalue) -> Option<String> {
        self.read(place).map(|bits| show_plainly(place.format, bits))
    }
}
