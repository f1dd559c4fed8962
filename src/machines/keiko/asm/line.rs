//! A line of source, split into words.

/// The most that any statement takes.
const MAX_OPERANDS: usize = 4;

pub struct Line<'a> {
    pub number: u32,
    pub mnemonic: &'a str,
    /// Missing operands are empty. The last is kept only to be pointed at in an error.
    pub operands: [&'a str; MAX_OPERANDS + 1],
    pub count: usize,
}

fn starts_comment(word: &str) -> bool {
    word.starts_with(['!', '#'])
}

/// As `split_whitespace`, but faster while the text is ASCII.
pub fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let bytes = rest.as_bytes();
        let start = bytes.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
        let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
        let word;
        (word, rest) = match bytes.get(start + length) {
            None | Some(b' ' | b'\t') => rest[start..].split_at(length),
            Some(_) => {
                let text = rest.trim_start();
                text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
            }
        };
        Some(word).filter(|word| !word.is_empty())
    })
}

impl<'a> Line<'a> {
    /// `None` for a blank line or a comment.
    pub fn split(number: u32, text: &'a str) -> Option<Line<'a>> {
        // A byte-order mark is left mid-file when two files are joined.
        let mut words = words(text.trim_start_matches('\u{feff}'));
        let mnemonic = words.next().filter(|first| !starts_comment(first))?;
        let mut line = Line { number, mnemonic, operands: [""; MAX_OPERANDS + 1], count: 0 };
        for (operand, word) in line.operands.iter_mut().zip(words) {
            *operand = word;
            line.count += 1;
        }
        Some(line)
    }

    /// A name may start with `!` or `#`, so a comment can begin only after the operands.
    pub fn has_operands(&self, wanted: usize) -> bool {
        self.count == wanted || (self.count > wanted && starts_comment(self.operands[wanted]))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn words_end_at_every_kind_of_space(
            letters in prop::collection::vec(prop::sample::select(&[' ', ' ', '\t', '\r', '\x0b', '\0', '\u{a0}', 'a', '!', 'é'][..]), 0..12),
        ) {
            let text = String::from_iter(letters);
            prop_assert!(super::words(&text).eq(text.split_whitespace()), "{text:?}");
        }
    }
}
