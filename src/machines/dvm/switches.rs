//! The options that a DvmAsm script sees as `@a` to `@z`.

use crate::host::environment;
use crate::machine::{Flag, Setting, Takes};

/// Turns a switch on.
pub const OPTION: Flag = Flag {
    name: "option",
    help: "DvmAsm: make `@LETTER` 1, or with `pN` make `@p` N",
    takes: Takes::Word { placeholder: "LETTER", check: |word| Switch::parse(word).map(drop) },
};

#[derive(Clone, Copy, Default)]
pub struct Switches {
    /// A bit for each letter.
    letters: u32,
    processors: Option<i32>,
}

/// A letter, or `p` and a number.
#[derive(Clone, Copy)]
pub struct Switch(u8, Option<i32>);

impl Switch {
    pub fn parse(text: &str) -> Result<Switch, &'static str> {
        let switch = match text.as_bytes() {
            &[letter @ b'a'..=b'z'] => Some(Switch(letter, None)),
            [b'p', b'0'..=b'9', ..] => {
                text[1..].parse().ok().map(|count| Switch(b'p', Some(count)))
            }
            _ => None,
        };
        switch.ok_or("expected one lower-case letter, or `p` and a number")
    }
}

impl Switches {
    /// Those that `--option` has turned on.
    pub fn chosen(settings: &[Setting]) -> Switches {
        let given = OPTION.values(settings).filter_map(|word| Switch::parse(word.to_str()?).ok());
        given.fold(Switches::default(), |all, one| all.with(one, true))
    }

    pub fn with(self, Switch(letter, number): Switch, is_on: bool) -> Switches {
        let bit = 1 << (letter - b'a');
        let processors = if letter == b'p' { number.filter(|_| is_on) } else { self.processors };
        Switches {
            letters: if is_on { self.letters | bit } else { self.letters & !bit },
            processors,
        }
    }

    pub fn is_on(self, letter: u8) -> bool {
        self.letters >> (letter - b'a') & 1 != 0
    }

    pub fn value(self, letter: u8) -> i32 {
        let processors = || environment::processors() as i32;
        if letter == b'p' {
            self.processors.unwrap_or_else(processors)
        } else {
            self.is_on(letter).into()
        }
    }
}
