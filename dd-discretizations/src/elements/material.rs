//! The second-order term of an equation.

use super::geometry::{Vector, dot};
use super::summation::Local;
use crate::field::Field;
use crate::{Error, Point};
use dd_traits::Scalar;

/// A 3 × 3 matrix, by rows.
pub(super) type Tensor<T> = [[T; 3]; 3];

pub(super) enum Material<'a, T> {
    /// a ∇u·∇v.
    Isotropic(Field<'a, T>),
    /// (a ∇u)·∇v, with a by rows.
    Anisotropic(Field<'a, T, 9>),
    /// λ div u div v + 2μ ε(u):ε(v).
    Elastic(Field<'a, T, 2>),
}

impl<T: Scalar> Material<'_, T> {
    /// σ, or a ∇u as its first row, where row k of `slopes` is the gradient of component k.
    pub fn stress(&self, point: Point, slopes: Tensor<T>) -> Result<Tensor<T>, Error> {
        let tensor =
            |entry: &dyn Fn(usize, usize) -> T| [0, 1, 2].map(|k| [0, 1, 2].map(|l| entry(k, l)));
        Ok(match self {
            Self::Isotropic(field) => {
                let a = field.at(point)?;
                tensor(&|k, l| a * slopes[k][l])
            }
            Self::Anisotropic(field) => {
                let a = field.all_at(point)?;
                tensor(&|k, l| (0..3).map(|m| a[3 * l + m] * slopes[k][m]).sum())
            }
            Self::Elastic(field) => {
                let [lambda, mu] = field.all_at(point)?;
                let isotropic = lambda * (slopes[0][0] + slopes[1][1] + slopes[2][2]);
                tensor(&|k, l| {
                    mu * (slopes[k][l] + slopes[l][k]) + if k == l { isotropic } else { T::ZERO }
                })
            }
        })
    }

    /// Adds the share of one quadrature point. Terms are grouped so that a symmetric form gives
    /// the same bits above and below the diagonal.
    #[inline]
    pub fn add(
        &self,
        point: Point,
        weight: f64,
        gradients: &[Vector],
        local: &mut Local<'_, T>,
    ) -> Result<(), Error> {
        match self {
            Self::Isotropic(field) => {
                let a = field.at(point)?.times(weight);
                add_pairs(gradients, local, |test, trial| a.times(dot(test, trial)));
            }
            Self::Anisotropic(field) => {
                let a = field.all_at(point)?.map(|entry| entry.times(weight));
                add_pairs(gradients, local, |test, trial| {
                    let term = |k: usize, l: usize| a[3 * k + l].times(test[k] * trial[l]);
                    let mixed = |k, l| term(k, l) + term(l, k);
                    term(0, 0) + term(1, 1) + term(2, 2) + mixed(0, 1) + mixed(0, 2) + mixed(1, 2)
                });
            }
            Self::Elastic(field) => {
                let lame = field.all_at(point)?.map(|modulus| modulus.times(weight));
                match local.block_size {
                    2 => add_elastic::<T, 2>(gradients, lame, local),
                    _ => add_elastic::<T, 3>(gradients, lame, local),
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn add_pairs<T: Scalar>(
    gradients: &[Vector],
    local: &mut Local<'_, T>,
    form: impl Fn(Vector, Vector) -> T,
) {
    for (row, &test) in local
        .matrix
        .chunks_exact_mut(gradients.len())
        .zip(gradients)
    {
        row.iter_mut()
            .zip(gradients)
            .for_each(|(entry, &trial)| *entry += form(test, trial));
    }
}

fn add_elastic<T: Scalar, const D: usize>(
    gradients: &[Vector],
    [lambda, mu]: [T; 2],
    local: &mut Local<'_, T>,
) {
    for (index, row) in local
        .matrix
        .chunks_exact_mut(gradients.len() * D)
        .enumerate()
    {
        let (test, k) = (gradients[index / D], index % D);
        for (entries, &trial) in row.as_chunks_mut::<D>().0.iter_mut().zip(gradients) {
            for (l, entry) in entries.iter_mut().enumerate() {
                *entry += lambda.times(test[k] * trial[l]) + mu.times(test[l] * trial[k]);
            }
            entries[k] += mu.times(dot(test, trial));
        }
    }
}
