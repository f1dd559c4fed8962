//! What the compiler knows of the machine at a point on one path through a region.

use cranelift_codegen::ir::Value as Ssa;
use rustc_hash::FxHashMap;

/// A value, as far as its kind is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Constant(i32),
    /// 32 bits.
    Integer(Ssa),
    /// The result of a comparison: 8 bits that are 0 or 1.
    Truth(Ssa),
    Pair(Pointer),
    Closure {
        address: u32,
        frame: Pointer,
    },
    /// All 64 bits of a value of any kind.
    Any(Ssa),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pointer {
    /// A place in the heap, in 64 bits.
    Old(Ssa),
    /// An index into [`Path::objects`].
    New(usize),
}

/// Something that this path has made.
#[derive(Clone)]
pub struct Object {
    /// `None` for a pair.
    pub parent: Option<Pointer>,
    /// Out of date once a frame has a place.
    pub fields: Vec<Known>,
    pub is_dummy: bool,
    /// Where it is in the heap, if it has had to be put there.
    pub place: Option<Ssa>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pending {
    pub address: u32,
    /// `None` for a join.
    pub frame: Option<Pointer>,
}

/// What has been found out about a frame in the heap.
#[derive(Clone, Copy, Default)]
pub struct FrameFacts {
    pub parent: Option<Ssa>,
    pub usable_slots: u32,
    pub is_writable: bool,
}

#[derive(Clone)]
pub struct Path {
    pub address: u32,
    pub steps: u32,
    /// The share of the region's runs that are expected to come this way.
    pub likelihood: f32,
    /// The top of the data stack, and how many values of the stack in memory it replaces.
    pub data: Vec<Known>,
    pub data_taken: u32,
    /// Entries on top of the control stack in memory.
    pub control: Vec<Pending>,
    pub frame: Pointer,
    pub objects: Vec<Object>,
    /// The words of all the objects, and of those that have a place.
    pub words_made: u32,
    pub words_placed: u32,
    pub frames: FxHashMap<Ssa, FrameFacts>,
    /// By pair and field.
    pub fields: FxHashMap<(Ssa, u32), Known>,
    /// By frame and slot.
    pub slots: FxHashMap<(Ssa, u32), Known>,
    /// What each value that began as [`Known::Any`] has proved to be.
    pub proved: FxHashMap<Ssa, Known>,
    /// The targets of the jumps so far, each with the address that it would return to.
    pub arrivals: Vec<(u32, Option<u32>)>,
}

impl Path {
    pub fn new(address: u32, frame: Ssa) -> Path {
        Path {
            address,
            steps: 0,
            likelihood: 1.0,
            data: Vec::new(),
            data_taken: 0,
            control: Vec::new(),
            frame: Pointer::Old(frame),
            objects: Vec::new(),
            words_made: 0,
            words_placed: 0,
            frames: FxHashMap::default(),
            fields: FxHashMap::default(),
            slots: FxHashMap::default(),
            proved: FxHashMap::default(),
            arrivals: Vec::new(),
        }
    }

    pub fn refined(&self, value: Known) -> Known {
        match value {
            Known::Any(bits) => self.proved.get(&bits).copied().unwrap_or(value),
            _ => value,
        }
    }

    pub fn pop(&mut self) -> Known {
        let top = self.data.pop().expect("an instruction's operands are fetched before it runs");
        self.refined(top)
    }

    pub fn make(&mut self, parent: Option<Pointer>, fields: Vec<Known>, is_dummy: bool) -> Pointer {
        let object = Object { parent, fields, is_dummy, place: None };
        self.words_made += object.words();
        self.objects.push(object);
        Pointer::New(self.objects.len() - 1)
    }

    /// A place in the heap, or else the object that has none yet.
    pub fn locate(&self, pointer: Pointer) -> Result<Ssa, usize> {
        match pointer {
            Pointer::Old(place) => Ok(place),
            Pointer::New(index) => self.objects[index].place.ok_or(index),
        }
    }
}

impl Object {
    pub fn first_field(&self) -> u32 {
        if self.parent.is_some() { crate::machines::gcc::heap::FIRST_SLOT } else { 0 }
    }

    pub fn words(&self) -> u32 {
        self.first_field() + self.fields.len() as u32
    }
}
