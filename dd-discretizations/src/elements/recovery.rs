//! Fluxes and stresses at the nodes.

use super::Discretization;
use super::material::Tensor;
use crate::Error;
use dd_traits::Scalar;

impl<T: Scalar> Discretization<'_, T> {
    /// The stress σ at each node, from a [nodal vector](crate::Unknowns::extend) of displacements. In plane strain it
    /// has σ_zz too.
    ///
    /// It is the mean over the node's cells, weighted by their size. So it is smeared where two materials meet.
    ///
    /// # Errors
    /// Unless there is one value for each component at each node, or if a coefficient is not finite.
    pub fn stresses(&self, nodal: &[T]) -> Result<Vec<[[T; 3]; 3]>, Error> {
        let width = self.unknowns.block_size();
        dd_traits::Error::check_length(
            "the nodal vector",
            self.nodes().len() * width,
            nodal.len(),
        )?;
        let mut sums: Vec<Tensor<T>> = vec![[[T::ZERO; 3]; 3]; self.nodes().len()];
        let mut weights = vec![0.0; sums.len()];
        for cell in 0..self.space.mesh.cell_count() {
            let Some(material) = self.terms.material.get(cell) else {
                continue;
            };
            let nodes = self.space.cell_nodes(cell);
            self.space
                .place_cell(cell)
                .for_each_node(|place, point, weight, gradients| {
                    let mut slopes = [[T::ZERO; 3]; 3];
                    for (&node, gradient) in nodes.iter().zip(gradients) {
                        for (row, value) in slopes.iter_mut().zip(&nodal[node * width..][..width]) {
                            row.iter_mut()
                                .zip(gradient)
                                .for_each(|(slope, &part)| *slope += value.times(part));
                        }
                    }
                    let stress = material.stress(point, slopes)?;
                    let pairs = sums[nodes[place]]
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(stress.as_flattened());
                    pairs.for_each(|(sum, entry)| *sum += entry.times(weight));
                    weights[nodes[place]] += weight;
                    Ok(())
                })?;
        }
        for (sum, weight) in sums.iter_mut().zip(weights).filter(|pair| pair.1 > 0.0) {
            *sum = sum.map(|row| row.map(|entry| entry.times(weight.recip())));
        }
        Ok(sums)
    }

    /// The flux −a ∇u of a scalar problem at each node, as a mean like that of [`stresses`](Self::stresses).
    ///
    /// # Errors
    /// As for those.
    pub fn fluxes(&self, nodal: &[T]) -> Result<Vec<[T; 3]>, Error> {
        Ok(self
            .stresses(nodal)?
            .into_iter()
            .map(|[row, ..]| row.map(|part| -part))
            .collect())
    }
}

/// The von Mises stress √(3/2 s:s), where s is the part of `stress` that has no trace.
pub fn von_mises(stress: [[f64; 3]; 3]) -> f64 {
    let mean = (stress[0][0] + stress[1][1] + stress[2][2]) / 3.0;
    let deviation = |entry: usize| {
        stress[entry / 3][entry % 3] - if entry.is_multiple_of(4) { mean } else { 0.0 }
    };
    (1.5 * (0..9).map(|entry| deviation(entry).powi(2)).sum::<f64>()).sqrt()
}
