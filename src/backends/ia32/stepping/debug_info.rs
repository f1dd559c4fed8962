//! An image does not say which labels are procedures. One is taken to be if it is called, or if it
//! is neither local nor jumped to.

use iced_x86::{Decoder, DecoderOptions, Instruction};
use rustc_hash::FxHashSet;

use crate::backends::ia32::image::Image;
use crate::backends::ia32::source_map::OriginId;
use crate::machine::stepping::{DebugInfo, Line, Point};

fn instructions(image: &Image) -> impl Iterator<Item = Instruction> {
    let ranges = [&image.annotations.runtime_code, &image.annotations.code];
    ranges.into_iter().flat_map(|range| {
        Decoder::with_ip(32, image.code_bytes(range), range.start.into(), DecoderOptions::NONE)
    })
}

/// The number of the instruction that each byte of the code starts.
pub struct Numbering {
    start: u32,
    numbers: Vec<u32>,
}

impl Numbering {
    pub fn of(image: &Image) -> Numbering {
        let (start, mut numbers) =
            (image.text().start, vec![Point::NOWHERE; image.text().bytes.len()]);
        (0..)
            .zip(instructions(image))
            .for_each(|(number, it)| numbers[(it.ip32() - start) as usize] = number);
        Numbering { start, numbers }
    }

    #[inline]
    pub fn number(&self, address: u32) -> u32 {
        self.numbers
            .get(address.wrapping_sub(self.start) as usize)
            .copied()
            .unwrap_or(Point::NOWHERE)
    }
}

pub fn debug_info(image: &Image) -> DebugInfo {
    let (annotations, mut debug_info) = (&image.annotations, DebugInfo::default());
    let (mut called, mut jumped_to) = (FxHashSet::default(), FxHashSet::default());
    for instruction in instructions(image) {
        if instruction.is_call_near() { &mut called } else { &mut jumped_to }
            .insert(instruction.near_branch32());
    }
    let (mut last_origin, mut last_calls) = (None, Vec::new());
    for address in instructions(image).map(|instruction| instruction.ip32()) {
        let number = debug_info.next_instruction();
        let is_procedure = |name: &&str| {
            called.contains(&address) || !(name.starts_with('_') || jumped_to.contains(&address))
        };
        let name = annotations
            .symbols_at(address)
            .filter(is_procedure)
            .min_by_key(|name| name.starts_with("runtime."));
        let unnamed = if address == annotations.code.start { "main" } else { "runtime" };
        if name.is_some() || number == 0 || address == annotations.code.start {
            debug_info.begin_procedure(name.unwrap_or(unnamed));
        }
        debug_info
            .labels
            .extend(annotations.symbols_at(address).map(|name| (name.to_owned(), number)));

        let origin = annotations.origin(address);
        let mut line_of = |origin: OriginId| {
            let (file, number) = annotations.map.file_and_line(origin);
            Line { file: debug_info.file(file), number }
        };
        // A line's code that is out of the way, as a panic's is, goes back to an earlier origin.
        let (line, is_new) = (origin.map(&mut line_of), origin > last_origin);
        if let Some(origin) = origin.filter(|_| is_new) {
            let calls = annotations.map.expansions(origin);
            let begun: Vec<_> = calls
                .iter()
                .filter(|call| !last_calls.contains(*call))
                .map(|&call| (line_of(call), number))
                .collect();
            debug_info.arrivals.extend(begun);
            (last_origin, last_calls) = (Some(origin), calls);
        }
        debug_info.add_statement(line, is_new);
    }
    debug_info
}
