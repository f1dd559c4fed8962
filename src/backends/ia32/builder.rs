//! A program under construction: its code and data, with holes where addresses will go.

use iced_x86::{Code, Mnemonic, Register};
use rustc_hash::FxHashMap;

use super::encode::{Encoder, Hole};
use super::layout::PAGE_BYTES;
use super::operand::{Immediate, Label, Operand};
use super::source_map::OriginId;

const LOCK_PREFIX: u8 = 0xf0;
/// Each run of bytes becomes a segment of the executable, and loaders allow only so many.
const MAX_RUNS: usize = 40;
const LEAST_GAP_BYTES: u32 = 4 * PAGE_BYTES;

/// In the order of their addresses.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    RuntimeData,
    RuntimeCode,
    Code,
    Data,
}

/// Runs of bytes, each with its offset. The gaps between them are zeros that take no room in a file.
#[derive(Clone)]
pub struct Section {
    pub runs: Vec<(u32, Vec<u8>)>,
}

impl Section {
    pub fn len(&self) -> u32 {
        self.runs.last().map_or(0, |(start, bytes)| start + bytes.len() as u32)
    }

    fn tail(&mut self) -> &mut Vec<u8> {
        &mut self.runs.last_mut().expect("a section starts with a run").1
    }
}

pub struct Builder {
    pub(super) sections: [Section; 4],
    /// Where instructions go.
    pub part: Part,
    pub(super) places: Vec<Option<(Part, u32)>>,
    /// Their offsets count from the start of the part.
    pub(super) holes: Vec<(Part, Hole)>,
    pub(super) symbols: Vec<(Label, String)>,
    /// The offsets in the program's code at which the origin changes.
    pub(super) rows: Vec<(u32, OriginId)>,
    pub(super) runtime_labels: FxHashMap<String, Label>,
    strings: FxHashMap<String, Label>,
    encoder: Encoder,
}

impl Builder {
    /// Starts with the core of the runtime, which calls the label that it names `main`.
    pub fn new() -> Builder {
        let mut builder = Builder {
            sections: std::array::from_fn(|_| Section { runs: vec![(0, Vec::new())] }),
            part: Part::Code,
            places: Vec::new(),
            holes: Vec::new(),
            symbols: Vec::new(),
            rows: Vec::new(),
            runtime_labels: FxHashMap::default(),
            strings: FxHashMap::default(),
            encoder: Encoder::new(),
        };
        builder.add_core_runtime();
        builder
    }

    pub fn len(&self, part: Part) -> u32 {
        self.sections[part as usize].len()
    }

    pub fn new_label(&mut self) -> Label {
        self.places.push(None);
        Label(self.places.len() as u32 - 1)
    }

    /// The part that a label is in and its offset there, once it has been placed.
    pub fn place_of(&self, label: Label) -> Option<(Part, u32)> {
        self.places[label.0 as usize]
    }

    pub fn place_at(&mut self, label: Label, place: (Part, u32)) {
        self.places[label.0 as usize] = Some(place);
    }

    /// Puts a label at the next instruction.
    pub fn place(&mut self, label: Label) {
        self.place_at(label, (self.part, self.len(self.part)));
    }

    /// Shows a label in listings, and to debuggers.
    pub fn name(&mut self, label: Label, name: &str) {
        self.symbols.push((label, name.to_owned()));
    }

    /// Says where the program's next instructions come from.
    pub fn set_origin(&mut self, origin: OriginId) {
        let offset = self.len(Part::Code);
        self.rows.pop_if(|(start, _)| *start == offset);
        self.rows.push((offset, origin));
    }

    pub fn emit(&mut self, mnemonic: Mnemonic, operands: &[Operand]) {
        let form = self.encoder.form(mnemonic, operands);
        self.emit_form(form, operands);
    }

    pub fn emit_form(&mut self, form: Code, operands: &[Operand]) {
        let (part, start) = (self.part, self.len(self.part) as usize);
        let holes = self.encoder.encode(form, operands, self.sections[part as usize].tail());
        self.holes.extend(
            holes
                .into_iter()
                .flatten()
                .map(|hole| (part, Hole { offset: start + hole.offset, ..hole })),
        );
    }

    /// From now on, `[register]` is encoded with an offset of 0, as a slot of the stack or a field is.
    pub fn spell_out_zero_offsets(&mut self) {
        self.encoder.spells_out_zero = true;
    }

    /// Makes the next instruction atomic.
    pub fn lock(&mut self) {
        self.sections[self.part as usize].tail().push(LOCK_PREFIX);
    }

    /// Ends the program with a fault, in these words.
    pub fn trap(&mut self, message: &str) {
        let message = self.string(message);
        self.emit(Mnemonic::Mov, &[Register::EAX.into(), message.into()]);
        self.emit(Mnemonic::Ud2, &[]);
    }

    /// A text that ends in a zero, in the runtime's data.
    pub fn string(&mut self, text: &str) -> Label {
        if let Some(&label) = self.strings.get(text) {
            return label;
        }
        let label = self.next_datum(Part::RuntimeData);
        self.bytes(Part::RuntimeData, &[text.as_bytes(), &[0]].concat());
        self.strings.insert(text.to_owned(), label);
        label
    }

    /// Pads a part to a whole word, and labels what comes next.
    pub fn next_datum(&mut self, part: Part) -> Label {
        let (label, length) = (self.new_label(), self.len(part));
        self.zeros(part, length.next_multiple_of(4) - length);
        self.place_at(label, (part, self.len(part)));
        label
    }

    pub fn bytes(&mut self, part: Part, bytes: &[u8]) {
        self.sections[part as usize].tail().extend(bytes);
    }

    pub fn word(&mut self, part: Part, value: Immediate) {
        if value.label.is_some() {
            self.holes.push((
                part,
                Hole { offset: self.len(part) as usize, width: 4, value, is_relative: false },
            ));
        }
        self.bytes(part, &value.number.to_le_bytes());
    }

    pub fn zeros(&mut self, part: Part, count: u32) {
        let section = &mut self.sections[part as usize];
        if count >= LEAST_GAP_BYTES && section.runs.len() < MAX_RUNS {
            section.runs.push((section.len() + count, Vec::new()));
        } else {
            let tail = section.tail();
            tail.resize(tail.len() + count as usize, 0);
        }
    }
}

/// Emits instructions, each written as a mnemonic and its operands and ended by `;`.
macro_rules! emit {
    ($builder:expr => $($mnemonic:ident $($operand:expr),*;)*) => {{$(
        let operands: &[$crate::backends::ia32::Operand] = &[$($operand.into()),*];
        $builder.emit($crate::backends::ia32::Mnemonic::$mnemonic, operands);
    )*}};
}

pub(crate) use emit;
