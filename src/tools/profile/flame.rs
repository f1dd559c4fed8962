//! The tree of calls as a flame graph.

use std::io::{self, Write};

use inferno::flamegraph::{Options, from_lines};

use super::Profile;
use crate::source::printable;

const MAX_NAME_BYTES: usize = 100;

/// Writes it as SVG. Fails only if `output` does.
pub fn write_flame_graph(profile: &Profile, output: &mut dyn Write) -> io::Result<()> {
    let tree = &profile.calls.tree;
    // `;` separates the names of a stack, and a blank comes before its count.
    let name = |node: usize| {
        let name = &profile.debug_info.procedures[tree[node].procedure as usize].0;
        printable(&name[..name.floor_char_boundary(MAX_NAME_BYTES)])
            .replace(';', ",")
            .replace(['#', ' '], "_")
    };
    let stack = |node: usize| {
        let mut names: Vec<_> =
            std::iter::successors(Some(node), |&node| tree[node].parent).map(name).collect();
        names.reverse();
        format!("{} {}", names.join(";"), tree[node].steps)
    };
    let mut stacks: Vec<_> =
        (0..tree.len()).filter(|&node| tree[node].steps > 0).map(stack).collect();
    if stacks.is_empty() {
        stacks.push("(no_steps) 1".to_owned());
    }
    let mut options = Options::default();
    options.title = printable(profile.debug_info.files.last().map_or("", String::as_str));
    options.count_name = "steps".to_owned();
    options.name_type = "Procedure:".to_owned();
    options.deterministic = true;
    from_lines(&mut options, stacks.iter().map(String::as_str), output)
}
