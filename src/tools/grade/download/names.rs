//! The names of handed-in files: decoding them, undoing what was done to them on the way, and
//! matching them with what the teacher asked for.

use std::path::{Component, Path};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1253,
};
use unicode_normalization::UnicodeNormalization;
use wildmatch::WildMatch;

/// A few letters are too little to guess from, so a name matches in any of these.
const CODE_PAGES: [&Encoding; 10] = [
    GBK,
    BIG5,
    SHIFT_JIS,
    EUC_JP,
    EUC_KR,
    IBM866,
    WINDOWS_1250,
    WINDOWS_1251,
    WINDOWS_1252,
    WINDOWS_1253,
];

/// A path as an archive or a file system has it.
pub struct RawName {
    pub bytes: Vec<u8>,
    /// Its reading in code page 437, which the zip format prescribes and only Western systems use.
    pub in_dos_page: Option<String>,
}

impl RawName {
    /// A name that is not from a zip archive.
    pub fn of(bytes: &[u8]) -> RawName {
        RawName { bytes: bytes.to_vec(), in_dos_page: None }
    }

    fn is_legacy(&self) -> bool {
        str::from_utf8(&self.bytes).is_err()
    }

    /// Whether code page 437 makes it a Western word: plain letters, with an accent here and there.
    fn looks_western(&self) -> bool {
        self.in_dos_page.as_ref().is_some_and(|text| {
            let accented: Vec<_> = text.chars().filter(|it| !it.is_ascii()).collect();
            let beside_letter = |pair: &[u8]| !pair[0].is_ascii() && pair[1].is_ascii_lowercase();
            let after_letter = |pair: &[u8]| pair[0].is_ascii_alphabetic() && !pair[1].is_ascii();
            accented.iter().all(|it| ('À'..='ÿ').contains(it))
                && !self.bytes.windows(3).any(|run| run.iter().all(|it| !it.is_ascii()))
                && self.bytes.windows(2).any(|pair| beside_letter(pair) || after_letter(pair))
        })
    }

    /// What the file's own name is in each likely code page. There are none if it is UTF-8.
    pub fn readings_of_last_part(&self) -> Vec<String> {
        if !self.is_legacy() {
            return Vec::new();
        }
        let readings = CODE_PAGES.iter().filter_map(|page| {
            page.decode_without_bom_handling_and_without_replacement(&self.bytes).map(String::from)
        });
        let last_part = |text: String| text.rsplit(['/', '\\']).next().map(str::to_owned);
        readings.chain(self.in_dos_page.clone()).filter_map(last_part).collect()
    }
}

/// How the names of one folder or archive are read, where they are not UTF-8.
pub enum Decoder {
    DosPage,
    Guessed(&'static Encoding),
}

impl Decoder {
    /// One computer wrote all the names, so they are all evidence for one guess.
    pub fn guess<'n>(names: impl Iterator<Item = &'n RawName>) -> Decoder {
        const SAMPLED_NAMES: usize = 1000;
        let legacy: Vec<_> = names.filter(|name| name.is_legacy()).take(SAMPLED_NAMES).collect();
        if legacy.iter().all(|name| name.looks_western()) {
            return Decoder::DosPage;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for name in &legacy {
            detector.feed(&name.bytes, false);
            detector.feed(b"\n", false);
        }
        let guess = detector.guess(None, Utf8Detection::Deny);
        // In Shift JIS a character may end with the byte of `\`. Read as a separator, one before the
        // extension would make the file a hidden one.
        let ends_stem = |bytes: &[u8]| matches!(bytes, [0x80..=0xff, b'\\', b'.']);
        let is_shift_jis = legacy.iter().any(|name| {
            name.bytes.windows(3).any(ends_stem)
                && !SHIFT_JIS.decode_without_bom_handling(&name.bytes).1
        });
        Decoder::Guessed(if guess.is_single_byte() && is_shift_jis { SHIFT_JIS } else { guess })
    }

    /// The name as text.
    pub fn decode(&self, name: &RawName) -> String {
        match (self, &name.in_dos_page) {
            (Decoder::Guessed(page), _) if name.is_legacy() => {
                page.decode_without_bom_handling(&name.bytes).0.into_owned()
            }
            (Decoder::DosPage, Some(text)) if name.is_legacy() => text.clone(),
            _ => String::from_utf8_lossy(&name.bytes).into_owned(),
        }
    }
}

/// A name that was given to `--hand-in`.
pub struct Pattern {
    /// As the teacher wrote it.
    pub text: String,
    parts: Vec<WildMatch>,
}

/// Some systems change the case of names, or the form of their accents.
fn folded(text: &str) -> String {
    text.to_lowercase().nfc().collect()
}

impl Pattern {
    /// In each part of the path, `*` stands for any characters and `?` for one.
    pub fn new(name: &Path) -> Pattern {
        let parts = name.components().filter(|part| *part != Component::CurDir);
        let parts: Vec<_> = parts.map(|part| part.as_os_str().to_string_lossy()).collect();
        Pattern {
            text: parts.join("/"),
            parts: parts.iter().map(|part| WildMatch::new(&folded(part))).collect(),
        }
    }

    /// Whether a path ends with this name. It may be at any depth, because archives add folders.
    pub fn matches(&self, path: &str) -> bool {
        let mut parts = path.rsplit('/');
        let mut wanted = self.parts.iter().rev();
        wanted.all(|wanted| parts.next().is_some_and(|part| wanted.matches(&folded(part))))
    }
}

/// Takes off the `.txt` that an editor adds to `answer.mu`.
pub fn without_txt(path: &str) -> Option<&str> {
    let (rest, extension) = path.rsplit_once('.')?;
    (extension.eq_ignore_ascii_case("txt") && Path::new(rest).extension().is_some()).then_some(rest)
}

/// A name that was changed to tell a file from an earlier one.
pub struct Renamed {
    pub original: String,
    /// A later copy has a greater one.
    pub number: u64,
}

impl Renamed {
    /// Canvas makes `a.mu` into `a-1.mu`, and after seven tries puts a UUID for the number. Browsers
    /// make it `a (1).mu`. A file may have been through both.
    pub fn of(name: &str) -> Option<Renamed> {
        let ends = name.match_indices('.').map(|(dot, _)| dot).chain([name.len()]);
        let renamed = ends.rev().find_map(|end| {
            let (stem, number) = split_copy_number(&name[..end])?;
            let stem =
                split_copy_number(stem).filter(|_| stem.ends_with(')')).map_or(stem, |it| it.0);
            Some(Renamed { original: format!("{stem}{}", &name[end..]), number })
        });
        renamed.filter(|_| !name.contains('/'))
    }
}

fn split_copy_number(stem: &str) -> Option<(&str, u64)> {
    const UUID_LENGTHS: [usize; 5] = [12, 4, 4, 4, 8];
    if let Some((rest, number)) = stem.strip_suffix(')').and_then(|it| it.rsplit_once('(')) {
        return Some((rest.trim_end(), number.parse().ok()?));
    }
    let groups: Vec<_> = stem.rsplitn(UUID_LENGTHS.len() + 1, '-').collect();
    let is_hex = |(group, length): (&&str, usize)| {
        group.len() == length && group.bytes().all(|it| it.is_ascii_hexdigit())
    };
    match groups.get(UUID_LENGTHS.len()) {
        Some(rest) if groups.iter().zip(UUID_LENGTHS).all(is_hex) => Some((rest, u64::MAX)),
        _ => stem.rsplit_once('-').and_then(|(rest, number)| Some((rest, number.parse().ok()?))),
    }
}
