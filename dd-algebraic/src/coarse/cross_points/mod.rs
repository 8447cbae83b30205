//! The coarse space of CO0, on any partition.

mod layer;

use super::NearNullSpace;
use super::gram::{independent, on_places};
use super::pieces::{Piece, fixed_places, for_each_subdomain, side_by_side};
use crate::decomposition::Subdomains;
use crate::sweep::Factorization;
use dd_traits::nalgebra::DMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, Scalar};
use layer::Layer;

/// A function for each part and each cross point at which it ends, from the matrix alone.
///
/// The function is 1 at that corner of the part, and 0 at its other corners and outside it. It is harmonic along
/// each cut, and then inside: φ_I = −A_II⁻¹ A_IΓ φ_Γ. So it may jump across a cut, as the iterates of RAS and ORAS do. On the
/// boxes of a tensor grid these are the bilinear functions of the mesh c2 (Dubois, Gander, Loisel, St-Cyr and Szyld 2012,
/// section 6.2). A cut with no cross point gets a constant on each side.
#[derive(Clone, Debug, Default)]
pub struct CrossPointSpace<T> {
    near_null_space: Option<NearNullSpace<T>>,
}

impl<T: Scalar> CrossPointSpace<T> {
    /// Each function is multiplied by each of these vectors along the cuts, in place of the constants of each component.
    pub fn with_near_null_space(self, vectors: NearNullSpace<T>) -> Self {
        Self {
            near_null_space: Some(vectors),
        }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for CrossPointSpace<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        fine.matrix()?;
        let vectors = on_places(comm, fine, self.near_null_space.as_ref())?;
        let fixed = fixed_places(comm, fine);
        let pieces = for_each_subdomain(comm, fine, |j| piece(fine, j, &fixed, &vectors))?;
        side_by_side(comm, fine, &pieces)
    }

    fn name(&self) -> String {
        "cross points".into()
    }
}

/// The functions of subdomain `j`, on its interior and then on its layer.
fn piece<T: Scalar>(
    fine: &Subdomains<T>,
    j: usize,
    fixed: &[bool],
    vectors: &DMatrix<T>,
) -> Result<Piece<T>, Error> {
    let extracted = fine.extract(j);
    let places = fine.places(j);
    let layer = Layer::new(fine, j, &extracted, fixed)?;
    let is_interior = |&i: &usize| {
        fine.owned(j)[i] && !fixed[places[i] as usize] && layer.members.binary_search(&i).is_err()
    };
    let mut rows: Vec<usize> = (0..places.len()).filter(is_interior).collect();
    let interior = rows.len();
    rows.extend(&layer.members);

    let hats = layer.hats()?;
    let width = vectors.ncols();
    let entry = |i: usize, k: usize| {
        vectors[(places[layer.members[i]] as usize, k % width)].times(hats[(i, k / width)])
    };
    let traces = independent(DMatrix::from_fn(hats.nrows(), hats.ncols() * width, entry));
    let count = traces.ncols();
    let mut functions: Vec<T> = traces.insert_rows(0, interior, T::ZERO).data.into();

    let mut position = vec![None; places.len()];
    for (row, &i) in rows.iter().enumerate() {
        position[i] = Some(row);
    }
    let mut block = CooMatrix::new(interior, interior);
    for (i, k, &value) in extracted.subdomain.dirichlet_matrix()?.triplet_iter() {
        match (position[i].filter(|&row| row < interior), position[k]) {
            (Some(row), Some(column)) if column < interior => block.push(row, column, value),
            (Some(row), Some(column)) => {
                for phi in functions.chunks_mut(rows.len()) {
                    let term = value * phi[column];
                    phi[row] -= term;
                }
            }
            _ => {}
        }
    }
    if count > 0 {
        let mut inverse = Factorization::regularizing(&(&block).into())?;
        for phi in functions.chunks_mut(rows.len()) {
            inverse.solve_in_place(&mut phi[..interior]);
        }
    }
    Ok(Piece {
        values: DMatrix::from_vec(rows.len(), count, functions),
        places: rows.iter().map(|&i| places[i]).collect(),
    })
}
