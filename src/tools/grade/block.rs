//! The `(*<< ... >>*)` comment in which the Oxford suites keep what a source should print.

use std::ops::Range;

use memchr::memchr_iter;
use memchr::memmem::find;

use super::error::TestError;
use crate::source::{Input, decode, is_wide};

const OPENING: &[u8] = b"(*<<";
const CLOSING: &[u8] = b">>*)";

/// Finds the text between the first block's brackets. A block that is not closed before the next
/// one opens is an error, because rewriting it would destroy the code between the two.
fn find_contents(name: &str, source: &[u8]) -> Result<Option<Range<usize>>, TestError> {
    let Some(opening) = find(source, OPENING) else { return Ok(None) };
    let start = opening + OPENING.len();
    let rest = &source[start..];
    match find(rest, CLOSING).filter(|&length| find(&rest[..length], OPENING).is_none()) {
        Some(length) => Ok(Some(start..start + length)),
        None => {
            let line = memchr_iter(b'\n', &source[..opening]).count() + 1;
            Err(TestError::UnclosedBlock { file: name.to_owned(), line })
        }
    }
}

/// The output that a source's block expects, or `None` if it has no block. Fails if the block is
/// not closed.
pub fn expectation(source: &Input) -> Result<Option<Vec<u8>>, TestError> {
    let text = decode(&source.bytes);
    let Some(range) = find_contents(&source.name, text.as_bytes())? else { return Ok(None) };
    let block = &text[range];
    let after_first_line = block.split_once('\n').filter(|(first, _)| first.trim().is_empty());
    Ok(Some(after_first_line.map_or(block.trim_start(), |(_, rest)| rest).into()))
}

/// The source with `output` in its block, which is added at the end if there is none. Every byte
/// outside the block stays as it was. Fails if the old block is not closed, if the source is UTF-16,
/// or if `output` has one of the brackets in it.
pub fn with_expectation(
    Input { name, bytes: source }: &Input,
    output: &[u8],
) -> Result<Vec<u8>, TestError> {
    if is_wide(source) || [OPENING, CLOSING].iter().any(|mark| find(output, mark).is_some()) {
        return Err(TestError::UnwritableBlock { file: name.clone() });
    }
    let ending: &[u8] = if find(source, b"\r\n").is_some() { b"\r\n" } else { b"\n" };
    let lines = output
        .split_inclusive(|&byte| byte == b'\n')
        .flat_map(|line| [line.strip_suffix(b"\n").unwrap_or(line), ending]);
    let block = [ending].into_iter().chain(lines).collect::<Vec<_>>().concat();
    Ok(match find_contents(name, source)? {
        Some(old) => [&source[..old.start], &block, &source[old.end..]].concat(),
        None => [source, ending, OPENING, &block, CLOSING, ending].concat(),
    })
}

#[test]
fn a_block_is_read_and_replaced() {
    let file = |bytes: &[u8]| Input { name: "a.p".to_owned(), bytes: bytes.to_vec() };
    let expected = |bytes: &[u8]| expectation(&file(bytes)).unwrap().unwrap();
    assert_eq!(expected(b"x\r\n(*<< \r\n 1\r\n2\r\n>>*)"), b" 1\n2\n");
    assert_eq!(expected(b"(*<< 42 >>*)"), b"42 ");
    assert_eq!(
        with_expectation(&file(b"\xe9\r\n(*<<old>>*) end"), b"a\nb").unwrap(),
        b"\xe9\r\n(*<<\r\na\r\nb\r\n>>*) end"
    );
    for unclosed in [file(b">>*)\n(*<<"), file(b"\n(*<< 1 >>* )\ncode\n(*<< 2 >>*)")] {
        assert_eq!(
            expectation(&unclosed).unwrap_err().to_string(),
            "a.p:2: this `(*<<` has no `>>*)`"
        );
        assert!(with_expectation(&unclosed, b"").is_err());
    }
}
