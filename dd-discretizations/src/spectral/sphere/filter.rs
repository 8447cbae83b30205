//! A filter on the highest Legendre modes of each element.

use super::CubedSphere;
use crate::Error;
use crate::spectral::SpectralSpace;
use crate::spectral::batches::{Packed, grids};
use crate::spectral::rule::legendre;
use dd_kernels::tensor::{AxisMap, Lanes};
use dd_traits::Communicator;
use dd_traits::nalgebra::{DMatrix, DVector};

#[derive(Debug)]
pub(super) struct Filter {
    /// F along one axis.
    low_pass: AxisMap,
    /// J_min / J. It makes the filter symmetric in the inner product of the curved element.
    shares: Packed<1>,
}

impl Filter {
    pub fn new(space: &SpectralSpace) -> Self {
        let (rule, degree, nodes) = (space.rule(), space.degree(), space.0.numbering.per_element);
        let (weights, last_kept) = (DVector::from_column_slice(rule.weights()), 2 * degree / 3);
        let mut low_pass = DMatrix::identity(degree + 1, degree + 1);
        for order in last_kept + 1..=degree {
            let mode =
                DVector::from_fn(degree + 1, |node, _| legendre(order, rule.nodes()[node])[0]);
            let (dual, loss) = (mode.component_mul(&weights), (order - last_kept) as f64);
            low_pass -= &mode
                * dual.transpose()
                * ((loss / (degree - last_kept) as f64).powi(2) / mode.dot(&dual));
        }
        let shares = space.metrics().chunks(nodes).flat_map(|element| {
            let smallest = element
                .iter()
                .map(|metric| metric.jacobian)
                .fold(f64::MAX, f64::min);
            element
                .iter()
                .map(move |metric| [smallest / metric.jacobian])
        });
        Self {
            low_pass: AxisMap::new(low_pass),
            shares: Packed::new(nodes, Vec::from_iter(shares).into_iter()),
        }
    }
}

impl CubedSphere {
    /// Sets `filtered` to the [average](SpectralSpace::average) of u − α (J_min / J) (I − F ⊗ F) u, for
    /// each component u of `field` and α = `strength`. J_min is the least Jacobian J in the element.
    ///
    /// F keeps the Legendre modes up to K = ⌊2N/3⌋, and takes the share ((k − K) / (N − K))² from each
    /// higher mode k. The filter keeps ∫ u, and never increases ∫ u².
    ///
    /// # Errors
    /// If α is not from 0 to 1, or an array has the wrong length.
    pub fn filter<const C: usize>(
        &self,
        comm: &dyn Communicator,
        strength: f64,
        field: &[[f64; C]],
        filtered: &mut [[f64; C]],
    ) -> Result<(), Error> {
        const { assert!(C <= 3, "a workspace has room for three components") };
        if !(0.0..=1.0).contains(&strength) {
            return Err(Error::invalid(
                "filter strength",
                format!("{strength} is not a number from 0 to 1"),
            ));
        }
        comm.agree(
            self.space
                .check_field(field)
                .and(self.space.check_field(filtered)),
        )?;
        let (batches, nodes) = (
            &self.space.0.calculus.batches,
            self.space.0.numbering.per_element,
        );
        batches.map(
            (field, nodes),
            (&mut *filtered, nodes),
            |batch, given, result, scratch| {
                let ([along_r], shares) =
                    (grids(scratch, nodes), self.filter.shares.of_batch(batch));
                for (given, result) in given.chunks(nodes).zip(result.chunks_mut(nodes)) {
                    self.filter.low_pass.apply(0, given, along_r);
                    self.filter.low_pass.apply(1, along_r, result);
                    for ((smooth, &u), &[share]) in result.iter_mut().zip(given).zip(shares) {
                        *smooth = u - Lanes::from(strength) * share * (u - *smooth);
                    }
                }
            },
        );
        self.space.average(comm, filtered)
    }
}
