//! Putting each loop's test at its bottom, and marking where loops begin.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Condition, Label, Op, Step};

/// The longest test that is worth a second copy.
const MAX_TEST_STEPS: usize = 12;

/// Labels from `first_unused` up are free, and it takes some.
pub fn shape_loops(steps: Vec<Step>, first_unused: &mut Label) -> Vec<Step> {
    mark_loops(drop_idle_jumps(invert_loops(steps, first_unused)))
}

/// Compilers write `top: test, exit if false; body; jump top`. Repeating the test in place of the
/// jump saves a branch each time round.
fn invert_loops(steps: Vec<Step>, unused: &mut Label) -> Vec<Step> {
    let mut labels: FxHashMap<Label, usize> = FxHashMap::default();
    // For the position of each test's branch, the new label that follows it.
    let mut bodies: FxHashMap<usize, Label> = FxHashMap::default();
    let mut inverted: FxHashMap<usize, (usize, usize)> = FxHashMap::default();
    for (position, step) in steps.iter().enumerate() {
        if let Op::Label(label) = step.op {
            labels.insert(label, position);
        } else if let Op::Jump(target) = step.op
            && let Some(&top) = labels.get(&target)
            && let Some(branch) = end_of_test(&steps, top + 1)
        {
            bodies.entry(branch).or_insert(*unused);
            *unused += 1;
            inverted.insert(position, (top + 1, branch));
        }
    }

    let mut shaped = Vec::with_capacity(steps.len());
    for (position, step) in steps.iter().enumerate() {
        if let Some(&(start, branch)) = inverted.get(&position)
            && let Step { op: Op::Branch { condition, target: exit }, instruction } = steps[branch]
        {
            let condition = Condition { relation: condition.relation.negated(), ..condition };
            let ending = [Op::Branch { condition, target: bodies[&branch] }, Op::Jump(exit)];
            shaped.extend_from_slice(&steps[start..branch]);
            shaped.extend(ending.map(|op| Step { op, instruction }));
        } else {
            shaped.push(step.clone());
        }
        if let Some(&body) = bodies.get(&position) {
            shaped.push(Step { op: Op::Label(body), instruction: step.instruction });
        }
    }
    shaped
}

/// The position of the branch that ends a short, straight run of steps.
fn end_of_test(steps: &[Step], start: usize) -> Option<usize> {
    let interrupts =
        |op: &Op| matches!(op, Op::Branch { .. } | Op::Label(_) | Op::Call(_)) || !op.continues();
    let end = start + steps[start..].iter().take(MAX_TEST_STEPS).position(|s| interrupts(&s.op))?;
    // One Keiko instruction may be several branches, with a temporary live between them.
    let is_whole =
        steps.get(end + 1).is_some_and(|next| next.instruction != steps[end].instruction);
    (is_whole && matches!(steps[end].op, Op::Branch { .. })).then_some(end)
}

/// Removes a jump to the next step, and turns a branch over a jump into one branch.
fn drop_idle_jumps(steps: Vec<Step>) -> Vec<Step> {
    let mut kept: Vec<Step> = Vec::with_capacity(steps.len());
    for step in steps {
        if let Op::Label(label) = step.op {
            match &mut kept[..] {
                [.., Step { op: Op::Jump(target), .. }] if *target == label => _ = kept.pop(),
                [
                    ..,
                    Step { op: Op::Branch { condition, target }, .. },
                    Step { op: Op::Jump(far), .. },
                ] if *target == label => {
                    (condition.relation, *target) = (condition.relation.negated(), *far);
                    kept.pop();
                }
                _ => {}
            }
        }
        kept.push(step);
    }
    kept
}

/// Every cycle contains a backward jump, so marking their targets marks every cycle.
fn mark_loops(steps: Vec<Step>) -> Vec<Step> {
    let (mut passed, mut tops) = (FxHashSet::default(), FxHashSet::default());
    for step in &steps {
        if let Op::Label(label) = step.op {
            passed.insert(label);
        }
        tops.extend(step.op.targets().filter(|target| passed.contains(target)));
    }
    let mut marked = Vec::with_capacity(steps.len() + tops.len());
    for step in steps {
        let mark = match step.op {
            Op::Label(label) if tops.contains(&label) => Some(Op::Loop(label)),
            _ => None,
        };
        let instruction = step.instruction;
        marked.push(step);
        marked.extend(mark.map(|op| Step { op, instruction }));
    }
    marked
}
