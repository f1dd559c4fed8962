//! Writing each symbol's value wherever it is mentioned.

use rustc_hash::FxHashSet;

use super::symbols::{Defined, SymbolTable};
use crate::machines::keiko::asm::{Dialect, Fixup, Object, Reference};
use crate::machines::keiko::isa::{Instruction, Kind, Meaning, PREDEFINED};
use crate::machines::keiko::library;
use crate::machines::keiko::program::{Body, Code};
use crate::source::{Diagnostic, Diagnostics, nearest};

/// Writes the value of every reference, and reports those that are undefined. Returns the addresses
/// that were written into data, other than into pointer maps, since the program can reach those.
pub fn resolve(
    objects: &mut [Object],
    symbols: &SymbolTable,
    diagnostics: &mut Diagnostics,
) -> FxHashSet<u32> {
    let linked: FxHashSet<&str> = objects.iter().map(|object| object.name).collect();
    let mut addressed_by_data = FxHashSet::default();
    for object in objects.iter_mut() {
        // A missing import has been reported, and its every member would only repeat that.
        let imports = object.imports.iter().map(|import| import.name.text);
        let missing: FxHashSet<&str> = imports.filter(|name| !linked.contains(name)).collect();
        for reference in std::mem::take(&mut object.references) {
            let Some(address) = look_up(object, reference, symbols).map(|found| found.address)
            else {
                if !reference.name.split_once('.').is_some_and(|(of, _)| missing.contains(of)) {
                    let location = object.locate(reference.span);
                    let error = undefined(reference.name, symbols, &linked, diagnostics);
                    diagnostics.push(error.at(location));
                }
                continue;
            };
            match reference.fixup {
                Fixup::Data { offset, in_pointer_map } => {
                    object.data[offset as usize..][..4].copy_from_slice(&address.to_le_bytes());
                    addressed_by_data.extend((!in_pointer_map).then_some(address));
                }
                Fixup::Operand { procedure, instruction } => {
                    code_mut(object, procedure).instructions[instruction as usize].operand =
                        address as i32;
                }
                Fixup::FrameMap { procedure } => code_mut(object, procedure).frame_map = address,
            }
        }
    }
    addressed_by_data
}

fn code_mut<'o>(object: &'o mut Object, procedure: u32) -> &'o mut Code {
    match &mut object.procedures[procedure as usize].body {
        Body::Code(code) => code,
        _ => unreachable!("only code has operands and a frame"),
    }
}

/// The definition that a reference means. A few library routines changed between releases, and the
/// library has their earlier forms under the suffix `.%old`.
fn look_up(object: &Object, reference: Reference, symbols: &SymbolTable) -> Option<Defined> {
    let found = symbols.find(reference.name)?;
    if found.built_in && !object.built_in {
        let call = call_after(object, reference.fixup);
        if means_old_form(reference.name, call, object.dialect) {
            return symbols.find(&format!("{}.%old", reference.name));
        }
    }
    Some(found)
}

/// The call that directly uses a procedure's address, if there is one.
fn call_after<'o>(object: &'o Object, fixup: Fixup) -> Option<&'o Instruction> {
    let Fixup::Operand { procedure, instruction } = fixup else { return None };
    let Body::Code(code) = &object.procedures[procedure as usize].body else { return None };
    let mut following = code.instructions[instruction as usize + 1..].iter().take(4);
    following.find(|next| !next.meaning().is_annotation()).filter(|next| next.meaning().is_call())
}

/// Whether a use of a library routine expects its earlier form. The words that the call passes are
/// the surest sign, since a file does not always show which release wrote it.
fn means_old_form(name: &str, call: Option<&Instruction>, dialect: Dialect) -> bool {
    let lacks_width = |words| call.map_or(dialect.widthless_reals, |c| c.argument_words() == words);
    match name {
        "Out.Real" | "Err.Real" => lacks_width(1),
        "Out.LongReal" | "Err.LongReal" | "Files.WriteReal" => lacks_width(2),
        "Files.WriteLongReal" => lacks_width(3),
        "lib.print_string" => call.is_some_and(|call| call.argument_words() == 2),
        "ABSLONG" => {
            call.map_or(dialect.obc30, |call| call.meaning() == Meaning::Call(Some(Kind::Double)))
        }
        "Args.GetArg" | "Args.GetEnv" => dialect.obc30,
        "COPY" | "PACK" | "UNPK" | "PACKLONG" | "UNPKLONG" => dialect.obc30,
        _ => false,
    }
}

fn undefined(
    name: &str,
    symbols: &SymbolTable,
    linked: &FxHashSet<&str>,
    diagnostics: &Diagnostics,
) -> Diagnostic {
    let error = Diagnostic::error(format!("undefined symbol `{name}`"));
    if let Some(module) = library::home_of(name).filter(|module| !linked.contains(module)) {
        return error.help(format!("add `IMPORT {module} 0` to the header"));
    }
    let predefined = PREDEFINED.iter().map(|(name, _)| *name);
    let close = || nearest(name, symbols.names().chain(predefined));
    error.suggest(diagnostics.wants_suggestions().then(close).flatten())
}
