//! The iterate with the least residual so far.

use dd_kernels::{memory, vector};
use dd_traits::Scalar;

#[derive(Debug, Default)]
pub(super) struct Best<T> {
    /// The norm of its residual.
    size: f64,
    /// The usual start is zero, which needs no copy.
    is_zero: bool,
    copy: Vec<T>,
}

impl<T: Scalar> Best<T> {
    /// Forgets the last solve. Unless it `is_wanted`, no iterate will be good enough.
    pub fn reset(&mut self, is_wanted: bool) {
        self.size = if is_wanted { f64::INFINITY } else { f64::NAN };
    }

    /// Takes `x`, or zero for `None`, if the `size` of its residual is the least.
    pub fn offer(&mut self, size: f64, x: Option<&[T]>) {
        if size < self.size {
            self.size = size;
            self.is_zero = x.is_none();
            if let Some(x) = x {
                if self.copy.len() != x.len() {
                    self.copy = memory::zeros(x.len());
                }
                vector::copy(x, &mut self.copy);
            }
        }
    }

    /// The iterate, which has so many `rows`, if it seems better than one whose residual has this `size`.
    pub fn if_better_than(&mut self, size: f64, rows: usize) -> Option<&[T]> {
        if !self.size.is_finite() || size <= self.size {
            return None;
        }
        if self.is_zero {
            self.copy.clear();
            self.copy.resize(rows, T::ZERO);
        }
        Some(&self.copy)
    }
}
