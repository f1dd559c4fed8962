//! Taking turns between the interpreter and compiled code.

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
/// A shorter stay in compiled code has not paid for entering it.
const LEAST_USEFUL_STEPS: u64 = 200;

struct Compiled {
    entry: Entry,
    is_entry: [bool; MEMORY_WORDS],
    /// The code is right only while memory has these words, in the places that the mask has set.
    words: [u16; MEMORY_WORDS],
    mask: [u16; MEMORY_WORDS],
    /// Those places, and the port.
    guarded: [u16; MEMORY_WORDS],
}

impl Compiled {
    fn is_valid_for(&self, cpu: &Cpu) -> bool {
        (0..MEMORY_WORDS)
            .fold(0, |bits, at| bits | (cpu.memory[at] ^ self.words[at]) & self.mask[at])
            == 0
    }
}

pub struct Tiers {
    observations: Observations,
    jit: Option<(Backend, CodeSpace)>,
    compiled: Option<Compiled>,
    /// Steps to interpret before the next compilation. The threshold doubles each time.
    threshold: u64,
    interpreted: u64,
    /// Steps to interpret before compiled code is tried again.
    backoff: u64,
    /// The steps that compiled code has taken.
    pub compiled_steps: u64,
}

/// Compiled TOY neither calls nor traps.
struct NoHost;

impl Host for NoHost {
    fn answer(&mut self, _: Request, _: &Exit) -> Option<u64> {
        None
    }
}

impl Tiers {
    pub fn new(options: &RunOptions) -> Option<Tiers> {
        let threshold = match options.engine {
            Engine::Interp => return None,
            Engine::Compiled => 16,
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

    /// Executes so many instructions, exactly as [`Cpu::run`] does.
    pub fn run(&mut self, cpu: &mut Cpu, steps: u64, ports: &mut impl Ports) -> Result<(), Stop> {
        let end = cpu.steps + steps;
        while cpu.steps < end {
            let unobserved = self.backoff.min(end - cpu.steps);
            cpu.run(unobserved, ports)?;
            (self.backoff, self.interpreted) =
                (self.backoff - unobserved, self.interpreted + unobserved);
            self.observe(cpu, end, ports)?;
            if self.observations.has_new_facts && self.interpreted >= self.threshold {
                (self.interpreted, self.threshold) = (0, self.threshold.saturating_mul(2));
                self.compiled = self.compile(cpu);
            }
            if self.backoff == 0 && self.run_compiled(cpu, end - cpu.steps) < LEAST_USEFUL_STEPS {
                self.backoff = self.threshold.min(STEPS_PER_COMPILATION) / 64;
            }
        }
        Ok(())
    }

    /// Interprets until compiled code can start, or for a while.
    fn observe(&mut self, cpu: &mut Cpu, end: u64, ports: &mut impl Ports) -> Result<(), Stop> {
        for _ in 0..(end - cpu.steps).min(self.threshold).min(4 * LONGEST_RUN) {
            let (address, word) = (cpu.pc, cpu.next_word());
            cpu.run(1, ports)?;
            self.observations.note(address, word, cpu.pc);
            self.interpreted += 1;
            if self.compiled.as_ref().is_some_and(|code| code.is_entry[usize::from(cpu.pc)]) {
                break;
            }
        }
        Ok(())
    }

    fn compile(&mut self, cpu: &Cpu) -> Option<Compiled> {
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

    /// Returns the steps taken.
    fn run_compiled(&mut self, cpu: &mut Cpu, steps: u64) -> u64 {
        if self.compiled.take_if(|code| !code.is_valid_for(cpu)).is_some() {
            self.observations.note_rewrites(cpu);
            self.observations.has_new_facts = true;
        }
        let (Some(code), Some((_, space))) = (&self.compiled, &self.jit) else { return 0 };
        let Some(fuel) = steps.checked_sub(LONGEST_RUN) else { return 0 };
        let guarded = code.guarded.as_ptr().expose_provenance() as u64;
        let arguments = [(&raw mut *cpu).expose_provenance() as u64, guarded, fuel, 0, 0, 0];
        // SAFETY: the code touches only this `Cpu` and that table, which a byte indexes.
        let left = unsafe { jit::enter(&mut NoHost, space.addresses(), code.entry, 0, &arguments) };
        let taken = fuel.wrapping_sub(left.expect("the code cannot trap"));
        cpu.steps += taken;
        self.compiled_steps += taken;
        taken
    }
}
