//! Eight numbers with the arithmetic of one, which the compiler keeps in vector registers.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub(crate) const PACK: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Pack(pub [f64; PACK]);

/// An `f64` or a [`Pack`].
pub(crate) trait Real:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

impl Real for f64 {}
impl Real for Pack {}

impl From<f64> for Pack {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; PACK])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $name:ident),*) => {$(
        impl $operator for Pack {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$name(other.0[lane])))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Pack {
    /// `yes` in the lanes that are at most `bound`, and `no` in the others.
    #[inline(always)]
    pub(crate) fn if_at_most(self, bound: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if self.0[lane] <= bound.0[lane] { yes.0[lane] } else { no.0[lane] }))
    }

    /// A NaN gives `floor` too.
    #[inline(always)]
    pub(crate) fn at_least(self, floor: Self) -> Self {
        Self(from_fn(
            |lane| if self.0[lane] > floor.0[lane] { self.0[lane] } else { floor.0[lane] },
        ))
    }
}
