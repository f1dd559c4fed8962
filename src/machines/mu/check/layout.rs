//! Where the parts of a value are.
//!
//! A record is its fields. A choice is a tag and then room for its largest variant. An array is the
//! size of its elements in bytes, and then those.

use std::rc::Rc;

use super::Checker;
use super::types::{CHAR, Shape, Type};
use crate::backends::ia32::{Label, MAX_DATA_BYTES};
use crate::machines::mu::steps::{REF_BYTES, SizedParts, Sizer, WORD};
use crate::source::slices::{Checked, Problem};

const MAX_DEPTH: usize = 200;
/// Generic types can multiply without end.
const MAX_GENERIC_LAYOUTS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub name: &'a str,
    pub offset: u32,
    pub kind: Type,
}

#[derive(Default)]
pub struct Layout<'a> {
    pub bytes: u32,
    /// Or variants.
    pub fields: Vec<Field<'a>>,
    pub is_choice: bool,
    pub holds_choice: bool,
    /// For a type that holds an array.
    pub sizer: Option<Label>,
}

impl<'a> Checker<'a, '_> {
    /// `text` is what to blame.
    pub fn layout(&mut self, kind: Type, text: &'a str) -> Checked<'a, Rc<Layout<'a>>> {
        if let Some(layout) = self.layouts.get(&kind) {
            return Ok(Rc::clone(layout));
        }
        if self.being_laid_out.contains(&kind) {
            let message = format!("`{}` holds itself, so it has no size", self.types.name(kind));
            return Problem::new(text, message).help("hold a ref to it instead").into();
        }
        if self.being_laid_out.len() == MAX_DEPTH
            || self.layouts.len() > MAX_GENERIC_LAYOUTS + self.type_declarations.len()
        {
            return Problem::new(
                text,
                format!("there are too many types, or they are nested more than {MAX_DEPTH} deep"),
            )
            .into();
        }
        self.being_laid_out.push(kind);
        let layout = self.lay_out(kind, text).map(Rc::new);
        self.being_laid_out.pop();
        layout.inspect(|layout| _ = self.layouts.insert(kind, Rc::clone(layout)))
    }

    /// The size of a value as an element of an array.
    pub fn stride(&mut self, kind: Type, text: &'a str) -> Checked<'a, u32> {
        if kind == CHAR { Ok(1) } else { Ok(self.layout(kind, text)?.bytes) }
    }

    /// How far into a value its address points. That of an array is of its first element, so that
    /// `advance` is one `lea`.
    pub fn bias(&self, kind: Type) -> u32 {
        if matches!(self.types.shape(kind), Shape::Array(..)) { WORD } else { 0 }
    }

    fn lay_out(&mut self, kind: Type, text: &'a str) -> Checked<'a, Layout<'a>> {
        self.require_size(kind, text)?;
        match self.types.shape(kind).clone() {
            Shape::Ref(_) => Ok(Layout { bytes: REF_BYTES, ..Layout::default() }),
            Shape::Array(element, Some(count)) => {
                let (stride, inner) = (self.stride(element, text)?, self.layout(element, text)?);
                let size = self.limited(u64::from(stride) * u64::from(count), kind, text)?;
                let parts = inner.sizer.filter(|_| count > 0).map(|sizer| SizedParts {
                    offset: WORD,
                    count,
                    stride,
                    sizer,
                });
                let sizer = self.add_sizer(Some(size), parts.into_iter().collect());
                Ok(Layout {
                    bytes: WORD + size.next_multiple_of(WORD),
                    holds_choice: inner.holds_choice,
                    sizer,
                    ..Layout::default()
                })
            }
            Shape::Declared(name, arguments) => self.lay_out_fields(kind, name, arguments),
            _ => Ok(Layout { bytes: WORD, ..Layout::default() }),
        }
    }

    fn lay_out_fields(
        &mut self,
        whole: Type,
        name: &str,
        arguments: Vec<Type>,
    ) -> Checked<'a, Layout<'a>> {
        let declaration = self.type_declarations[name];
        let (bindings, is_choice): (Vec<_>, _) = (
            declaration.parameters.iter().copied().zip(arguments).collect(),
            declaration.is_choice,
        );
        let (mut layout, mut parts) =
            (Layout { is_choice, holds_choice: is_choice, ..Layout::default() }, Vec::new());
        for (name, text) in &declaration.fields {
            let kind = self.resolve(text, &bindings)?;
            self.require_storable(kind, text.text)?;
            let (inner, offset) =
                (self.layout(kind, text.text)?, if is_choice { WORD } else { layout.bytes });
            // A fresh choice is its first variant.
            let sizer = inner.sizer.filter(|_| !is_choice || layout.fields.is_empty());
            parts.extend(sizer.map(|sizer| SizedParts { offset, count: 1, stride: 0, sizer }));
            layout.bytes =
                self.limited(layout.bytes.max(offset + inner.bytes).into(), whole, name)?;
            layout.holds_choice |= inner.holds_choice;
            layout.fields.push(Field { name, offset, kind });
        }
        if layout.fields.is_empty() {
            return Problem::new(declaration.name, format!("`{name}` has no fields")).into();
        }
        Ok(Layout { sizer: self.add_sizer(None, parts), ..layout })
    }

    fn limited(&self, bytes: u64, kind: Type, text: &'a str) -> Checked<'a, u32> {
        let too_large = || {
            Problem::new(
                text,
                format!("`{}` is larger than {} MiB", self.types.name(kind), MAX_DATA_BYTES >> 20),
            )
        };
        (bytes <= MAX_DATA_BYTES.into()).then_some(bytes as u32).ok_or_else(too_large)
    }

    fn add_sizer(&mut self, size: Option<u32>, parts: Vec<SizedParts>) -> Option<Label> {
        let label =
            (size.is_some() || !parts.is_empty()).then(|| self.program.builder.new_label())?;
        self.program.sizers.push(Sizer { label, size, parts });
        Some(label)
    }
}
