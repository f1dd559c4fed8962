//! A procedure from its heading to its `END`: labels, and verification.

use rustc_hash::{FxHashMap, FxHashSet};

use super::line::Line;
use super::object::Fixup;
use super::state::{Assembler, Jump, Label, OpenProcedure};
use crate::machines::keiko::isa::{Instruction, Kind, Meaning};
use crate::machines::keiko::program::{Body, Code, MAX_FRAME_BYTES};
use crate::machines::keiko::verify::{self, Finding, Verdict};
use crate::source::{Diagnostic, nearest};

/// Procedures that end the run. Code that people write often has `END` straight after a call of
/// one, which must not count as running past the end.
const NEVER_RETURN: [&str; 5] = ["HALT", "EASSERT", "SYSTEM.LIBERROR", "lib.exit", "_exit"];

impl<'a> Assembler<'a, '_> {
    pub(super) fn begin_procedure(&mut self, line: &Line<'a>) {
        self.abandon_procedure();
        let code =
            Code { frame_bytes: 0, frame_map: 0, instructions: Vec::new(), depths: Vec::new() };
        let index = self.add_procedure(line, Body::Code(code));
        let has_map = line.mnemonic.text == "PROC";
        let mut frame_bytes = None;
        let mut frame_map = 0;
        if self.expect_operands(line, if has_map { 4 } else { 2 }).is_some() {
            frame_bytes = self.decimal(line, line.operands[1], MAX_FRAME_BYTES as i32);
            if has_map {
                let fixup = Fixup::FrameMap { procedure: index };
                frame_map = self.constant(line.operands[3], Kind::Word, fixup) as u32;
            }
        }
        self.procedure = Some(Box::new(OpenProcedure {
            index,
            line: line.number,
            // The largest frame hides the warnings that a wrong one would cause.
            frame_bytes: frame_bytes.map_or(MAX_FRAME_BYTES, |n| (n as u32).next_multiple_of(4)),
            frame_map,
            instructions: Vec::new(),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
            pool_loads: Vec::new(),
            first_reference: self.object.references.len(),
            half_call: None,
            broken_lines: FxHashSet::default(),
        }));
    }

    pub(super) fn label(&mut self, procedure: &mut OpenProcedure<'a>, line: &Line<'a>) {
        self.expect_operands(line, 1);
        let name = line.operands[0];
        let here = Label { target: procedure.instructions.len(), line: line.number };
        let first_line = procedure.labels.entry(name.text).or_insert(here).line;
        if first_line != line.number && !name.text.is_empty() {
            let first = self.source.locate(first_line);
            let error = Diagnostic::error(format!("multiply defined label `{name}`"));
            self.report(name, error.help(format!("it is first defined at {first}")));
        }
    }

    pub(super) fn end_procedure(&mut self, line: &Line<'a>) {
        self.expect_operands(line, 0);
        match self.procedure.take() {
            Some(procedure) => self.close(*procedure, line.number),
            None => {
                let error = Diagnostic::error("`END` has no `PROC` before it");
                self.report_line(line.number, error);
            }
        }
    }

    /// Closes a procedure that is still open when something else begins.
    pub(super) fn abandon_procedure(&mut self) {
        if let Some(mut procedure) = self.procedure.take() {
            let line = procedure.line;
            self.report_line(line, Diagnostic::error("this procedure has no `END`"));
            procedure.push_broken(line);
            self.close(*procedure, line);
        }
    }

    /// Resolves what had to wait for the whole procedure, verifies it, and stores its code.
    fn close(&mut self, mut procedure: OpenProcedure<'a>, end_line: u32) {
        self.expect_no_half_call(&mut procedure);
        self.resolve_labels(&mut procedure);
        self.resolve_pool_loads(&mut procedure);
        self.drop_stray_results(&mut procedure);
        if self.ends_with_exit(&procedure) {
            procedure.instructions.push(Instruction::new(Meaning::Error, 0, end_line));
        }
        if procedure.is_empty() {
            let warning = Diagnostic::warning("this procedure is empty, so it returns at once");
            self.report_line(procedure.line, warning.help("write `RETURN` before its `END`"));
            procedure.instructions.push(Instruction::new(Meaning::Return, 0, end_line));
        }
        let OpenProcedure { index, frame_bytes, frame_map, instructions, .. } = procedure;
        let Verdict { depths, findings } = verify::verify(&instructions, frame_bytes);
        for Finding { at, diagnostic } in findings {
            let line = instructions.get(at).map_or(end_line, |instruction| instruction.line);
            if !procedure.broken_lines.contains(&line) {
                self.report_line(line, diagnostic);
            }
        }
        self.object.procedures[index as usize].body =
            Body::Code(Code { frame_bytes, frame_map, instructions, depths });
    }

    fn resolve_labels(&mut self, procedure: &mut OpenProcedure<'a>) {
        for &Jump { instruction, label: name } in &procedure.jumps {
            let instruction = &mut procedure.instructions[instruction];
            if let Some(label) = procedure.labels.get(name.text) {
                instruction.operand = label.target as i32;
                continue;
            }
            instruction.operand = Instruction::NO_TARGET;
            let mut error = Diagnostic::error(format!("undefined label `{name}`"));
            if self.diagnostics.wants_suggestions() {
                error = error.suggest(nearest(name.text, procedure.labels.keys().copied()));
            }
            self.report(name, error);
        }
    }

    /// Whether the only way to the `END` is through a last call that never returns.
    fn ends_with_exit(&self, procedure: &OpenProcedure<'a>) -> bool {
        let end = procedure.instructions.len();
        let mut calls = self.calls_by_name(procedure);
        calls.any(|(name, call)| call + 1 == end && NEVER_RETURN.contains(&name))
            && procedure.labels.values().all(|label| label.target < end)
    }

    /// obc 3.0 takes a result from two built-ins that have none, and leaves it on the stack.
    fn drop_stray_results(&self, procedure: &mut OpenProcedure<'a>) {
        let calls: Vec<_> = self.calls_by_name(procedure).collect();
        for (_, call) in
            calls.into_iter().filter(|(name, _)| matches!(*name, "INCLONG" | "DECLONG"))
        {
            let call = &mut procedure.instructions[call];
            if call.meaning() == Meaning::Call(Some(Kind::Long)) {
                *call = Instruction::new(Meaning::Call(None), call.operand, call.line);
            }
        }
    }

    /// Each symbol that is called as soon as it is pushed, with the index of the call.
    fn calls_by_name(
        &self,
        procedure: &OpenProcedure<'a>,
    ) -> impl Iterator<Item = (&'a str, usize)> {
        self.object.references[procedure.first_reference..].iter().filter_map(|reference| {
            let Fixup::Operand { instruction, .. } = reference.fixup else { return None };
            let call = instruction as usize + 1;
            procedure.instructions.get(call)?.meaning().is_call().then_some((reference.name, call))
        })
    }
}
