//! The `(*<< ... >>*)` comment in which the Oxford suites keep what a source should print.

use std::ops::Range;

use memchr::memmem::find;

use crate::source::{decode, is_wide};

const OPENING: &[u8] = b"(*<<";
const CLOSING: &[u8] = b">>*)";

fn inside(source: &[u8]) -> Option<Range<usize>> {
    let start = find(source, OPENING)? + OPENING.len();
    Some(start..start + find(&source[start..], CLOSING)?)
}

pub fn expectation(source: &[u8]) -> Option<Vec<u8>> {
    let text = decode(source);
    let block = &text[inside(text.as_bytes())?];
    let after_first_line = block.split_once('\n').filter(|(first, _)| first.trim().is_empty());
    Some(after_first_line.map_or(block.trim_start(), |(_, rest)| rest).into())
}

/// Every byte outside the block stays as it was.
pub fn with_expectation(source: &[u8], output: &[u8]) -> Result<Vec<u8>, &'static str> {
    if is_wide(source) || find(output, CLOSING).is_some() {
        return Err(
            "a block cannot be written into UTF-16, or hold `>>*)`; make an empty NAME.out and bless that",
        );
    }
    let ending: &[u8] = if find(source, b"\r\n").is_some() { b"\r\n" } else { b"\n" };
    let lines = output
        .split_inclusive(|&byte| byte == b'\n')
        .flat_map(|line| [line.strip_suffix(b"\n").unwrap_or(line), ending]);
    let block = [ending].into_iter().chain(lines).collect::<Vec<_>>().concat();
    Ok(match inside(source) {
        Some(old) => [&source[..old.start], &block, &source[old.end..]].concat(),
        None => [source, ending, OPENING, &block, CLOSING, ending].concat(),
    })
}

#[test]
fn a_block_is_read_and_replaced() {
    assert_eq!(expectation(b"x\r\n(*<< \r\n 1\r\n2\r\n>>*)").unwrap(), b" 1\n2\n");
    assert_eq!(expectation(b"(*<< 42 >>*)").unwrap(), b"42 ");
    assert_eq!(expectation(b">>*) (*<<"), None);
    assert_eq!(
        with_expectation(b"\xe9\r\n(*<<old>>*) end", b"a\nb").unwrap(),
        b"\xe9\r\n(*<<\r\na\r\nb\r\n>>*) end"
    );
}
