//! Telling which compiler wrote a module. The dialects share no mnemonic with two meanings, so
//! this matters only for the few things listed in [`Dialect`].

use super::line::words;
use crate::machines::keiko::numbers;
use crate::source::Token;

/// The checksums of `Out` in obc 3.2 and 3.1.
const OLD_OUT_CHECKSUMS: [u32; 2] = [0x5d46_0fdb, 0x3cb3_ec8c];

/// What is known of the compiler that wrote a module. A sign can only turn a field on.
#[derive(Clone, Copy, Default)]
pub struct Dialect {
    /// From the Compilers course: it needs `Lib`, and may use Oberon's built-in names as its own.
    pub course: bool,
    /// From before obc 3.3: printing a real takes no width.
    pub widthless_reals: bool,
    /// From obc 3.0: NaNs compare as equal, and some built-ins differ.
    pub obc30: bool,
}

impl Dialect {
    fn notice_obc30(&mut self) {
        self.obc30 = true;
        self.widthless_reals = true;
    }

    /// Reads the release from the symbol file that obc writes at the top of its output.
    pub fn notice_comment(&mut self, text: Token) {
        let mut words = words(text).map(|word| word.text);
        match (words.next(), words.next()) {
            (Some("!!"), Some("SYMFILE")) => self.notice_obc30(),
            (Some("!!"), Some("(SYMFILE")) if let Some(version) = words.nth(1) => {
                self.widthless_reals |= (0x3_0000..0x3_0290).contains(&numbers::integer(version).0);
            }
            _ => {}
        }
    }

    /// Takes a sign from an import: only the course has `Lib`, and `Out`'s checksum tells its
    /// release.
    pub fn notice_import(&mut self, name: &str, checksum: u32) {
        self.course |= name == "Lib" && checksum == 0;
        self.widthless_reals |= name == "Out" && OLD_OUT_CHECKSUMS.contains(&checksum);
    }

    /// Takes a sign from an instruction that only one compiler writes.
    pub fn notice_mnemonic(&mut self, mnemonic: &str) {
        match mnemonic {
            "PCALL" | "PCALLW" => self.course = true,
            "PLUSA" | "INDEXC" | "LDEW" | "STEW" | "BITSUB" | "FCMP" | "DCMP" => {
                self.notice_obc30();
            }
            _ => {}
        }
    }
}
