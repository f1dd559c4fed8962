//! What the compiler knows of the machine at a point on one path through a region.
//!
//! The machine's true state is that in memory when the region started, with the [`Path`] laid over
//! it. Writes to frames in the heap are made at once, but the stacks in memory do not change until
//! the path is flushed. At a fork the path is cloned.

use cranelift_codegen::ir::Value as Ssa;
use rustc_hash::FxHashMap;

use crate::machines::gcc::heap::FIRST_SLOT;

/// A value, as far as its kind is known. Only [`Known::Any`] needs its tag checked.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Constant(i32),
    /// An integer, in 32 bits.
    Integer(Ssa),
    /// The result of a comparison, in 8 bits that are 0 or 1.
    Boolean(Ssa),
    Pair(Pointer),
    Closure {
        address: u32,
        frame: Pointer,
    },
    /// All 64 bits of a value of any kind.
    Any(Ssa),
}

/// A pair or a frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Pointer {
    /// A reference into the heap, in 64 bits.
    Heap(Ssa),
    /// An index into [`Path::objects`]. That may have been materialised since: see
    /// [`Path::resolve`].
    Virtual(usize),
}

/// A pair or a frame that this path has made.
#[derive(Clone)]
pub struct Object {
    /// `None` for a pair.
    pub parent: Option<Pointer>,
    /// A pair's two values, or a frame's slots. Once a frame is materialised, writes go to the heap
    /// and these are out of date.
    pub fields: Vec<Known>,
    pub is_dummy: bool,
    /// Where it is in the heap, once it has been materialised.
    pub reference: Option<Ssa>,
}

impl Object {
    /// The offset of its first field in the heap.
    pub fn first_field(&self) -> u32 {
        if self.parent.is_some() { FIRST_SLOT } else { 0 }
    }

    /// How many words of the heap it would take.
    pub fn words(&self) -> u32 {
        self.first_field() + self.fields.len() as u32
    }
}

/// An entry that this path has pushed on the control stack.
#[derive(Clone, Copy, PartialEq)]
pub struct ControlEntry {
    pub address: u32,
    /// The frame to return to, or `None` for a join.
    pub frame: Option<Pointer>,
}

/// What has been found out about a frame in the heap, and so need not be loaded or checked again.
#[derive(Clone, Copy, Default)]
pub struct FrameFacts {
    pub parent: Option<Ssa>,
    /// It has at least this many.
    pub usable_slots: u32,
    /// It is not guarded. Only a collection could change that.
    pub is_writable: bool,
}

/// A jump that a path has made. To make the same one again is to loop.
#[derive(Clone, Copy, PartialEq)]
pub struct Arrival {
    pub target: u32,
    /// The address in the top entry that the path has pushed. This tells a loop from a second call
    /// of one function.
    pub continuation: Option<u32>,
}

/// The symbolic state of the machine.
#[derive(Clone)]
pub struct Path {
    /// The address of the instruction that is being translated.
    pub address: u32,
    /// The instructions since the region's start, which is the fuel that the path uses.
    pub steps: u32,
    /// The share of the region's runs that are expected to come this way.
    pub likelihood: f32,
    /// The top of the data stack.
    pub data: Vec<Known>,
    /// How many values from the top of the stack in memory `data` replaces.
    pub data_taken: u32,
    /// Entries on top of the control stack in memory.
    pub control: Vec<ControlEntry>,
    pub frame: Pointer,
    pub objects: Vec<Object>,
    /// The words of all the objects, which is the most that the path can take from the nursery.
    pub words_made: u32,
    /// The words that it has taken so far.
    pub words_materialised: u32,
    /// By the frame's reference.
    pub frames: FxHashMap<Ssa, FrameFacts>,
    /// What has been loaded from pairs, by reference and field.
    pub fields: FxHashMap<(Ssa, u32), Known>,
    /// What has been loaded from frames or stored in them, by reference and slot.
    pub slots: FxHashMap<(Ssa, u32), Known>,
    /// What each value that began as [`Known::Any`] has proved to be.
    pub proved: FxHashMap<Ssa, Known>,
    pub arrivals: Vec<Arrival>,
}

impl Path {
    /// The state at a region's start, where nothing is known but the current frame's reference.
    pub fn new(address: u32, frame: Ssa) -> Path {
        Path {
            address,
            steps: 0,
            likelihood: 1.0,
            data: Vec::new(),
            data_taken: 0,
            control: Vec::new(),
            frame: Pointer::Heap(frame),
            objects: Vec::new(),
            words_made: 0,
            words_materialised: 0,
            frames: FxHashMap::default(),
            fields: FxHashMap::default(),
            slots: FxHashMap::default(),
            proved: FxHashMap::default(),
            arrivals: vec![Arrival { target: address, continuation: None }],
        }
    }

    /// A copy of the path that goes on at `address`, as this `share` of its runs do.
    pub fn fork(&self, address: u32, share: f32) -> Path {
        Path { address, likelihood: self.likelihood * share, ..self.clone() }
    }

    /// Takes the top value, with all that has been proved of it. Panics if it has not been fetched.
    pub fn pop(&mut self) -> Known {
        match self.data.pop().expect("an instruction's operands are fetched before it runs") {
            value @ Known::Any(word) => self.proved.get(&word).copied().unwrap_or(value),
            value => value,
        }
    }

    /// Makes a virtual pair.
    pub fn new_pair(&mut self, first: Known, second: Known) -> Pointer {
        let fields = vec![first, second];
        self.add(Object { parent: None, fields, is_dummy: false, reference: None })
    }

    /// Makes a virtual frame with these values in its slots.
    pub fn new_frame(&mut self, parent: Pointer, fields: Vec<Known>) -> Pointer {
        self.add(Object { parent: Some(parent), fields, is_dummy: false, reference: None })
    }

    /// Makes a virtual dummy frame.
    pub fn new_dummy(&mut self, parent: Pointer, size: u32) -> Pointer {
        let fields = vec![Known::Constant(0); size as usize];
        self.add(Object { parent: Some(parent), fields, is_dummy: true, reference: None })
    }

    fn add(&mut self, object: Object) -> Pointer {
        self.words_made += object.words();
        self.objects.push(object);
        Pointer::Virtual(self.objects.len() - 1)
    }

    /// The same object, as a [`Pointer::Heap`] if it has been materialised.
    pub fn resolve(&self, pointer: Pointer) -> Pointer {
        match pointer {
            Pointer::Virtual(index) => self.objects[index].reference.map_or(pointer, Pointer::Heap),
            Pointer::Heap(_) => pointer,
        }
    }
}
