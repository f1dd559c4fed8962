//! The JIT's driver, which takes turns between the interpreter and compiled code. Start here.
//!
//! # The problem
//!
//! TOY cannot be compiled ahead of time. Nothing marks a word as code or data, `jr` can go anywhere,
//! and programs rewrite their own instructions as a matter of course: a common way to index an array
//! is to add to the address field of a load. So the JIT speculates. It compiles what the program has
//! been seen to do, and leaves all else to the interpreter.
//!
//! # The cycle
//!
//! [`Tiers::run`] goes round four stages until its steps are used up:
//!
//! 1. Interpret at full speed for as long as the backoff lasts.
//! 2. Interpret a few steps one at a time, and note what they do (`observe`).
//! 3. If that has shown anything new, and enough has been interpreted to pay for a compilation,
//!    compile all that is known into one function (`compile`). It replaces the last one.
//! 4. Run the function. If it comes back almost at once, set a backoff before trying it again.
//!
//! The threshold for compiling doubles each time, so a program that never settles is compiled only a
//! logarithmic number of times. Old code is not freed until the run ends.
//!
//! # Why it is right
//!
//! Compiled code stops *before* any instruction that it cannot do, with the [`Cpu`] just as the
//! interpreter would have left it. So leaving it needs no repair, and what was observed affects only
//! speed. Steps are counted exactly, so a limit stops both engines at the same instruction.
//!
//! The code has the words of *fixed* cells built into it, and is wrong if one of those changes. There
//! are two ways for that to happen, and a guard for each:
//!
//! - Compiled code might store to one. Every store first looks in [`Compiled::guarded`], and leaves a
//!   store to a fixed cell to the interpreter.
//! - The interpreter might, and it checks nothing. So memory is compared with the fixed words before
//!   every entry, and the code is dropped if they differ. The cell is then known to be rewritten, and
//!   the next compilation does not take it as fixed.

#![allow(unsafe_code)]

use super::compile::{self, LONGEST_RUN};
use super::cpu::{Cpu, Ports};
use super::observe::Observations;
use super::stop::Stop;
use crate::backends::jit::{
    self, Backend, CodeSpace, Effort, Entry, Exit, Host, Pinning, Protection, Request,
};
use crate::machine::{Engine, RunOptions};
use crate::machines::toy::isa::PORT;
use crate::machines::toy::program::MEMORY_WORDS;

/// Interpreting this many steps costs about what a compilation does.
const STEPS_PER_COMPILATION: u64 = 1 << 19;
/// A stay in compiled code that is shorter than this has not paid for entering it.
const LEAST_USEFUL_STEPS: u64 = 200;
/// The first threshold when compiled code is asked for, so that even a short run uses it.
const EAGER_THRESHOLD: u64 = 16;
/// Observing is slow, so each round does at most this many steps: a few turns of the longest loop.
const MAX_OBSERVED_STEPS: u64 = 4 * LONGEST_RUN;

/// The compiled function, and what it assumes about memory.
struct Compiled {
    entry: Entry,
    /// Whether the function can start at each address.
    is_entry: [bool; MEMORY_WORDS],
    /// Memory as it was when the function was compiled.
    words: [u16; MEMORY_WORDS],
    /// All ones for each fixed cell, and zero for the others.
    mask: [u16; MEMORY_WORDS],
    /// Not zero for each cell that the function must not store to: the fixed ones, and the port.
    guarded: [u16; MEMORY_WORDS],
}

impl Compiled {
    /// Whether every fixed cell still holds its word. This runs before each entry, so it has no
    /// branches, and can be done with vector instructions.
    fn is_valid_for(&self, cpu: &Cpu) -> bool {
        (0..MEMORY_WORDS)
            .fold(0, |bits, at| bits | (cpu.memory[at] ^ self.words[at]) & self.mask[at])
            == 0
    }
}

/// The state of the JIT during one run.
pub struct Tiers {
    observations: Observations,
    /// Made at the first compilation, so that a short run does not pay for it. It is never
    /// replaced, so the entry of `compiled` is always in this space.
    jit: Option<(Backend, CodeSpace)>,
    compiled: Option<Compiled>,
    /// How many steps must be interpreted between one compilation and the next.
    threshold: u64,
    /// How many have been interpreted since the last.
    interpreted: u64,
    /// How many steps to interpret, without observing, before compiled code is tried again.
    backoff: u64,
    /// The steps that compiled code has taken.
    pub compiled_steps: u64,
}

/// Compiled TOY neither calls the runtime nor traps, so there is never a request to answer.
struct NoHost;

impl Host for NoHost {
    fn answer(&mut self, _: Request, _: &Exit) -> Option<u64> {
        None
    }
}

