//! A filter on the highest Legendre modes of each element.

use crate::spectral::SpectralSpace;
use crate::spectral::batches::Packed;
use crate::spectral::rule::legendre;
use dd_kernels::tensor::AxisMap;
use dd_traits::nalgebra::{DMatrix, DVector};

#[derive(Debug)]
pub(super) struct Filter {
    /// F along one axis.
    pub low_pass: AxisMap,
    /// J_min / J. It makes the filter symmetric in the inner product of the curved element.
    pub shares: Packed<1>,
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
