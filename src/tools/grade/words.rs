//! Comparing texts word by word, with or without a tolerance for the reals in them.

/// How far a real may be from the expected one. It is enough to be within either bound.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tolerance {
    pub absolute: f64,
    /// As a fraction of the expected value.
    pub relative: f64,
}

/// The first place at which two texts differ. A word is `None` if its text has ended.
pub struct Mismatch<'t> {
    /// In the expected text, counted from 1.
    pub line_number: usize,
    pub expected: Option<Word<'t>>,
    pub actual: Option<Word<'t>>,
}

/// A word, with the line that it is on.
pub struct Word<'t> {
    pub text: &'t str,
    pub line: &'t str,
}

/// Gives `None` if the texts have the same words in the same order.
pub fn first_mismatch<'t>(
    expected: &'t str,
    actual: &'t str,
    tolerance: Option<Tolerance>,
) -> Option<Mismatch<'t>> {
    let mut expected_words = expected.split_whitespace();
    let mut actual_words = actual.split_whitespace();
    loop {
        match [expected_words.next(), actual_words.next()] {
            [None, None] => return None,
            [Some(one), Some(other)]
                if one == other || tolerance.is_some_and(|it| it.allows_word(one, other)) => {}
            [one, other] => {
                let before = &expected[..one.map_or(expected.len(), |word| offset(word, expected))];
                return Some(Mismatch {
                    line_number: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
                    expected: one.map(|word| Word::within(word, expected)),
                    actual: other.map(|word| Word::within(word, actual)),
                });
            }
        }
    }
}

/// Where a slice of `whole` starts in it.
fn offset(part: &str, whole: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

impl<'t> Word<'t> {
    fn within(text: &'t str, whole: &'t str) -> Word<'t> {
        let start = whole[..offset(text, whole)].rfind('\n').map_or(0, |at| at + 1);
        Word { text, line: whole[start..].lines().next().unwrap_or_default() }
    }
}

impl Tolerance {
    /// A number may be only part of its word, as in `x=1.5,`. The rest must be the same.
    fn allows_word(self, mut expected: &str, mut actual: &str) -> bool {
        while let Some(first) = expected.chars().next() {
            let [one, other] = match [expected, actual].map(leading_number) {
                [Some(one), Some(other)] if self.allows_number(one, other) => [one, other],
                [None, None] if actual.starts_with(first) => [&expected[..first.len_utf8()]; 2],
                _ => return false,
            };
            expected = &expected[one.len()..];
            actual = &actual[other.len()..];
        }
        actual.is_empty()
    }

    /// Two whole numbers are counts or labels, and get no tolerance.
    fn allows_number(self, expected: &str, actual: &str) -> bool {
        let is_whole = |number: &str| !number.contains(['.', 'e', 'E']);
        if expected == actual || (is_whole(expected) && is_whole(actual)) {
            return expected == actual;
        }
        let value = |number: &str| number.parse::<f64>().ok().filter(|it| it.is_finite());
        value(expected).zip(value(actual)).is_some_and(|(expected, actual)| {
            let bound = self.absolute.max(self.relative * expected.abs());
            // In binary, 1.1 - 1.0 is a little more than 0.1.
            let rounding = f64::EPSILON * expected.abs().max(actual.abs());
            (expected - actual).abs() <= bound + rounding
        })
    }
}

/// The decimal number at the start of some text, with any sign, point and exponent.
fn leading_number(text: &str) -> Option<&str> {
    let bytes = text.as_bytes();
    let after_one_of = |at: usize, wanted: &[u8]| {
        at + usize::from(bytes.get(at).is_some_and(|byte| wanted.contains(byte)))
    };
    let digits_at = |at: usize| bytes[at..].iter().take_while(|it| it.is_ascii_digit()).count();
    let start = after_one_of(0, b"+-");
    let mut end = start + digits_at(start);
    // A point with no digit after it is a full stop.
    if bytes.get(end) == Some(&b'.') && digits_at(end + 1) > 0 {
        end += 1 + digits_at(end + 1);
    }
    if end == start {
        return None;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = after_one_of(end + 1, b"+-");
        if digits_at(exponent) > 0 {
            end = exponent + digits_at(exponent);
        }
    }
    Some(&text[..end])
}
