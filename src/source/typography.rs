//! The characters that slides and word processors put in place of plain ones.

const DOUBLE_QUOTES: [char; 3] = ['“', '”', '„'];
const SINGLE_QUOTES: [char; 2] = ['‘', '’'];

/// Straightens the curly quotes of a line that has no straight ones. Beside those, a curly one
/// might be text in a string.
pub fn straighten_quotes(text: &str) -> String {
    let straighten = |line: &str| match line.contains('"') {
        true => line.to_owned(),
        false if line.contains(DOUBLE_QUOTES) => line.replace(DOUBLE_QUOTES, "\""),
        false if line.contains('\'') => line.to_owned(),
        false => line.replace(SINGLE_QUOTES, "'"),
    };
    text.split_inclusive('\n').map(straighten).collect()
}

/// Names a character that passes for another, and says what to do about it.
pub fn lookalike(character: char) -> Option<String> {
    let (name, plain) = match character {
        _ if DOUBLE_QUOTES.contains(&character) => ("a curly quote", Some('"')),
        _ if SINGLE_QUOTES.contains(&character) => ("a curly quote", Some('\'')),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typographic dash", Some('-')),
        '\u{ff01}'..='\u{ff5e}' => {
            ("a full-width character", char::from_u32(u32::from(character) - 0xfee0))
        }
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            ("an invisible character", None)
        }
        '\u{1b}' => {
            return Some("a terminal's colour code: save the text without colours".to_owned());
        }
        _ => return None,
    };
    let remedy =
        plain.map_or("delete it".to_owned(), |plain| format!("type `{plain}` in its place"));
    Some(format!("{name} (U+{:04X}): {remedy}", u32::from(character)))
}

/// A line without what is probably its comment, in any of the languages.
pub fn before_comment(line: &str) -> &str {
    let mut is_quoted = false;
    let comment = line.char_indices().find(|&(at, character)| {
        is_quoted ^= character == '"';
        let stands_alone =
            line[at..].chars().nth(1).is_none_or(|next| !next.is_ascii_alphanumeric());
        !is_quoted
            && (matches!(character, ';' | '!')
                || (matches!(character, '#' | '%') && stands_alone)
                || line[at..].starts_with("//"))
    });
    &line[..comment.map_or(line.len(), |(at, _)| at)]
}

#[test]
fn only_quotes_that_must_be_syntax_are_straightened() {
    let text = "print “it’s”\nprint \"a “b”\"\ncopy ‘x’\n";
    assert_eq!(straighten_quotes(text), "print \"it’s\"\nprint \"a “b”\"\ncopy 'x'\n");
}
