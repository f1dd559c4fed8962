//! The one place where the bytes that an editor saved become text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr2, memrchr2};

/// DOS editors end a file with this character.
const END_OF_FILE_MARK: char = '\u{1a}';

/// Decodes a file, making `\n` its line ending. No input is refused.
pub fn decode(bytes: &[u8]) -> String {
    decode_with_guess(bytes).0
}

/// Also gives the code page that had to be guessed, if any.
pub fn decode_with_guess(bytes: &[u8]) -> (String, Option<&'static Encoding>) {
    let legacy = legacy_encoding(bytes);
    (decode_with(bytes, legacy), legacy)
}

fn decode_with(bytes: &[u8], legacy: Option<&'static Encoding>) -> String {
    let (encoding, mark_length) = sniff(bytes);
    let bytes = &bytes[mark_length..];
    let text = match legacy {
        Some(legacy) => decode_by_lines(bytes, legacy),
        None => encoding.decode_without_bom_handling(bytes).0.into_owned(),
    };
    tidy(text)
}

/// Makes `\n` the line ending, and drops a DOS end-of-file mark.
pub fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches(END_OF_FILE_MARK).len());
    unify_line_endings(text)
}

/// Whether bytes are the start of UTF-16.
pub fn is_wide(bytes: &[u8]) -> bool {
    sniff(bytes).0 != UTF_8
}

/// The encoding, and the length of its byte-order mark.
fn sniff(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0))
}

/// Source code is mostly ASCII, so in UTF-16 most of its odd or of its even bytes are zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(1024)];
    let mostly_zero = |half: usize| {
        let zeros = sample.chunks_exact(2).filter(|pair| pair[half] == 0).count();
        zeros * 4 > sample.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
}

/// A guess at the code page of the lines that are not UTF-8, if there are any. The few letters of a
/// comment cannot tell single-byte pages apart, and in Windows-1252 no byte is lost.
pub fn legacy_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    const SAMPLED_LINES: usize = 200;
    const SAMPLED_LINE_BYTES: usize = 1000;
    if str::from_utf8(bytes).is_ok() || is_wide(bytes) {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in lines(bytes).filter(|line| str::from_utf8(line).is_err()).take(SAMPLED_LINES) {
        detector.feed(&line[..line.len().min(SAMPLED_LINE_BYTES)], false);
    }
    Some(
        Some(detector.guess(None, Utf8Detection::Deny))
            .filter(|guess| !guess.is_single_byte())
            .unwrap_or(WINDOWS_1252),
    )
}

/// Falls back a line at a time, so that a comment in a legacy code page cannot change how a name
/// on another line is read.
pub fn decode_by_lines(mut bytes: &[u8], legacy: &'static Encoding) -> String {
    let mut text = String::with_capacity(bytes.len());
    // Going from one bad byte to the next makes the lines between them cost next to nothing.
    while let Err(error) = str::from_utf8(bytes) {
        let (before, after) = bytes.split_at(error.valid_up_to());
        let start = memrchr2(b'\n', b'\r', before).map_or(0, |at| at + 1);
        let end = before.len() + memchr2(b'\n', b'\r', after).unwrap_or(after.len());
        let line = &bytes[start..end];
        text += &String::from_utf8_lossy(&bytes[..start]);
        text += &legacy
            .decode_without_bom_handling_and_without_replacement(line)
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(line).0);
        bytes = &bytes[end..];
    }
    text + &UTF_8.decode_without_bom_handling(bytes).0
}

/// A guest's input as a Unix editor would have saved it. What may not be text is left alone.
pub fn plain_input(bytes: Vec<u8>) -> Vec<u8> {
    if !is_wide(&bytes) && bytes.contains(&0) {
        return bytes;
    }
    match legacy_encoding(&bytes) {
        None => decode(&bytes).replace('\u{a0}', " ").into_bytes(),
        // Each byte goes there and back as the character of that number.
        Some(_) => unify_line_endings(bytes.into_iter().map(char::from).collect())
            .chars()
            .map(|character| character as u8)
            .collect(),
    }
}

/// A lone CR ends a line only in a file with more CRs of that kind than LFs. Elsewhere it stays,
/// since counting it as a line would make our line numbers differ from the editor's.
fn unify_line_endings(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let ends_lines = text.matches('\r').count() > text.matches('\n').count();
    if ends_lines { text.replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "CONST é\nEND\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"CONST \xe9\r\nEND\r\n\x1a".to_vec(),
            b"CONST \xe9\rEND\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text, "{bytes:?}");
        }
    }

    #[test]
    fn a_legacy_comment_leaves_other_lines_alone() {
        assert_eq!(decode(b"! \xe9\nDEFINE \xc3\xa9\n"), "! é\nDEFINE é\n");
    }

    #[test]
    fn east_asian_code_pages_are_recognised() {
        for (encoding, text) in [
            (encoding_rs::BIG5, "; 計算兩個數的最大公因數，許功蓋\n"),
            (encoding_rs::SHIFT_JIS, "; 最大公約数を計算して表示する\n"),
        ] {
            assert_eq!(decode(&encoding.encode(text).0), text);
        }
    }

    #[test]
    fn input_keeps_the_bytes_that_are_not_line_endings() {
        assert_eq!(super::plain_input(b"\xff\xfe1\0\r\0\n\0".to_vec()), b"1\n");
        assert_eq!(super::plain_input(b"caf\xe9\r\n".to_vec()), b"caf\xe9\n");
        assert_eq!(super::plain_input(b"binary\0\r\n".to_vec()), b"binary\0\r\n");
    }

    #[test]
    fn a_stray_carriage_return_starts_no_line() {
        assert_eq!(decode(b"CONST\r1\nEND\n"), "CONST\r1\nEND\n");
    }
}
