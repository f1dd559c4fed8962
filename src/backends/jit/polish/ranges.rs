//! Working out the range of each integer, to decide comparisons and signs in advance. This removes
//! the bounds checks of counted loops, and the care that division takes over negative numbers.
//!
//! A value has a range from the instruction that defines it. A branch or a check that has been
//! passed narrows that, in the blocks that it dominates. The pass visits each block once, and does
//! not iterate round loops: it knows the one pattern of a counter, and any other value that a loop
//! changes may be anything.
//!
//! The pass only replaces a comparison or a signed shift by its constant result. Cranelift's
//! optimiser then removes the checks and the arithmetic that depended on it.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    Block, BlockCall, Function, Inst, InstBuilder, InstructionData, Opcode, Value,
};
use rustc_hash::FxHashMap;

use super::interval::Interval;
use super::queries::{arguments, definition, edges, instructions, integer_constant};

/// Only this many of the latest facts about a value are consulted.
const MAX_FACTS: usize = 8;

/// The values that are remainders of divisions that round down, each with its divisor. The compiler
/// must list them, since the code for such a division is too tangled to recognise.
pub type Remainders = FxHashMap<Value, Value>;

/// A comparison that is known to hold.
#[derive(Clone, Copy)]
struct Test {
    left: Value,
    relation: IntCC,
    right: Value,
}

impl Test {
    /// The comparison that holds when `condition` is true, if one computed it.
    fn of(function: &Function, condition: Value) -> Option<Test> {
        let InstructionData::IntCompare { args, cond, .. } = definition(function, condition)?
        else {
            return None;
        };
        Some(Test { left: args[0], relation: cond, right: args[1] })
    }

    fn negated(self) -> Test {
        Test { relation: self.relation.complement(), ..self }
    }
}

/// An edge into a block.
#[derive(Clone, Copy)]
struct Incoming {
    from: Block,
    edge: BlockCall,
    /// What must hold for the edge to be taken.
    test: Option<Test>,
}

/// What is known so far, as the blocks are visited in reverse postorder.
struct Ranges<'a> {
    graph: &'a ControlFlowGraph,
    dominators: &'a DominatorTree,
    remainders: &'a Remainders,
    /// For each value, ranges that hold in a block and in all those that it dominates.
    facts: SecondaryMap<Value, Vec<(Block, Interval)>>,
    /// For each value, the range that its definition gives it everywhere.
    defined: SecondaryMap<Value, Option<Interval>>,
    visited: SecondaryMap<Block, bool>,
}

/// Replaces each comparison, and each signed shift, that has only one possible result. The function
/// must have no aliases.
pub fn decide_by_ranges(
    function: &mut Function,
    graph: &ControlFlowGraph,
    dominators: &DominatorTree,
    remainders: &Remainders,
) {
    let mut ranges = Ranges {
        graph,
        dominators,
        remainders,
        facts: SecondaryMap::new(),
        defined: SecondaryMap::new(),
        visited: SecondaryMap::new(),
    };
    for &block in dominators.cfg_rpo() {
        ranges.arrive(function, block);
        for instruction in instructions(function, block) {
            ranges.visit(function, block, instruction);
        }
        ranges.visited[block] = true;
    }
}

/// The value of an integer constant, read as signed.
fn constant(function: &Function, value: Value) -> Option<i128> {
    let unused = 64 - function.dfg.value_type(value).bits().min(64);
    integer_constant(function, value).map(|bits| (bits << unused >> unused).into())
}

