//! The `(*<< ... >>*)` comment in which the Oxford suites keep what a source should print.

use std::ops::Range;

use memchr::memchr_iter;
use memchr::memmem::find;

use crate::source::{Input, decode, is_wide};

const OPENING: &[u8] = b"(*<<";
const CLOSING: &[u8] = b">>*)";

/// A block that ran on into the next would take code with it when it was rewritten.
fn inside(name: &str, source: &[u8]) -> Result<Option<Range<usize>>, String> {
    let Some(opening) = find(source, OPENING) else { return Ok(None) };
    let (start, rest) = (opening + OPENING.len(), &source[opening + OPENING.len()..]);
    match find(rest, CLOSING).filter(|&length| find(&rest[..length], OPENING).is_none()) {
        Some(length) => Ok(Some(start..start + length)),
        None => {
            let line = memchr_iter(b'\n', &source[..opening]).count() + 1;
            Err(format!("{name}:{line}: this `(*<<` has no `>>*)`"))
        }
    }
}

pub fn expectation(source: &Input) -> Result<Option<Vec<u8>>, String> {
    let text = decode(&source.bytes);
    let Some(range) = inside(&source.name, text.as_bytes())? else { return Ok(None) };
    let block = &text[range];
    let after_first_line = block.split_once('\n').filter(|(first, _)| first.trim().is_empty());
    Ok(Some(after_first_line.map_or(block.trim_start(), |(_, rest)| rest).into()))
}

/// Every byte outside the block stays as it was.
pub fn with_expectation(
    Input { name, bytes: source }: &Input,
    output: &[u8],
) -> Result<Vec<u8>, String> {
    if is_wide(source) || [OPENING, CLOSING].iter().any(|mark| find(output, mark).is_some()) {
        return Err(format!(
            "{name}: a block cannot be written into UTF-16, or hold its own brackets; make an empty NAME.out and bless that"
        ));
    }
    let ending: &[u8] = if find(source, b"\r\n").is_some() { b"\r\n" } else { b"\n" };
    let lines = output
        .split_inclusive(|&byte| byte == b'\n')
        .flat_map(|line| [line.strip_suffix(b"\n").unwrap_or(line), ending]);
    let block = [ending].into_iter().chain(lines).collect::<Vec<_>>().concat();
    Ok(match inside(name, source)? {
        Some(old) => [&source[..old.start], &block, &source[old.end..]].concat(),
        None => [source, ending, OPENING, &block, CLOSING, ending].concat(),
    })
}

#[test]
fn a_block_is_read_and_replaced() {
    let file = |bytes: &[u8]| Input { name: "a.p".to_owned(), bytes: bytes.to_vec() };
    assert_eq!(expectation(&file(b"x\r\n(*<< \r\n 1\r\n2\r\n>>*)")), Ok(Some(b" 1\n2\n".into())));
    assert_eq!(expectation(&file(b"(*<< 42 >>*)")), Ok(Some(b"42 ".into())));
    assert_eq!(
        with_expectation(&file(b"\xe9\r\n(*<<old>>*) end"), b"a\nb").unwrap(),
        b"\xe9\r\n(*<<\r\na\r\nb\r\n>>*) end"
    );
    for unclosed in [file(b">>*)\n(*<<"), file(b"\n(*<< 1 >>* )\ncode\n(*<< 2 >>*)")] {
        assert_eq!(expectation(&unclosed).unwrap_err(), "a.p:2: this `(*<<` has no `>>*)`");
        assert!(with_expectation(&unclosed, b"").is_err());
    }
}
