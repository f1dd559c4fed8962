//! The options that only one machine understands.
//!
//! A machine declares each as a [`Flag`]. A front offers every flag to its user, and hands back
//! the ones that were given as [`Setting`]s, without knowing what any of them means.

use std::ffi::{OsStr, OsString};

/// One option of one machine.
pub struct Flag {
    /// Without its dashes. No two flags have one name.
    pub name: &'static str,
    pub help: &'static str,
    pub takes: Takes,
}

/// What follows a flag. One that takes something may be given many times.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    /// A word. `check` says what was expected if the word is wrong.
    Word {
        placeholder: &'static str,
        check: fn(&str) -> Result<(), &'static str>,
    },
    /// A path of the host's, which a sandbox would not allow.
    Path {
        placeholder: &'static str,
    },
}

/// A flag that was given, with what followed it.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize, serde::Deserialize))]
pub struct Setting {
    flag: String,
    value: OsString,
}

impl Flag {
    /// The setting of a flag that takes nothing.
    pub fn set(&self) -> Setting {
        self.set_to("")
    }

    /// The setting of a flag that takes something.
    pub fn set_to(&self, value: impl Into<OsString>) -> Setting {
        Setting { flag: self.name.to_owned(), value: value.into() }
    }

    /// What it was given each time, in order.
    pub fn values<'s>(&self, settings: &'s [Setting]) -> impl Iterator<Item = &'s OsStr> + use<'s> {
        let name = self.name;
        settings.iter().filter(move |it| it.flag == name).map(|it| it.value.as_os_str())
    }

    /// Whether it was given.
    pub fn is_in(&self, settings: &[Setting]) -> bool {
        self.values(settings).next().is_some()
    }
}
