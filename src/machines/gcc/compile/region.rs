//! Growing a region: following paths, likeliest first, until they are long or unlikely enough.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, SigRef, Value as Ssa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::compiler::{Compiler, Registers, region_signature};
use super::path::{Known, Path, Pending};
use crate::backends::jit::CHECK_FAILED;
use crate::machines::gcc::heap::{LARGEST_UNCHECKED_DUMMY, NURSERY_SLACK};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::profile::Profile;

/// The instructions of one path, and of all the paths of a region.
const MAX_PATH_STEPS: u32 = 200;
const MAX_REGION_STEPS: u32 = 300;
const LEAST_LIKELIHOOD: f32 = 0.1;
/// Larger operands than these are left to the interpreter's loops.
const MAX_DEPTH: u32 = 64;
const MAX_ARGUMENTS: u32 = 256;
const MAX_SLOT: u32 = 1 << 26;

/// What becomes of a path after an instruction.
pub enum Flow {
    Next,
    Jump(u32),
    /// It has left the region, or has been handed on as two.
    Ended,
}

pub struct Region<'a> {
    pub builder: FunctionBuilder<'a>,
    pub compiler: &'a Compiler,
    pub code: &'a [Instruction],
    pub profile: &'a Profile,
    pub start: u32,
    /// The block at which the region starts again, and the registers that it had there.
    pub head: Block,
    pub registers: Registers<Ssa>,
    /// The host address of the heap.
    pub heap: Ssa,
    pub signature: SigRef,
    /// Paths that are waiting in a block, each at the target of a jump.
    waiting: Vec<(Block, Path)>,
    steps: u32,
    longest_path: u32,
}

/// `None` if the instruction at `start` is one that only the interpreter can do.
pub fn translate(
    compiler: &Compiler,
    code: &[Instruction],
    profile: &Profile,
    start: u32,
) -> Option<Function> {
    is_compilable(code[start as usize]).then_some(())?;
    let mut function = compiler.backend.new_function();
    function.signature = region_signature();
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let [entry, head, body] = [(); 3].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let heap = builder.ins().get_pinned_reg(I64);
    let arguments = Registers::from_slice(builder.block_params(entry)).to_array().map(Into::into);
    builder.ins().jump(head, &arguments);
    let registers =
        Registers::from_slice(&arguments.map(|_| builder.append_block_param(head, I64)));
    // The head comes first in the code, but can be written only once the paths are known.
    builder.func.layout.append_block(head);

    let signature = builder.import_signature(region_signature());
    let (waiting, steps, longest_path) = Default::default();
    let mut region = Region {
        builder,
        compiler,
        code,
        profile,
        start,
        head,
        registers,
        heap,
        signature,
        waiting,
        steps,
        longest_path,
    };
    let mut first = Path::new(start, registers.frame);
    first.arrivals.push((start, None));
    region.builder.switch_to_block(body);
    region.follow(first);
    while let Some((block, mut path)) = region.likeliest() {
        region.builder.switch_to_block(block);
        if region.arrive(&mut path) {
            region.follow(path);
        }
    }
    region.write_head(body);
    region.builder.seal_all_blocks();
    region.builder.finalize(compiler.backend.frontend_config());
    Some(function)
}

pub fn is_compilable(Instruction { op, a, b }: Instruction) -> bool {
    match op {
        Op::Stop | Op::Debug => false,
        Op::Load | Op::Store => a <= MAX_DEPTH && b <= MAX_SLOT,
        Op::Dummy => a <= LARGEST_UNCHECKED_DUMMY,
        Op::Apply | Op::TailApply | Op::ApplyRecursive | Op::TailApplyRecursive => {
            a <= MAX_ARGUMENTS
        }
        _ => true,
    }
}

