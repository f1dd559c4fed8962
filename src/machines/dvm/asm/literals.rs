//! Integers, reals and texts.

use crate::source::slices::{Checked, Problem};

pub fn integer(text: &str) -> Checked<'_, i32> {
    let (digits, radix) = text
        .strip_prefix("0x")
        .or(text.strip_prefix("0X"))
        .map_or((text, 10), |digits| (digits, 16));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Problem::new(text, format!("`{text}` is not an integer")).into();
    }
    let bits = u32::from_str_radix(digits, radix);
    bits.map(|bits| bits as i32)
        .map_err(|_| Problem::new(text, format!("`{text}` does not fit in 32 bits")))
}

/// With its `#`.
pub fn real(text: &str) -> Checked<'_, f64> {
    let is_numeric = text[1..]
        .trim_start_matches(['+', '-'])
        .starts_with(|first: char| first.is_ascii_digit() || first == '.');
    match text[1..].parse::<f64>() {
        Ok(real) if is_numeric && real.is_finite() => Ok(real),
        Ok(_) if is_numeric => {
            Problem::new(text, format!("`{text}` is too large for a real")).into()
        }
        _ => Problem::new(text, format!("`{text}` is not a real"))
            .help("a real is like `#7`, `#-1.5` or `#2e-3`")
            .into(),
    }
}

/// With its quotes.
pub fn text(quoted: &str) -> Checked<'_, String> {
    let (mut text, mut rest) = (String::new(), &quoted[1..]);
    while let Some(at) = rest.find(['"', '\\']) {
        text += &rest[..at];
        rest = &rest[at..];
        if let Some(after) = rest.strip_prefix('"') {
            return if after.is_empty() {
                Ok(text)
            } else {
                Problem::new(after, "a blank must follow a text").into()
            };
        }
        let (character, length) = escape(rest)?;
        text.push(character);
        rest = &rest[length..];
    }
    Problem::new(quoted, "this text has no closing `\"`").into()
}

/// The character that an escape stands for, and the escape's length.
fn escape(text: &str) -> Checked<'_, (char, usize)> {
    let character = match text[1..].chars().next() {
        Some('n') => '\n',
        Some('t') => '\t',
        Some('r') => '\r',
        Some('0') => '\0',
        Some(same @ ('\\' | '"')) => same,
        Some('u') => return unicode(text),
        _ => {
            let problem = Problem::new(&text[..text.ceil_char_boundary(2)], "unknown escape");
            return problem.help(r#"the escapes are \n \t \r \0 \\ \" and \uXXXX"#).into();
        }
    };
    Ok((character, 2))
}

/// Two escapes may be the halves of one character, as in UTF-16.
fn unicode(text: &str) -> Checked<'_, (char, usize)> {
    const LENGTH: usize = 6;
    let unit = |index: usize| {
        let digits = text.get(index * LENGTH..(index + 1) * LENGTH)?.strip_prefix("\\u")?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    match char::decode_utf16((0..2).map_while(unit)).next() {
        Some(Ok(character)) => Ok((character, LENGTH * character.len_utf16())),
        _ => Problem::new(&text[..2], "`\\u` needs the four hexadecimal digits of a character")
            .into(),
    }
}
