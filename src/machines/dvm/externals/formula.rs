//! Arithmetic on reals that emits SSE2 code instead of computing, with no branches.
//!
//! The x87 has instructions for the mathematical functions, but their last bits differ between
//! processors. Functions made of plain operations give the same bits on every engine.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Sub};

use crate::backends::ia32::Register::{ESP, XMM0, XMM1};
use crate::backends::ia32::{Address, Builder, Mnemonic, Operand, Part, emit};

pub struct Formula<'f>(RefCell<&'f mut Builder>);

/// A real or a mask, in a place of its own in memory.
#[derive(Clone, Copy)]
pub struct Real<'f> {
    formula: &'f Formula<'f>,
    place: Address,
}

impl<'f> Formula<'f> {
    /// Emits a routine that returns the function's value in the accumulator.
    pub fn compile(builder: &mut Builder, function: for<'g> fn(&'g Formula<'g>) -> Real<'g>) {
        let result = function(&Formula(RefCell::new(builder))).place;
        emit!(builder => Movsd XMM0, result; Ret;);
    }

    pub fn argument(&'f self, index: i32) -> Real<'f> {
        Real { formula: self, place: Address::based(ESP, 4 + 8 * index) }
    }

    /// The first argument, made small enough for `math` to reduce.
    pub fn angle(&'f self) -> Real<'f> {
        self.result_of(|builder| emit!(builder => Call builder.runtime("load_angle");))
    }

    fn constant(&'f self, value: f64) -> Real<'f> {
        let mut builder = self.0.borrow_mut();
        let place = builder.next_datum(Part::RuntimeData).into();
        builder.bytes(Part::RuntimeData, &value.to_le_bytes());
        Real { formula: self, place }
    }

    fn result_of(&'f self, code: impl FnOnce(&mut Builder)) -> Real<'f> {
        let (result, mut builder) = (self.constant(0.0), self.0.borrow_mut());
        code(&mut builder);
        emit!(builder => Movsd result.place, XMM0;);
        result
    }
}

/// A constant or a computed real.
pub trait Term<'f>: Copy {
    fn beside(self, other: Real<'f>) -> Real<'f>;
}

impl<'f> Term<'f> for Real<'f> {
    fn beside(self, _: Real<'f>) -> Real<'f> {
        self
    }
}

impl<'f> Term<'f> for f64 {
    fn beside(self, other: Real<'f>) -> Real<'f> {
        other.formula.constant(self)
    }
}

impl<'f> Real<'f> {
    fn apply(self, mnemonic: Mnemonic, other: impl Term<'f>, more: &[Operand]) -> Real<'f> {
        let other = other.beside(self);
        self.formula.result_of(|builder| {
            emit!(builder => Movsd XMM0, self.place; Movsd XMM1, other.place;);
            builder.emit(mnemonic, &[&[XMM0.into(), XMM1.into()], more].concat());
        })
    }

    pub fn square_root(self) -> Real<'f> {
        self.apply(Mnemonic::Sqrtsd, self, &[])
    }

    pub fn magnitude(self) -> Real<'f> {
        self & f64::from_bits(!0 >> 1)
    }

    pub fn sign_bit(self) -> Real<'f> {
        self & -0.0
    }

    pub fn equals(self, other: impl Term<'f>) -> Real<'f> {
        self.apply(Mnemonic::Cmpsd, other, &[0.into()])
    }

    pub fn is_below(self, other: impl Term<'f>) -> Real<'f> {
        self.apply(Mnemonic::Cmpsd, other, &[1.into()])
    }

    pub fn is_above(self, other: impl Term<'f>) -> Real<'f> {
        other.beside(self).is_below(self)
    }

    /// For a mask.
    pub fn choose(self, if_set: impl Term<'f>, if_clear: impl Term<'f>) -> Real<'f> {
        self & if_set | self.apply(Mnemonic::Andnpd, if_clear, &[])
    }

    // These three take the bits as an integer.
    pub fn plus_bits(self, bits: u64) -> Real<'f> {
        self.apply(Mnemonic::Paddq, f64::from_bits(bits), &[])
    }

    pub fn shifted_left(self, count: u64) -> Real<'f> {
        self.apply(Mnemonic::Psllq, f64::from_bits(count), &[])
    }

    pub fn shifted_right(self, count: u64) -> Real<'f> {
        self.apply(Mnemonic::Psrlq, f64::from_bits(count), &[])
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $mnemonic:ident,)*) => {$(
        impl<'f, T: Term<'f>> $name<T> for Real<'f> {
            type Output = Real<'f>;

            fn $method(self, other: T) -> Real<'f> {
                self.apply(Mnemonic::$mnemonic, other, &[])
            }
        }
    )*};
}

operators! {
    Add add Addsd,
    Sub sub Subsd,
    Mul mul Mulsd,
    Div div Divsd,
    BitAnd bitand Andpd,
    BitOr bitor Orpd,
    BitXor bitxor Xorpd,
}

impl<'f> Neg for Real<'f> {
    type Output = Real<'f>;

    fn neg(self) -> Real<'f> {
        self ^ -0.0
    }
}
