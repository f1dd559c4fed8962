//! Integers, reals and texts.

use crate::source::{Checked, Problem, Token};

/// Reads a decimal or hexadecimal number with no sign. Fails unless it fits in 32 bits.
pub fn integer(text: Token) -> Checked<i32> {
    let (digits, radix) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => (digits.text, 16),
        None => (text.text, 10),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Problem::new(text, format!("`{text}` is not an integer")).into();
    }
    let bits = u32::from_str_radix(digits, radix);
    bits.map(|bits| bits as i32)
        .map_err(|_| Problem::new(text, format!("`{text}` does not fit in 32 bits")))
}

/// Reads a real, which must start with its `#`. Fails if it is malformed or not finite.
pub fn real(text: Token) -> Checked<f64> {
    let number = &text.text[1..];
    // Rust would also take `inf` and `nan`.
    let is_numeric = number
        .trim_start_matches(['+', '-'])
        .starts_with(|first: char| first.is_ascii_digit() || first == '.');
    match number.parse::<f64>() {
        Ok(real) if is_numeric && real.is_finite() => Ok(real),
        Ok(_) if is_numeric => {
            Problem::new(text, format!("`{text}` is too large for a real")).into()
        }
        _ => Problem::new(text, format!("`{text}` is not a real"))
            .help("a real is like `#7`, `#-1.5` or `#2e-3`")
            .into(),
    }
}

/// Reads a text, which must start with its quote. Fails on a bad escape, or unless the closing
/// quote ends the word.
pub fn text(quoted: Token) -> Checked<String> {
    let mut text = String::new();
    let mut rest = quoted.slice(1..);
    while let Some(at) = rest.text.find(['"', '\\']) {
        text += &rest.text[..at];
        rest = rest.slice(at..);
        if let Some(after) = rest.strip_prefix("\"") {
            return if after.text.is_empty() {
                Ok(text)
            } else {
                Problem::new(after, "a blank must follow a text").into()
            };
        }
        let (character, length) = escape(rest)?;
        text.push(character);
        rest = rest.slice(length..);
    }
    Problem::new(quoted, "this text has no closing `\"`").into()
}

/// The character that an escape stands for, and the escape's length.
fn escape(text: Token) -> Checked<(char, usize)> {
    let character = match text.text[1..].chars().next() {
        Some('n') => '\n',
        Some('t') => '\t',
        Some('r') => '\r',
        Some('0') => '\0',
        Some(same @ ('\\' | '"')) => same,
        Some('u') => return unicode(text),
        _ => {
            let problem =
                Problem::new(text.slice(..text.text.ceil_char_boundary(2)), "unknown escape");
            return problem.help(r#"the escapes are \n \t \r \0 \\ \" and \uXXXX"#).into();
        }
    };
    Ok((character, 2))
}

/// Reads a `\u` escape. Two together may be the halves of one character, as in UTF-16.
fn unicode(text: Token) -> Checked<(char, usize)> {
    const LENGTH: usize = 6;
    let unit = |index: usize| {
        let digits = text.text.get(index * LENGTH..(index + 1) * LENGTH)?.strip_prefix("\\u")?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    match char::decode_utf16((0..2).map_while(unit)).next() {
        Some(Ok(character)) => Ok((character, LENGTH * character.len_utf16())),
        _ => {
            Problem::new(text.slice(..2), "`\\u` needs the four hexadecimal digits of a character")
                .into()
        }
    }
}