impl Tiers {
    /// Prepares to compile as eagerly as the options say. `None` if they ask for the interpreter.
    pub fn new(options: &RunOptions) -> Option<Tiers> {
        let threshold = match options.engine {
            Engine::Interp => return None,
            Engine::Compiled => EAGER_THRESHOLD,
            Engine::Auto => STEPS_PER_COMPILATION,
        };
        let observations = Observations::new();
        Some(Tiers {
            observations,
            jit: None,
            compiled: None,
            threshold,
            interpreted: 0,
            backoff: threshold / 2,
            compiled_steps: 0,
        })
    }

    /// Executes `steps` instructions, with the same effects and failures as [`Cpu::run`].
    pub fn run(&mut self, cpu: &mut Cpu, steps: u64, ports: &mut impl Ports) -> Result<(), Stop> {
        let end = cpu.steps + steps;
        while cpu.steps < end {
            let unobserved = self.backoff.min(end - cpu.steps);
            cpu.run(unobserved, ports)?;
            self.backoff -= unobserved;
            self.interpreted += unobserved;
            self.observe(cpu, end, ports)?;
            if self.observations.has_new_facts && self.interpreted >= self.threshold {
                self.interpreted = 0;
                self.threshold = self.threshold.saturating_mul(2);
                self.compiled = self.compile(cpu);
            }
            if self.backoff == 0 && self.run_compiled(cpu, end - cpu.steps) < LEAST_USEFUL_STEPS {
                self.backoff = self.threshold.min(STEPS_PER_COMPILATION) / 64;
            }
        }
        Ok(())
    }

    /// Interprets and takes notes, until compiled code can start or for a bounded number of steps.
    /// It never takes the count of steps past `end`.
    fn observe(&mut self, cpu: &mut Cpu, end: u64, ports: &mut impl Ports) -> Result<(), Stop> {
        for _ in 0..(end - cpu.steps).min(self.threshold).min(MAX_OBSERVED_STEPS) {
            let address = cpu.pc;
            let word = cpu.next_word();
            cpu.run(1, ports)?;
            self.observations.note(address, word, cpu.pc);
            self.interpreted += 1;
            if self.compiled.as_ref().is_some_and(|code| code.is_entry[usize::from(cpu.pc)]) {
                break;
            }
        }
        Ok(())
    }

    /// Compiles all that has been observed. `None` if the host cannot run generated code, or the
    /// compiler fails or has no room, and then the interpreter simply goes on.
    fn compile(&mut self, cpu: &Cpu) -> Option<Compiled> {
        // After this, every cell that is still fixed holds its word, so `cpu.memory` can stand for them.
        self.observations.note_rewrites(cpu);
        self.observations.has_new_facts = false;
        if self.jit.is_none() {
            self.jit = Backend::new(Pinning::Free).zip(CodeSpace::new(0, Protection::Strict));
        }
        let (backend, space) = self.jit.as_mut()?;
        let cells = &self.observations.cells;
        let emitted = backend.compile(compile::translate(backend, cells), Effort::Full)?;
        let mask = std::array::from_fn(|at| cells[at].fixed().map_or(0, |_| u16::MAX));
        let mut guarded = mask;
        guarded[usize::from(PORT)] = u16::MAX;
        Some(Compiled {
            entry: space.install(emitted)?,
            is_entry: std::array::from_fn(|at| cells[at].is_entry),
            words: cpu.memory,
            mask,
            guarded,
        })
    }

    /// Runs compiled code for at most `steps` instructions, and returns how many it executed. That
    /// is 0 if there is no valid code, or it cannot start here, or too few steps are left.
    fn run_compiled(&mut self, cpu: &mut Cpu, steps: u64) -> u64 {
        if self.compiled.take_if(|code| !code.is_valid_for(cpu)).is_some() {
            self.observations.note_rewrites(cpu);
            self.observations.has_new_facts = true;
        }
        let (Some(code), Some((_, space))) = (&self.compiled, &self.jit) else { return 0 };
        // The code may overdraw its fuel, so that much is held back.
        let Some(fuel) = steps.checked_sub(LONGEST_RUN) else { return 0 };
        let guarded = code.guarded.as_ptr().expose_provenance() as u64;
        let arguments = [(&raw mut *cpu).expose_provenance() as u64, guarded, fuel, 0, 0, 0];
        // SAFETY: the entry was installed in this space, which is still alive. The function touches
        // only the `Cpu` and the table that it is given. It indexes their arrays of 256 words by a
        // byte, and the registers by constants.
        let left = unsafe { jit::enter(&mut NoHost, space.addresses(), code.entry, 0, &arguments) };
        // Overdrawn fuel is negative, and wrapping gives the right difference for that too.
        let taken = fuel.wrapping_sub(left.expect("the code cannot trap"));
        cpu.steps += taken;
        self.compiled_steps += taken;
        taken
    }
}