impl Ranges<'_> {
    /// The range of a value in a block, by what has been learnt so far.
    fn at(&self, function: &Function, block: Block, value: Value) -> Interval {
        let defined = constant(function, value).map(Interval::only).or(self.defined[value]);
        let defined = defined.unwrap_or_else(|| Interval::all(function.dfg.value_type(value)));
        let recent = self.facts[value].iter().rev().take(MAX_FACTS);
        let holding = recent.filter(|&&(since, _)| self.dominators.block_dominates(since, block));
        holding.fold(defined, |range, &(_, fact)| range.meet(fact))
    }

    /// The range of a value as control leaves a block, having passed a test.
    fn after(
        &self,
        function: &Function,
        block: Block,
        test: Option<Test>,
        value: Value,
    ) -> Interval {
        let range = |value| self.at(function, block, value);
        match test {
            Some(Test { left, relation, right }) if left == value => {
                range(left).given(relation, range(right))
            }
            Some(Test { left, relation, right }) if right == value => {
                range(right).given(relation.swap_args(), range(left))
            }
            _ => range(value),
        }
    }

    /// Notes that a test holds from this point of a block on.
    fn learn(&mut self, function: &Function, block: Block, test: Test) {
        for value in [test.left, test.right] {
            let range = self.after(function, block, Some(test), value);
            self.facts[value].push((block, range));
        }
    }

    fn incoming(&self, function: &Function, block: Block) -> Vec<Incoming> {
        let mut incoming = Vec::new();
        for from in self.graph.pred_iter(block) {
            let if_true = match function.dfg.insts[from.inst] {
                InstructionData::Brif { arg, .. } => Test::of(function, arg),
                _ => None,
            };
            for (position, &edge) in edges(function, from.block).iter().enumerate() {
                if edge.block(&function.dfg.value_lists) == block {
                    let test = if position == 0 { if_true } else { if_true.map(Test::negated) };
                    incoming.push(Incoming { from: from.block, edge, test });
                }
            }
        }
        incoming
    }

    /// Learns from the edges into a block, and gives its parameters their ranges.
    fn arrive(&mut self, function: &Function, block: Block) {
        let incoming = self.incoming(function, block);
        if let [Incoming { test: Some(test), .. }] = incoming[..] {
            self.learn(function, block, test);
        }
        for (position, &parameter) in function.dfg.block_params(block).iter().enumerate() {
            let passed = incoming
                .iter()
                .filter_map(|way| Some((way, arguments(function, way.edge).nth(position)?)));
            // An edge from a block that has not been visited is the jump back of a loop.
            let forward = passed.clone().filter(|(way, _)| self.visited[way.from]);
            let backward: Vec<_> = passed.filter(|(way, _)| !self.visited[way.from]).collect();
            let first = forward.map(|(way, value)| self.after(function, way.from, way.test, value));
            let range = first.reduce(Interval::hull).and_then(|first| match backward[..] {
                [] => Some(first),
                [(way, next)] => self.counter(function, block, [parameter, next], first, way.test),
                _ => None,
            });
            self.define(function, block, parameter, range);
        }
    }

    /// The range of a loop's counter, if it moves by a constant and is tested before it can wrap.
    /// It starts in `first`, and goes round again as `next` if `test` holds.
    fn counter(
        &self,
        function: &Function,
        block: Block,
        [counter, next]: [Value; 2],
        first: Interval,
        test: Option<Test>,
    ) -> Option<Interval> {
        let InstructionData::Binary { opcode: Opcode::Iadd, args } = definition(function, next)?
        else {
            return None;
        };
        let stride = constant(function, args[1]).filter(|_| args[0] == counter)?;
        let allowed = self.after(function, block, test, next);
        let range = match stride > 0 {
            true => Interval { high: first.high.max(allowed.high), ..first },
            false => Interval { low: first.low.min(allowed.low), ..first },
        };
        let stepped = range.combine(Interval::only(stride), |a, b| a + b);
        Interval::all(function.dfg.value_type(counter)).contains(stepped).then_some(range)
    }

    /// Records the range of a new value. One that does not fit the value's type is dropped, because
    /// the value may have wrapped.
    fn define(&mut self, function: &Function, block: Block, value: Value, range: Option<Interval>) {
        let divisor = self.remainders.get(&value).map(|&divisor| self.at(function, block, divisor));
        let range = divisor
            .filter(|it| it.is_natural())
            .map(|divisor| Interval::up_to(divisor.high - 1))
            .or(range);
        let fits = |range: &Interval| {
            !range.is_empty() && Interval::all(function.dfg.value_type(value)).contains(*range)
        };
        self.defined[value] = range.filter(fits);
    }

    /// Learns from an instruction, and replaces it if it has been decided.
    fn visit(&mut self, function: &mut Function, block: Block, instruction: Inst) {
        let data = function.dfg.insts[instruction];
        if let InstructionData::CondTrap { opcode: Opcode::Trapnz, arg, .. } = data
            && let Some(test) = Test::of(function, arg)
        {
            self.learn(function, block, test.negated());
        }
        let &[result] = function.dfg.inst_results(instruction) else { return };
        let range = self.evaluate(function, block, instruction);
        self.define(function, block, result, range);
        if let Some(number) = self.defined[result].and_then(Interval::single)
            && matches!(data.opcode(), Opcode::Icmp | Opcode::Sshr)
            && number >= 0
        {
            let kind = function.dfg.value_type(result);
            function.replace(instruction).iconst(kind, number as i64);
        }
    }

    /// The range of an instruction's result if nothing wraps. `None` if nothing is known.
    fn evaluate(&self, function: &Function, block: Block, instruction: Inst) -> Option<Interval> {
        let data = function.dfg.insts[instruction];
        let operands = function.dfg.inst_args(instruction);
        let operand = |index: usize| self.at(function, block, operands[index]);
        let natural = |index| Some(operand(index)).filter(|range| range.is_natural());
        let bits = || i128::from(function.dfg.value_type(operands[0]).bits());
        let distance =
            || operand(1).single().filter(|by| (0..bits()).contains(by)).map(Interval::only);
        Some(match data.opcode() {
            Opcode::Iadd => operand(0).combine(operand(1), |a, b| a + b),
            Opcode::Isub => operand(0).combine(operand(1), |a, b| a - b),
            Opcode::Imul => operand(0).combine(operand(1), i128::saturating_mul),
            Opcode::Ishl => operand(0).combine(distance()?, |a, b| a << b),
            Opcode::Sshr => operand(0).combine(distance()?, |a, b| a >> b),
            Opcode::Ushr => natural(0)?.combine(distance()?, |a, b| a >> b),
            Opcode::Udiv => natural(1).and(natural(0)).map(|range| Interval::up_to(range.high))?,
            Opcode::Band => {
                Interval::up_to([0, 1].into_iter().filter_map(natural).map(|it| it.high).min()?)
            }
            Opcode::Bor | Opcode::Bxor => {
                let highest = natural(0)?.high.max(natural(1)?.high);
                Interval::up_to((highest.max(0) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            Opcode::Uextend => natural(0).unwrap_or(Interval::up_to((1 << bits()) - 1)),
            Opcode::Sextend | Opcode::Ireduce => operand(0),
            Opcode::Uload8 => Interval::up_to(u8::MAX.into()),
            Opcode::Icmp => {
                let relation = data.cond_code()?;
                let may = |relation| !operand(0).given(relation, operand(1)).is_empty();
                Interval { low: (!may(relation.complement())).into(), high: may(relation).into() }
            }
            _ => return None,
        })
    }
}
