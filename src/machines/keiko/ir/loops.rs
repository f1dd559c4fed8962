//! Putting each loop's test at its bottom, and marking where loops begin.

use super::{Condition, Label, Op, Step};

/// The longest test that is worth a second copy.
const MAX_TEST_STEPS: usize = 12;

/// Moves tests to the bottoms of loops, tidies the jumps, and puts an [`Op::Loop`] in every cycle.
/// New labels are taken from `first_unused`, which is advanced past them.
pub fn shape_loops(steps: &mut Vec<Step>, first_unused: &mut Label) {
    invert_loops(steps, first_unused);
    drop_idle_jumps(steps);
    mark_loops(steps, *first_unused);
}

/// A label that has been passed, so that a jump to it closes a loop.
#[derive(Clone, Copy)]
struct LoopTop {
    position: u32,
    /// The new label that follows the loop's test, once some jump has needed it.
    body: Option<Label>,
}

/// Compilers write `top: test, exit if false; body; jump top`. Repeating the test in place of the
/// jump saves a branch each time round.
fn invert_loops(steps: &mut Vec<Step>, unused: &mut Label) {
    let mut tops: Vec<Option<LoopTop>> = vec![None; *unused as usize];
    let mut additions = Vec::new();
    let mut exits = Vec::new();
    for (position, step) in steps.iter().enumerate() {
        if let Op::Label(label) = step.op {
            tops[label as usize] = Some(LoopTop { position: position as u32, body: None });
        } else if let Op::Jump(target) = step.op
            && let Some(LoopTop { position: top, body }) = &mut tops[target as usize]
            && let start = *top as usize + 1
            && let Some(end) = end_of_test(steps, start)
            && let Step { op: Op::Branch { condition, target: exit }, instruction } = steps[end]
        {
            let body = *body.get_or_insert_with(|| {
                additions.push((end + 1, Step { op: Op::Label(*unused), instruction }));
                std::mem::replace(unused, *unused + 1)
            });
            let condition = Condition { relation: condition.relation.negated(), ..condition };
            let again = Step { op: Op::Branch { condition, target: body }, instruction };
            let test = steps[start..end].iter().cloned().chain([again]);
            additions.extend(test.map(|step| (position, step)));
            exits.push((position, Step { op: Op::Jump(exit), instruction }));
        }
    }
    exits.into_iter().for_each(|(position, exit)| steps[position] = exit);
    insert_all(steps, additions);
}

/// The position of the step that ends a short, straight run from `start`, if the run can be copied.
fn end_of_test(steps: &[Step], start: usize) -> Option<usize> {
    let interrupts =
        |op: &Op| matches!(op, Op::Branch { .. } | Op::Label(_) | Op::Call(_)) || !op.continues();
    let end = start + steps[start..].iter().take(MAX_TEST_STEPS).position(|s| interrupts(&s.op))?;
    // One Keiko instruction may be several branches, with a temporary live between them.
    let is_whole =
        steps.get(end + 1).is_some_and(|next| next.instruction != steps[end].instruction);
    is_whole.then_some(end)
}

/// Puts each addition before the step at its position. Those for one position keep their order.
fn insert_all(steps: &mut Vec<Step>, mut additions: Vec<(usize, Step)>) {
    additions.sort_by_key(|&(position, _)| position);
    let mut unmoved = steps.len();
    steps.resize_with(unmoved + additions.len(), || Step { op: Op::Trap, instruction: 0 });
    while let Some((position, step)) = additions.pop() {
        let distance = additions.len() + 1;
        (position..unmoved).rev().for_each(|from| steps.swap(from, from + distance));
        steps[position + distance - 1] = step;
        unmoved = position;
    }
}

/// Removes a jump to the next step, and turns a branch over a jump into one branch.
fn drop_idle_jumps(steps: &mut Vec<Step>) {
    let mut kept = 0;
    for position in 0..steps.len() {
        if let Op::Label(label) = steps[position].op {
            match &mut steps[..kept] {
                [.., Step { op: Op::Jump(target), .. }] if *target == label => kept -= 1,
                [
                    ..,
                    Step { op: Op::Branch { condition, target }, .. },
                    Step { op: Op::Jump(far), .. },
                ] if *target == label => {
                    condition.relation = condition.relation.negated();
                    *target = *far;
                    kept -= 1;
                }
                _ => {}
            }
        }
        if kept != position {
            steps.swap(kept, position);
        }
        kept += 1;
    }
    steps.truncate(kept);
}

/// Every cycle contains a backward jump, so marking their targets marks every cycle.
fn mark_loops(steps: &mut Vec<Step>, label_count: Label) {
    // The positions of the labels that have been passed, and not yet marked.
    let mut passed: Vec<Option<u32>> = vec![None; label_count as usize];
    let mut marks = Vec::new();
    for (position, step) in (0..).zip(&*steps) {
        if let Op::Label(label) = step.op {
            passed[label as usize] = Some(position);
        }
        for &target in step.op.targets() {
            if let Some(top) = passed[target as usize].take() {
                let instruction = steps[top as usize].instruction;
                marks.push((top as usize + 1, Step { op: Op::Loop(target), instruction }));
            }
        }
    }
    insert_all(steps, marks);
}
