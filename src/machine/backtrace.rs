//! The list of callers in a report.

/// With this many callers, only the two ends are shown.
const TOO_MANY: usize = 20;
const AT_EACH_END: usize = 5;

/// A line for each caller, innermost first.
pub fn abridged<T>(callers: &[T], describe: impl Fn(&T) -> String) -> String {
    let list = |some: &[T]| -> String {
        some.iter().map(|caller| format!("   called from {}\n", describe(caller))).collect()
    };
    if callers.len() < TOO_MANY {
        return list(callers);
    }
    let (nearest, rest) = callers.split_at(AT_EACH_END);
    let (omitted, outermost) = rest.split_at(rest.len() - AT_EACH_END);
    format!(
        "{}   ... {} intervening frames omitted ...\n{}",
        list(nearest),
        omitted.len(),
        list(outermost)
    )
}
