use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

/// One number from each of several samples, with the operators of a single number.
///
/// Everything that touches a pack is inlined, so that it is compiled for the instruction set `S`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pack<S: Simd> {
    simd: S,
    values: S::f64s,
}

impl<S: Simd> Pack<S> {
    /// `value` in every lane.
    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self { simd, values: simd.splat_f64s(value) }
    }

    /// The first numbers of `values`, and zeros past its end.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[f64]) -> Self {
        Self { simd, values: simd.partial_load_f64s(values) }
    }

    /// `value` in every lane, for the same instruction set as this pack.
    #[inline(always)]
    pub(super) fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// `self + a·b`.
    #[inline(always)]
    pub(super) fn add_product(self, a: Self, b: Self) -> Self {
        Self { values: self.simd.mul_add_e_f64s(a.values, b.values, self.values), ..self }
    }

    /// `self − a·b`.
    #[inline(always)]
    pub(super) fn sub_product(self, a: Self, b: Self) -> Self {
        Self { values: self.simd.negate_mul_add_e_f64s(a.values, b.values, self.values), ..self }
    }

    /// Each number, raised to `floor` if it is lower.
    #[inline(always)]
    pub(super) fn at_least(self, floor: f64) -> Self {
        Self { values: self.simd.max_f64s(self.values, self.simd.splat_f64s(floor)), ..self }
    }

    #[inline(always)]
    pub(super) fn lanes(&self) -> &[f64] {
        pulp::bytemuck::cast_slice(std::slice::from_ref(&self.values))
    }

    #[inline(always)]
    pub(super) fn lanes_mut(&mut self) -> &mut [f64] {
        pulp::bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.values))
    }
}

/// Implements an operator between two packs, and between a pack and a number.
macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Pack<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { values: self.simd.$instruction(self.values, other.values), ..self }
            }
        }

        impl<S: Simd> $name<f64> for Pack<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);
