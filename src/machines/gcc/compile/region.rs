//! Growing a region: following paths, likeliest first, until they are long or unlikely enough.
//!
//! A region's code has this shape:
//!
//! ```text
//! entry:  the registers come as arguments
//! head:   if fuel is short or the nursery is full, leave for the interpreter
//! body:   a tree of paths, each of which goes to `head`, to other code, or to a trap
//! ```
//!
//! Throughout the files that add to [`Region`], `None` from translating an instruction means that
//! it is sure to fault on this path. The path then ends by giving up.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, SigRef, Value as Ssa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::cache::{CodeCache, region_signature};
use super::path::{Arrival, ControlEntry, Known, Path};
use super::shared::{NURSERY_LIMIT, Registers};
use crate::backends::jit::CHECK_FAILED;
use crate::machines::gcc::heap::{LARGEST_UNCHECKED_DUMMY, NURSERY_SLACK};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::profile::Profile;

/// A path ends after this many instructions.
const MAX_PATH_STEPS: u32 = 200;
/// Once all its paths have this many instructions, a region follows no more jumps.
const MAX_REGION_STEPS: u32 = 300;
/// A path that fewer of the region's runs would take is ended at its next jump.
const LEAST_LIKELIHOOD: f32 = 0.1;

// An instruction with a larger operand than these is left to the interpreter. The code for it would
// be long, or a slot's offset would not fit in 32 bits.
const MAX_DEPTH: u32 = 64;
const MAX_ARGUMENTS: u32 = 256;
const MAX_SLOT: u32 = 1 << 26;

/// What becomes of a path after an instruction.
pub enum Flow {
    Next,
    Jump(u32),
    /// It has left the region, or has forked and its copies are waiting.
    Ended,
}

/// A region that is being translated to Cranelift's IR.
pub struct Region<'a> {
    pub builder: FunctionBuilder<'a>,
    pub cache: &'a CodeCache,
    pub code: &'a [Instruction],
    pub profile: &'a Profile,
    /// The guest address that the region is for.
    pub start: u32,
    /// The block to which a path goes to run the region again.
    pub head: Block,
    /// The registers as they were at `head`. Each path knows how it has changed them.
    pub registers: Registers<Ssa>,
    /// The host address of the heap, which is in the pinned register.
    pub heap: Ssa,
    /// That of every region, for tail calls.
    pub signature: SigRef,
    /// Paths that have forked and are yet to be followed, each with its empty block.
    waiting: Vec<(Block, Path)>,
    /// The instructions translated so far, on all paths.
    steps: u32,
    longest_path: u32,
}

/// Translates the region for `start`. Gives `None` if only the interpreter can do the instruction
/// there.
pub fn translate(
    cache: &CodeCache,
    code: &[Instruction],
    profile: &Profile,
    start: u32,
) -> Option<Function> {
    if !is_compilable(code[start as usize]) {
        return None;
    }
    let mut function = cache.backend.new_function();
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
    let mut region = Region {
        builder,
        cache,
        code,
        profile,
        start,
        head,
        registers,
        heap,
        signature,
        waiting: Vec::new(),
        steps: 0,
        longest_path: 0,
    };
    region.builder.switch_to_block(body);
    region.follow(Path::new(start, registers.frame));
    while let Some((block, mut path)) = region.likeliest() {
        region.builder.switch_to_block(block);
        if region.arrive(&mut path) {
            region.follow(path);
        }
    }
    region.write_head(body);
    region.builder.seal_all_blocks();
    region.builder.finalize(cache.backend.frontend_config());
    Some(function)
}

