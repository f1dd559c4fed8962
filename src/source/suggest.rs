//! Finding the name that a misspelling was meant to be.

/// Comparing two names costs the product of their lengths, and nobody types one this long.
const MAX_NAME_BYTES: usize = 100;

/// The candidate closest to `typed`, if it is close enough to be the one meant.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if typed.len() > MAX_NAME_BYTES {
        return None;
    }
    let folded = typed.to_lowercase();
    let allowed = (typed.len() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(typed.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|&(distance, candidate)| (distance, letters_apart(typed, candidate), candidate))
        .map(|(_, candidate)| candidate)
}

/// The advice that offers a name.
pub fn did_you_mean(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// Breaks ties in favour of a name with the same letters, since swapping two is the commonest slip.
fn letters_apart(one: &str, other: &str) -> usize {
    let missing = |from: &str, of: &str| of.chars().filter(|&c| !from.contains(c)).count();
    missing(one, other) + missing(other, one)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn finds_slips_and_ignores_strangers() {
        let names = ["LDLW", "LDGW", "PLUS", "Out.Int"];
        assert_eq!(nearest("PLSU", names), Some("PLUS"));
        assert_eq!(nearest("ldgw", names), Some("LDGW"));
        assert_eq!(nearest("Out.Itn", names), Some("Out.Int"));
        assert_eq!(nearest("banana", names), None);
    }
}
