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

impl<'a> Line<'a> {
    /// `None` for a blank line or a comment.
    pub fn split(number: u32, text: &'a str) -> Option<Line<'a>> {
        // A byte-order mark is left mid-file when two files are joined.
        let mut words = text.trim_start_matches('\u{feff}').split_whitespace();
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
