//! Who calls whom. Only a change of procedure or depth comes here, so a plain step costs nothing.

use rustc_hash::FxHashMap;

/// Past these, the steps of a call count as its caller's in the tree. The totals stay exact.
const MAX_NODES: usize = 200_000;
const MAX_TREE_DEPTH: u32 = 200;

/// What one procedure has taken.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub calls: u64,
    /// The steps during which it was under way, counted once however deep its recursion.
    pub total_steps: u64,
    /// How many of its calls have not returned, and when the first of those began.
    under_way: u32,
    since: u64,
}

/// A chain of calls. A procedure that calls itself stays at the same node.
pub struct Node {
    pub parent: Option<usize>,
    pub procedure: u32,
    pub steps: u64,
    depth: u32,
}

struct Frame {
    depth: u32,
    procedure: u32,
    node: u32,
}

/// The totals for each procedure, and the tree of calls.
#[derive(Default)]
pub struct Calls {
    pub usage: Vec<Usage>,
    pub tree: Vec<Node>,
    /// The depth and the procedure of the call that is running.
    pub innermost: Option<(u32, u32)>,
    children: FxHashMap<(Option<usize>, u32), usize>,
    stack: Vec<Frame>,
    last_change: u64,
}

impl Calls {
    /// One for a program with so many procedures.
    pub fn new(procedures: usize) -> Calls {
        Calls { usage: vec![Usage::default(); procedures], ..Calls::default() }
    }

    /// Notes that the run is now at this depth in this procedure, and whether at its first instruction.
    /// A jump to another procedure's entry is a tail call, which takes the place of its caller.
    pub fn arrive(&mut self, depth: u32, procedure: u32, is_entry: bool, time: u64) {
        let is_deeper = self.innermost.is_none_or(|(old, _)| depth > old);
        self.leave(time, |frame| {
            frame.depth > depth || (frame.depth == depth && frame.procedure != procedure)
        });
        self.innermost = Some((depth, procedure));
        if self.stack.last().is_some_and(|frame| frame.depth == depth) {
            return;
        }
        let usage = &mut self.usage[procedure as usize];
        usage.calls += u64::from(is_deeper || is_entry);
        usage.since = if usage.under_way == 0 { time } else { usage.since };
        usage.under_way += 1;
        let node = self.child(self.stack.last().map(|frame| frame.node as usize), procedure) as u32;
        self.stack.push(Frame { depth, procedure, node });
    }

    /// Ends every call that is under way, as the end of a run does.
    pub fn leave_all(&mut self, time: u64) {
        self.leave(time, |_| true);
        self.innermost = None;
    }

    fn leave(&mut self, time: u64, is_over: impl Fn(&Frame) -> bool) {
        if let Some(frame) = self.stack.last() {
            self.tree[frame.node as usize].steps += time - self.last_change;
        }
        self.last_change = time;
        while let Some(frame) = self.stack.pop_if(|frame| is_over(frame)) {
            let usage = &mut self.usage[frame.procedure as usize];
            usage.under_way -= 1;
            usage.total_steps += if usage.under_way == 0 { time - usage.since } else { 0 };
        }
    }

    fn child(&mut self, parent: Option<usize>, procedure: u32) -> usize {
        let depth = parent.map_or(0, |parent| self.tree[parent].depth + 1);
        let is_full = self.tree.len() >= MAX_NODES || depth >= MAX_TREE_DEPTH;
        match (parent, self.children.get(&(parent, procedure))) {
            (_, Some(&known)) => known,
            (Some(parent), _) if is_full || self.tree[parent].procedure == procedure => parent,
            _ => {
                self.children.insert((parent, procedure), self.tree.len());
                self.tree.push(Node { parent, procedure, steps: 0, depth });
                self.tree.len() - 1
            }
        }
    }
}
