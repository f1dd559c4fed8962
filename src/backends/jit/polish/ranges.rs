//! Working out the range of each integer, to decide comparisons and signs in advance. This removes
//! the bounds checks of counted loops, and the care that division takes over negative numbers.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    Block, BlockCall, Function, Inst, InstBuilder, InstructionData, Opcode, Value,
};
use rustc_hash::FxHashMap;

use super::interval::Interval;
use super::{arguments, edges, instructions, integer_constant};

/// Only this many of the latest facts about a value are consulted.
const MAX_FACTS: usize = 8;

/// The results of divisions that round down, each with its divisor. No pattern could find them.
pub type Remainders = FxHashMap<Value, Value>;

/// A comparison that is known to hold.
type Test = (Value, IntCC, Value);

struct Ranges<'a> {
    graph: &'a ControlFlowGraph,
    dominators: &'a DominatorTree,
    remainders: &'a Remainders,
    /// Each holds wherever its block dominates.
    facts: SecondaryMap<Value, Vec<(Block, Interval)>>,
    defined: SecondaryMap<Value, Option<Interval>>,
    visited: SecondaryMap<Block, bool>,
}

/// The function must have no aliases.
pub fn decide_by_ranges(
    function: &mut Function,
    graph: &ControlFlowGraph,
    dominators: &DominatorTree,
    remainders: &Remainders,
) {
    let (facts, defined, visited) = Default::default();
    let mut ranges = Ranges { graph, dominators, remainders, facts, defined, visited };
    for &block in dominators.cfg_rpo() {
        ranges.arrive(function, block);
        for instruction in instructions(function, block) {
            ranges.visit(function, block, instruction);
        }
        ranges.visited[block] = true;
    }
}

fn definition(function: &Function, value: Value) -> Option<InstructionData> {
    Some(function.dfg.insts[function.dfg.value_def(value).inst()?])
}

fn test_of(function: &Function, condition: Value, holds: bool) -> Option<Test> {
    let InstructionData::IntCompare { args, cond, .. } = definition(function, condition)? else {
        return None;
    };
    Some((args[0], if holds { cond } else { cond.complement() }, args[1]))
}

fn constant(function: &Function, value: Value) -> Option<i128> {
    let unused = 64 - function.dfg.value_type(value).bits().min(64);
    integer_constant(function, value).map(|bits| (bits << unused >> unused).into())
}

impl Ranges<'_> {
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
            Some((left, relation, right)) if left == value => {
                range(left).given(relation, range(right))
            }
            Some((left, relation, right)) if right == value => {
                range(right).given(relation.swap_args(), range(left))
            }
            _ => range(value),
        }
    }

    fn learn(&mut self, function: &Function, block: Block, test: Test) {
        for value in [test.0, test.2] {
            let range = self.after(function, block, Some(test), value);
            self.facts[value].push((block, range));
        }
    }

    fn ways_in(&self, function: &Function, block: Block) -> Vec<(Block, BlockCall, Option<Test>)> {
        let mut ways = Vec::new();
        for from in self.graph.pred_iter(block) {
            for (position, &edge) in edges(function, from.block).iter().enumerate() {
                let test = match function.dfg.insts[from.inst] {
                    InstructionData::Brif { arg, .. } => test_of(function, arg, position == 0),
                    _ => None,
                };
                let arrives = edge.block(&function.dfg.value_lists) == block;
                ways.extend(arrives.then_some((from.block, edge, test)));
            }
        }
        ways
    }

    fn arrive(&mut self, function: &Function, block: Block) {
        let ways = self.ways_in(function, block);
        if let [(_, _, Some(test))] = ways[..] {
            self.learn(function, block, test);
        }
        for (position, &parameter) in function.dfg.block_params(block).iter().enumerate() {
            let visited = &self.visited;
            let incoming = |is_forward: bool| {
                let ways = ways.iter().filter(move |way| visited[way.0] == is_forward);
                ways.filter_map(|&(from, edge, test)| {
                    Some((from, test, arguments(function, edge).nth(position)?))
                })
            };
            let first =
                incoming(true).map(|(from, test, value)| self.after(function, from, test, value));
            let turns: Vec<_> = incoming(false).map(|(_, test, next)| (test, next)).collect();
            let range = first.reduce(Interval::hull).and_then(|first| match turns[..] {
                [] => Some(first),
                [(test, next)] => self.counter(function, block, [parameter, next], first, test),
                _ => None,
            });
            self.define(function, block, parameter, range);
        }
    }

    /// The range of a loop's counter, if it moves one way and is tested before it can wrap.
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

    /// A range that does not fit the value's type means that it may wrap.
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

    fn visit(&mut self, function: &mut Function, block: Block, instruction: Inst) {
        let data = function.dfg.insts[instruction];
        if let InstructionData::CondTrap { opcode: Opcode::Trapnz, arg, .. } = data {
            test_of(function, arg, false)
                .into_iter()
                .for_each(|it| self.learn(function, block, it));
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

    fn evaluate(&self, function: &Function, block: Block, instruction: Inst) -> Option<Interval> {
        let (data, operands) =
            (function.dfg.insts[instruction], function.dfg.inst_args(instruction));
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