/// Whether a region may have this instruction in it. At any other, a path leaves for the
/// interpreter.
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
    /// Takes the likeliest of the waiting paths, so that the region's size is spent where it pays.
    fn likeliest(&mut self) -> Option<(Block, Path)> {
        let likelihood = |at: &usize| self.waiting[*at].1.likelihood;
        let best = (0..self.waiting.len())
            .max_by(|one, other| likelihood(one).total_cmp(&likelihood(other)))?;
        Some(self.waiting.swap_remove(best))
    }

    /// Sets aside a path that has just jumped, to be followed later in `block`.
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
        let limit = self.cache.load_shared(&mut self.builder, NURSERY_LIMIT);
        let is_full =
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, self.registers.top, limit);
        self.builder.ins().brif(is_full, refused, &[], body, &[]);
        self.builder.switch_to_block(refused);
        self.interpret_from(self.registers, self.start);
    }

    /// Says whether to go on from the target of a jump. If not, the path has been ended.
    fn arrive(&mut self, path: &mut Path) -> bool {
        let continuation = path.control.last().map(|entry| entry.address);
        let arrival = Arrival { target: path.address, continuation };
        let is_loop = path.arrivals.contains(&arrival) || path.address == self.start;
        let is_worthwhile = path.likelihood >= LEAST_LIKELIHOOD && self.steps < MAX_REGION_STEPS;
        // With nothing virtual to carry into it, a copy of another region would save little.
        let is_duplicate = self.cache.region(path.address).is_some()
            && path.control.is_empty()
            && path.objects.is_empty();
        path.arrivals.push(arrival);
        let goes_on = is_worthwhile && !is_loop && !is_duplicate;
        if !goes_on {
            self.go_to(path);
        }
        goes_on
    }

    /// Translates instructions until the path ends or forks.
    fn follow(&mut self, mut path: Path) {
        loop {
            let Some(&instruction) = self.code.get(path.address as usize) else {
                return self.give_up();
            };
            if !is_compilable(instruction) {
                let registers = self.flush(&mut path);
                return self.interpret_from(registers, path.address);
            }
            // No instruction makes an object as large as this margin.
            let may_overrun = path.words_made + 2 * MAX_ARGUMENTS > NURSERY_SLACK;
            if path.steps >= MAX_PATH_STEPS || may_overrun {
                return self.go_to(&mut path);
            }
            path.steps += 1;
            self.steps += 1;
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

    /// Translates one instruction, whose operands have been fetched.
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
                let second = path.pop();
                let first = path.pop();
                Known::Pair(path.new_pair(first, second))
            }
            Op::Car => self.field(path, 0)?,
            Op::Cdr => self.field(path, 1)?,
            Op::Select | Op::TailSelect => {
                if op == Op::Select {
                    path.control.push(ControlEntry { address: path.address + 1, frame: None });
                }
                return self.select(path, [a, b]);
            }
            Op::Join | Op::Return => return self.leave(path, op),
            Op::Function => Known::Closure { address: a, frame: path.frame },
            Op::Apply | Op::TailApply | Op::ApplyRecursive | Op::TailApplyRecursive => {
                return self.apply(path, op, a);
            }
            Op::Dummy => {
                path.frame = path.new_dummy(path.frame, a);
                return Some(Flow::Next);
            }
            Op::Break => return Some(Flow::Next),
            Op::Stop | Op::Debug => unreachable!("these are left to the interpreter"),
            Op::Add
            | Op::Subtract
            | Op::Multiply
            | Op::Divide
            | Op::Equal
            | Op::Greater
            | Op::GreaterOrEqual => self.arithmetic(path, op)?,
        };
        path.data.push(result);
        Some(Flow::Next)
    }

    /// Jumps to the first target if the top value is not 0, and otherwise to the second. The path
    /// forks unless the value is a constant.
    fn select(&mut self, path: &mut Path, targets: [u32; 2]) -> Option<Flow> {
        let condition = match self.pop_integer(path)? {
            Known::Constant(number) => return Some(Flow::Jump(targets[usize::from(number == 0)])),
            Known::Integer(condition) | Known::Boolean(condition) => condition,
            _ => unreachable!("it is an integer"),
        };
        let arms = self.branch(path.address, condition);
        for ((block, share), target) in arms.into_iter().zip(targets) {
            self.defer(block, path.fork(target, share));
        }
        Some(Flow::Ended)
    }

    /// Emits a branch, and gives its blocks for true and for false. Each comes with its share of
    /// the outcomes that the interpreter saw at `address`, or a half if it saw none.
    pub fn branch(&mut self, address: u32, condition: Ssa) -> [(Block, f32); 2] {
        let [yes, no] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        let [taken, missed] = self.profile.site(address).outcomes.map(|count| count as f32 + 0.5);
        [(yes, taken / (taken + missed)), (no, missed / (taken + missed))]
    }

    /// Emits a trap for when `condition` is not 0. The interpreter must be sure to fault then.
    pub fn give_up_if(&mut self, condition: Ssa) {
        self.builder.ins().trapnz(condition, CHECK_FAILED);
    }

    /// Ends the current block with a trap.
    pub fn give_up(&mut self) {
        self.builder.ins().trap(CHECK_FAILED);
    }

    /// Emits a constant of 64 bits.
    pub fn constant(&mut self, bits: u64) -> Ssa {
        self.builder.ins().iconst(I64, bits as i64)
    }

    /// Emits a constant of the same type as `value`.
    pub fn constant_like(&mut self, value: Ssa, bits: u64) -> Ssa {
        let kind = self.builder.func.dfg.value_type(value);
        self.builder.ins().iconst(kind, bits as i64)
    }

    /// Emits a comparison of `value` with a constant.
    pub fn compare(&mut self, condition: IntCC, value: Ssa, bits: u64) -> Ssa {
        let constant = self.constant_like(value, bits);
        self.builder.ins().icmp(condition, value, constant)
    }

    /// Emits the sum of a 64-bit value and a constant, or nothing if that is 0.
    pub fn offset(&mut self, value: Ssa, amount: i64) -> Ssa {
        if amount == 0 {
            return value;
        }
        let amount = self.constant(amount as u64);
        self.builder.ins().iadd(value, amount)
    }
}
