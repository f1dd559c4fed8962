//! The one place where the bytes that an editor saved become text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// DOS editors end a file with this character.
const END_OF_FILE_MARK: char = '\u{1a}';

/// Decodes a file, making `\n` its line ending. No input is refused.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark_length) = sniff(bytes);
    let bytes = &bytes[mark_length..];
    let mut text = if encoding == UTF_8 {
        decode_narrow(bytes)
    } else {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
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

/// Falls back a line at a time, so that a comment in a legacy code page cannot change how a name
/// on another line is read. Windows-1252 gives every byte its own character, so nothing is lost.
fn decode_narrow(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    bytes
        .split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
        .map(|line| match str::from_utf8(line) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        })
        .collect()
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
    fn a_stray_carriage_return_starts_no_line() {
        assert_eq!(decode(b"CONST\r1\nEND\n"), "CONST\r1\nEND\n");
    }
}
