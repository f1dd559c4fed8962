//! Calls between the runtime and compiled code, in both directions.

#![allow(unsafe_code)]

use super::{Jit, Point, Trap};
use crate::backends::jit::{self, Entry, Exit, Host, Request};
use crate::machines::keiko::ir::Service;
use crate::machines::keiko::runtime::{
    Arguments, BadAddress, Cause, Cell, Frame, Limit, Returned, Site, Vm,
};

impl Jit {
    fn point(&self, frame: jit::Frame) -> Option<Point> {
        let optimised = || self.optimised_point(self.space.site(frame)?);
        self.baseline.point(frame.address()).or_else(optimised)
    }

    fn optimised_point(&self, number: u32) -> Option<Point> {
        self.optimiser.as_ref()?.points.get(number as usize).copied()
    }
}

fn jit<'v>(vm: &'v Vm) -> &'v Jit {
    vm.jit.as_deref().expect("compiled code has a JIT")
}

pub fn call(vm: &mut Vm, entry: Entry, base: u32, [a, b, c, d, e]: Arguments) -> Returned {
    let (code, arguments) = (jit(vm).space.addresses(), [base, a, b, c, d, e].map(u64::from));
    let machine = std::ptr::from_mut(vm).expose_provenance();
    vm.memory.set_cell(Cell::MACHINE, machine as u64);
    // SAFETY: the code is this run's. It reaches only cells, and the origin plus a 32-bit address
    // and a small displacement, which lie in the memory's reservation.
    let result = unsafe { jit::enter(vm, code, entry, 0, &arguments) };
    result.ok_or_else(|| {
        let stop = vm.jit.as_mut().and_then(|jit| jit.stop.take());
        stop.expect("code is abandoned only for a reason")
    })
}

/// Adds the procedures of a run of compiled frames to a trace, the inlined ones too, innermost
/// first.
///
/// # Safety
///
/// `innermost` must be one of the run's `frames`, which hold a compiled frame only while it waits.
pub unsafe fn extend_trace(vm: &Vm, innermost: jit::Frame, trace: &mut Vec<Site>) {
    let jit = jit(vm);
    // SAFETY: the frame is waiting, and cannot be answered while the run is borrowed.
    for frame in unsafe { jit.space.frames(innermost) } {
        let inlined_in = |point: &Point| jit.optimised_point(point.inlined_at?);
        let points = std::iter::successors(jit.point(frame), inlined_in);
        trace.extend(points.map(|point| point.site));
    }
}

impl Host for Vm<'_, '_> {
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64> {
        let depth = self.frames.len();
        self.frames.push(Frame::Compiled(exit.frame()));
        let result = match request {
            Request::Call => self.answer_call(exit),
            Request::Trap => Err(self.stop(self.cause_of_trap(exit.frame()))),
            Request::BadAccess(address) => {
                let address = address.wrapping_sub(self.memory.origin()) as u32;
                Err(self.stop(BadAddress(address).into()))
            }
        };
        // A stop may leave frames above this one, which must not stay listed once it is gone.
        self.frames.truncate(depth);
        result.map_err(|stop| self.jit.as_mut().map(|jit| jit.stop = Some(stop))).ok()
    }
}

impl Vm<'_, '_> {
    fn answer_call(&mut self, exit: &Exit) -> Returned {
        let [base, a, b, c, d, e] = exit.arguments().map(|bits| bits as u32);
        let request = self.memory.cell(Cell::REQUEST) as u32;
        match Service::numbered(request, self.tiers.len() as u32) {
            Some(service) => match self.serve(service, [a, b, c, d]) {
                Ok(word) => Ok(word.into()),
                Err(cause) => Err(self.stop(cause)),
            },
            None if self.executable.binding(request).is_some() => {
                self.call_primitive(request, base, [a, b, c, d, e])
            }
            None if jit(self).surroundings.host_stack.is_exhausted() => {
                Err(self.stop_entering(request, Cause::stack_overflow()))
            }
            None => self.call(request, base, [a, b, c, d, e]),
        }
    }

    fn cause_of_trap(&self, frame: jit::Frame) -> Cause {
        let point = jit(self).point(frame).expect("every trap has a point");
        match point.trap {
            Trap::Fault => self.explain_trap(point.site),
            Trap::Steps => Cause::Limit(Limit::Steps),
            Trap::Time => Cause::Limit(Limit::Time),
        }
    }
}