impl Region<'_> {
    fn likeliest(&mut self) -> Option<(Block, Path)> {
        let likelihood = |at: &usize| self.waiting[*at].1.likelihood;
        let best = (0..self.waiting.len())
            .max_by(|one, other| likelihood(one).total_cmp(&likelihood(other)))?;
        Some(self.waiting.swap_remove(best))
    }

    pub fn defer(&mut self, block: Block, path: Path) {
        self.waiting.push((block, path));
    }

    /// The region runs only with fuel for its longest path and with room in the nursery. Otherwise
    /// the interpreter takes the next steps, and so stops exactly where it should.
    fn write_head(&mut self, body: Block) {
        let [has_fuel, refused] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(refused);
        self.builder.switch_to_block(self.head);
        let is_short =
            self.compare(IntCC::UnsignedLessThan, self.registers.fuel, self.longest_path.into());
        self.builder.ins().brif(is_short, refused, &[], has_fuel, &[]);
        self.builder.insert_block_after(has_fuel, self.head);
        self.builder.switch_to_block(has_fuel);
        let limit = self.nursery_limit();
        let is_full =
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, self.registers.top, limit);
        self.builder.ins().brif(is_full, refused, &[], body, &[]);
        self.builder.switch_to_block(refused);
        self.interpret_from(self.registers, self.start);
    }

    /// Says whether to go on from the target of a jump. If not, the path has been ended.
    fn arrive(&mut self, path: &mut Path) -> bool {
        let arrival = (path.address, path.control.last().map(|pending| pending.address));
        let is_loop = path.arrivals.contains(&arrival) || path.address == self.start;
        let is_worthwhile = path.likelihood >= LEAST_LIKELIHOOD && self.steps < MAX_REGION_STEPS;
        // With nothing in hand, a copy of another region would save little.
        let is_duplicate = self.compiler.has_region(path.address)
            && path.control.is_empty()
            && path.objects.is_empty();
        path.arrivals.push(arrival);
        let goes_on = is_worthwhile && !is_loop && !is_duplicate;
        if !goes_on {
            self.go_to(path);
        }
        goes_on
    }

    fn follow(&mut self, mut path: Path) {
        loop {
            let Some(&instruction) = self.code.get(path.address as usize) else {
                return self.give_up();
            };
            if !is_compilable(instruction) {
                let registers = self.flush(&mut path);
                return self.interpret_from(registers, path.address);
            }
            if path.steps >= MAX_PATH_STEPS || path.words_made + 2 * MAX_ARGUMENTS > NURSERY_SLACK {
                return self.go_to(&mut path);
            }
            (path.steps, self.steps) = (path.steps + 1, self.steps + 1);
            self.longest_path = self.longest_path.max(path.steps);
            self.fetch_operands(&mut path, instruction.pops());
            match self.instruction(&mut path, instruction) {
                Some(Flow::Next) => path.address += 1,
                Some(Flow::Jump(target)) => {
                    path.address = target;
                    if !self.arrive(&mut path) {
                        return;
                    }
                }
                Some(Flow::Ended) => return,
                None => return self.give_up(),
            }
        }
    }

    /// Gives `None` if the instruction is sure to fault.
    fn instruction(
        &mut self,
        path: &mut Path,
        Instruction { op, a, b }: Instruction,
    ) -> Option<Flow> {
        let result = match op {
            Op::Constant => Known::Constant(a as i32),
            Op::Load => self.load(path, a, b)?,
            Op::Store => return self.store(path, a, b).map(|()| Flow::Next),
            Op::Atom => self.atom(path),
            Op::Cons => {
                let (second, first) = (path.pop(), path.pop());
                Known::Pair(path.make(None, vec![first, second], false))
            }
            Op::Car => self.field(path, 0)?,
            Op::Cdr => self.field(path, 1)?,
            Op::Select | Op::TailSelect => {
                path.control.extend(
                    (op == Op::Select)
                        .then_some(Pending { address: path.address + 1, frame: None }),
                );
                return self.select(path, [a, b]);
            }
            Op::Join | Op::Return => return self.leave(path, op),
            Op::Function => Known::Closure { address: a, frame: path.frame },
            Op::Apply | Op::TailApply | Op::ApplyRecursive | Op::TailApplyRecursive => {
                return self.apply(path, op, a);
            }
            Op::Dummy => {
                path.frame =
                    path.make(Some(path.frame), vec![Known::Constant(0); a as usize], true);
                return Some(Flow::Next);
            }
            Op::Break => return Some(Flow::Next),
            Op::Stop | Op::Debug => unreachable!("these are left to the interpreter"),
            _ => self.arithmetic(path, op)?,
        };
        path.data.push(result);
        Some(Flow::Next)
    }

    fn select(&mut self, path: &mut Path, targets: [u32; 2]) -> Option<Flow> {
        let condition = match self.pop_integer(path)? {
            Known::Constant(number) => return Some(Flow::Jump(targets[usize::from(number == 0)])),
            Known::Integer(condition) | Known::Truth(condition) => condition,
            _ => unreachable!("it is an integer"),
        };
        for (target, (block, share)) in
            targets.into_iter().zip(self.branch(path.address, condition))
        {
            self.defer(
                block,
                Path { address: target, likelihood: path.likelihood * share, ..path.clone() },
            );
        }
        Some(Flow::Ended)
    }

    /// The blocks for true and for false, each with its share of what the interpreter saw.
    pub fn branch(&mut self, address: u32, condition: Ssa) -> [(Block, f32); 2] {
        let [yes, no] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        let [taken, missed] = self.profile.site(address).outcomes.map(|count| count as f32 + 0.5);
        [(yes, taken / (taken + missed)), (no, missed / (taken + missed))]
    }

    pub fn give_up_if(&mut self, condition: Ssa) {
        self.builder.ins().trapnz(condition, CHECK_FAILED);
    }

    pub fn give_up(&mut self) {
        self.builder.ins().trap(CHECK_FAILED);
    }

    pub fn constant(&mut self, bits: u64) -> Ssa {
        self.builder.ins().iconst(I64, bits as i64)
    }

    /// A constant of the same type as `value`.
    pub fn constant_like(&mut self, value: Ssa, bits: u64) -> Ssa {
        let kind = self.builder.func.dfg.value_type(value);
        self.builder.ins().iconst(kind, bits as i64)
    }

    pub fn compare(&mut self, condition: IntCC, value: Ssa, bits: u64) -> Ssa {
        let constant = self.constant_like(value, bits);
        self.builder.ins().icmp(condition, value, constant)
    }

    pub fn offset(&mut self, value: Ssa, amount: i64) -> Ssa {
        if amount == 0 {
            return value;
        }
        let amount = self.constant(amount as u64);
        self.builder.ins().iadd(value, amount)
    }
}
