//! The four number types, and the properties of a matrix that depend on them.

use num_complex::Complex;
use num_traits::{FromPrimitive, NumAssign, One, Zero};
use std::fmt::LowerExp;
use std::iter::Sum;

mod sealed {
    pub trait Sealed: bytemuck::Pod {}
}

/// `f32`, `f64`, `Complex<f32>` or `Complex<f64>`. The trait is sealed.
///
/// Norms, tolerances and weights are `f64` for every scalar type. Code that is generic over the traits of
/// [`num_traits`] takes a scalar as it is:
///
/// ```
/// use dd_traits::{Scalar, num_traits::Num};
///
/// fn square<N: Num + Copy>(x: N) -> N {
///     x * x
/// }
/// fn fourth_power<T: Scalar>(x: T) -> T {
///     square(square(x))
/// }
/// assert_eq!(fourth_power(3.0), 81.0);
/// ```
pub trait Scalar:
    nalgebra::ComplexField
    + Zero
    + One
    + NumAssign
    + FromPrimitive
    + Copy
    + Default
    + Sum
    + LowerExp
    + sealed::Sealed
{
    /// The same field in single precision.
    type Single: Scalar;

    /// Whether the type has an imaginary part.
    const IS_COMPLEX: bool;
    /// The distance from 1 to the next number of the type.
    const EPSILON: f64;
    /// The number 0.
    const ZERO: Self;
    /// The number 1.
    const ONE: Self;

    /// The number `re` + i `im`. A real type ignores `im`.
    fn from_parts(re: f64, im: f64) -> Self;

    /// The real part.
    fn re(self) -> f64;

    /// The imaginary part.
    fn im(self) -> f64;

    /// The real number `value`.
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::from_parts(value, 0.0)
    }

    /// The nearest number of another type. A real type drops the imaginary part.
    #[inline(always)]
    fn cast<U: Scalar>(self) -> U {
        U::from_parts(self.re(), self.im())
    }

    /// The product with a real number.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::from_parts(self.re() * factor, self.im() * factor)
    }

    /// |z|.
    #[inline(always)]
    fn magnitude(self) -> f64 {
        if Self::IS_COMPLEX {
            self.re().hypot(self.im())
        } else {
            self.re().abs()
        }
    }

    /// |z|².
    #[inline(always)]
    fn magnitude_squared(self) -> f64 {
        let (re, im) = (self.re(), self.im());
        if Self::IS_COMPLEX {
            re * re + im * im
        } else {
            re * re
        }
    }

    /// 1/z, without the overflow that forming |z|² brings to very large or small numbers.
    #[inline(always)]
    fn reciprocal(self) -> Self {
        if Self::IS_COMPLEX {
            let inverse = 1.0 / self.magnitude();
            self.conjugate().times(inverse).times(inverse)
        } else {
            Self::ONE / self
        }
    }
}

macro_rules! real_and_complex_scalar {
    ($real:ty) => {
        impl sealed::Sealed for $real {}
        impl Scalar for $real {
            type Single = f32;
            const IS_COMPLEX: bool = false;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn from_parts(re: f64, _im: f64) -> Self {
                re as $real
            }
            #[inline(always)]
            fn re(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn im(self) -> f64 {
                0.0
            }
        }

        impl sealed::Sealed for Complex<$real> {}
        impl Scalar for Complex<$real> {
            type Single = Complex<f32>;
            const IS_COMPLEX: bool = true;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const ZERO: Self = Complex::new(0.0, 0.0);
            const ONE: Self = Complex::new(1.0, 0.0);

            #[inline(always)]
            fn from_parts(re: f64, im: f64) -> Self {
                Complex::new(re as $real, im as $real)
            }
            #[inline(always)]
            fn re(self) -> f64 {
                self.re as f64
            }
            #[inline(always)]
            fn im(self) -> f64 {
                self.im as f64
            }
        }
    };
}

real_and_complex_scalar!(f32);
real_and_complex_scalar!(f64);

/// How a matrix relates to its transpose, to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// A = Aᴴ. A real symmetric matrix is of this kind.
    Hermitian,
    /// A = Aᵀ ≠ Aᴴ, as for a damped Helmholtz equation.
    ComplexSymmetric,
    /// Neither.
    General,
}

/// The precision in which a preconditioner or a Krylov basis stores its numbers.
///
/// Arithmetic is always in the system's own scalar type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// The system's scalar type.
    #[default]
    Full,
    /// [`Scalar::Single`], which halves the memory traffic of a double-precision system.
    Single,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reciprocal_of_a_huge_complex_number_does_not_overflow() {
        let inverse = Complex::new(3e200, 4e200).reciprocal();
        assert!((inverse.times(1e200) - Complex::new(0.12, -0.16)).magnitude() < 1e-16);
    }

    #[test]
    fn a_cast_rounds_and_a_real_type_drops_the_imaginary_part() {
        assert_eq!(
            Complex::new(0.1f64, 2.0).cast::<Complex<f32>>(),
            Complex::new(0.1f32, 2.0)
        );
        assert_eq!(Complex::new(0.5f64, 2.0).cast::<f32>(), 0.5);
    }
}
