//! The options that a DvmAsm script sees as `@a` to `@z`. Each is 0 or 1, except that `@p` is the
//! number of processors.

use crate::host::environment;
use crate::machine::{Flag, Setting, Takes};

/// The flag that turns a switch on.
pub const OPTION: Flag = Flag {
    name: "option",
    help: "DvmAsm: make `@LETTER` 1, or with `pN` make `@p` N",
    takes: Takes::Word {
        placeholder: "LETTER",
        check: |word| Switch::parse(word).map(drop).map_err(|_| EXPECTED),
    },
};

/// The setting of every switch. By default all are off.
#[derive(Clone, Copy, Default)]
pub struct Switches {
    /// A bit for each letter, with `a` lowest.
    letters: u32,
    /// The value of `@p`, if it has been set.
    processors: Option<i32>,
}

/// One switch as a user names it: a letter, or `p` and a number.
#[derive(Clone, Copy)]
pub struct Switch {
    letter: u8,
    processors: Option<i32>,
}

/// A word is not the name of a switch.
#[derive(Debug, thiserror::Error)]
#[error("{EXPECTED}")]
pub struct NotASwitch;

const EXPECTED: &str = "expected one lower-case letter, or `p` and a number";

impl Switch {
    /// Reads a word such as `m` or `p4`, and fails on any other.
    pub fn parse(text: &str) -> Result<Switch, NotASwitch> {
        match text.as_bytes() {
            &[letter @ b'a'..=b'z'] => Ok(Switch { letter, processors: None }),
            [b'p', b'0'..=b'9', ..] => {
                let count = text[1..].parse().map_err(|_| NotASwitch)?;
                Ok(Switch { letter: b'p', processors: Some(count) })
            }
            _ => Err(NotASwitch),
        }
    }
}

impl Switches {
    /// The switches that `--option` has turned on.
    pub fn chosen(settings: &[Setting]) -> Switches {
        let given = OPTION.values(settings).filter_map(|word| Switch::parse(word.to_str()?).ok());
        given.fold(Switches::default(), Switches::with_on)
    }

    /// The same settings, with one switch turned on or off.
    pub fn with(self, switch: Switch, is_on: bool) -> Switches {
        if is_on { self.with_on(switch) } else { self.with_off(switch) }
    }

    fn with_on(self, switch: Switch) -> Switches {
        let processors = if switch.letter == b'p' { switch.processors } else { self.processors };
        Switches { letters: self.letters | bit(switch.letter), processors }
    }

    fn with_off(self, switch: Switch) -> Switches {
        let processors = self.processors.filter(|_| switch.letter != b'p');
        Switches { letters: self.letters & !bit(switch.letter), processors }
    }

    /// Whether a switch is on. The letter must be in lower case.
    pub fn is_on(self, letter: u8) -> bool {
        self.letters & bit(letter) != 0
    }

    /// What a script sees as `@` and this letter, which must be in lower case.
    pub fn value(self, letter: u8) -> i32 {
        if letter == b'p' {
            self.processors.unwrap_or_else(|| environment::processors() as i32)
        } else {
            self.is_on(letter).into()
        }
    }
}

fn bit(letter: u8) -> u32 {
    1 << (letter - b'a')
}
