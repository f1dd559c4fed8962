//! Making heap objects, and controlling the collector.

use super::call::allocation_size;
use super::{Answer, Binding, BuiltIn, Call, open_array};
use crate::machines::keiko::ir::Allocator;
use crate::machines::keiko::runtime::heap::HEADER_BYTES;
use crate::machines::keiko::runtime::{Bump, Cause, Limit, Vm};

const fn collecting(built_in: BuiltIn) -> BuiltIn {
    BuiltIn { collects: true, ..built_in }
}

/// The size that the reference's heap starts with. Programs print the size, so we report no less.
const LEAST_REPORTED_SIZE: u32 = 2 << 20;

pub const ALL: &[BuiltIn] = &[
    collecting(BuiltIn::new("NEW", "PPI", new)),
    collecting(BuiltIn {
        #[cfg(jit)]
        shortcut: Some(("PPII", open_array::new_if_room)),
        ..BuiltIn::new("NEWFLEX", "PPII", open_array::new)
    }),
    collecting(BuiltIn::new("lib_gc_alloc", "P@I", |vm, call| {
        Ok(vm.allocate(allocation_size(call.int(0))?, call.base)?.into())
    })),
    collecting(BuiltIn::new("gc_collect", "V", |vm, call| {
        vm.collect(call.base)?;
        vm.heap.end_explicit_collection();
        Ok(0)
    })),
    BuiltIn::new("lib_new", "P@I", |vm, call| permanent(vm, call.int(0))),
    BuiltIn::new("scratch_alloc", "P@I", |vm, call| permanent(vm, call.int(0))),
    BuiltIn::new("lib_new_into", "V@PI", |vm, call| {
        let block = permanent(vm, call.int(1))?;
        super::done(vm.memory.store::<4>(call.word(0), block))
    }),
    BuiltIn::new("gc_heap_size", "I", |vm, _| Ok(vm.heap.size().max(LEAST_REPORTED_SIZE).into())),
    BuiltIn::new("gc_alloc_size", "IP", |vm, call| {
        Ok(vm.heap.cell_bytes(call.word(0)).unwrap_or(0).into())
    }),
    BuiltIn::new("gc_debug", "VX", |vm, call| {
        // `z` asks for a collection at every allocation. The other letters ask for traces of
        // the reference's collector.
        if vm.memory.text(call.word(0))?.contains(&b'z') {
            vm.heap.begin_stress(&mut vm.memory);
        }
        Ok(0)
    }),
];

impl Binding {
    /// How an engine may allocate for itself in place of a call whose second argument word is
    /// `size`. Gives `None` for any other primitive, and for a large object.
    pub fn allocator(&self, size: u32) -> Option<Allocator> {
        let (bump, has_descriptor) = match (self.built_in?.name, &self.word_offsets[..]) {
            ("NEW", [0, 1, 2]) => (Bump::collected(size.checked_add(HEADER_BYTES)?), true),
            ("lib_gc_alloc", [1, 2]) => (Bump::collected(size), false),
            ("lib_new" | "scratch_alloc", [1, 2]) => (Bump::permanent(size), false),
            _ => return None,
        };
        Some(Allocator { bump: bump?, has_descriptor })
    }
}

/// Allocates a block that is never collected, for the course's `lib.new`.
fn permanent(vm: &mut Vm, bytes: i32) -> Answer {
    let block = vm.heap.allocate_permanent(allocation_size(bytes)? as u32, &mut vm.memory);
    block.map(u64::from).ok_or(Cause::Limit(Limit::Memory))
}

/// `NEW` takes a descriptor and a size, and gives the address just past the header.
fn new(vm: &mut Vm, call: &Call) -> Answer {
    let cell = vm.allocate(allocation_size(call.int(1))? + u64::from(HEADER_BYTES), call.base)?;
    vm.memory.set_word(cell, call.word(0))?;
    Ok((cell + HEADER_BYTES).into())
}
