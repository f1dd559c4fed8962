//! Changes to whole words and lines. Changed bytes seldom get past a parser to the engines.

use fastrand::Rng;

const NUMBERS: [&str; 16] = [
    "0",
    "1",
    "-1",
    "3",
    "4",
    "31",
    "32",
    "255",
    "256",
    "32767",
    "-32768",
    "65536",
    "536870912",
    "2147483647",
    "-2147483648",
    "4294967295",
];

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-.%".contains(byte)
}

/// Words and numbers take each other's places, or lines are dropped, copied or swapped.
pub fn mutate(text: &[u8], random: &mut Rng) -> Option<Vec<u8>> {
    let by_words = random.bool();
    let mut pieces: Vec<&[u8]> = match by_words {
        true => text.chunk_by(|one, next| is_in_word(one) && is_in_word(next)).collect(),
        false => lines(text),
    };
    let movable: Vec<_> =
        (0..pieces.len()).filter(|&at| !by_words || is_in_word(&pieces[at][0])).collect();
    let (&one, &other) = (random.choice(&movable)?, random.choice(&movable)?);
    match (by_words, random.u8(..3)) {
        (true, _) if pieces[one][0].is_ascii_digit() => {
            pieces[one] = random.choice(NUMBERS)?.as_bytes();
        }
        (true, _) => pieces[one] = pieces[other],
        (false, 0) => _ = pieces.remove(one),
        (false, 1) => pieces.insert(one, pieces[other]),
        (false, _) => pieces.swap(one, other),
    }
    Some(pieces.concat())
}

/// A few lines of `other` go into `text`.
pub fn cross(text: &[u8], other: &[u8], random: &mut Rng) -> Vec<u8> {
    let (mut kept, given) = (lines(text), lines(other));
    let (at, from) = (random.usize(..=kept.len()), random.usize(..=given.len()));
    kept.splice(at..at, given[from..].iter().copied().take(random.usize(1..8)));
    kept.concat()
}
