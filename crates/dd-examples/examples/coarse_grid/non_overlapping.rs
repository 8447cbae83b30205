//! Non-overlapping CO0 (section 8.1): block Jacobi on the strips' stacked vectors, and then a coarse
//! correction that jumps between the strips.

use crate::measures::Stationary;
use dd_algebraic::nalgebra::{DVector, DVectorView};
use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::*;
use dd_discretizations::{
    FiniteDifferences, FiniteElements, Grid, Mesh, NeumannSubdomain, Shape, StripSpace,
};
use dd_examples::Outcome;

pub struct Strips {
    block_jacobi: Schwarz<f64>,
    /// Q̄, whose rows are stacked and whose columns are the coarse functions.
    basis: CsrMatrix<f64>,
    /// From the stacked vector to the coarse residual of its glued function.
    coarse_image: CsrMatrix<f64>,
    coarse_inverse: Schwarz<f64>,
}

impl Strips {
    /// Bilinear elements with h = 1/`steps`, H = 1/`count` and p = 4/√(hH).
    pub fn new(steps: usize, count: usize) -> Outcome<Self> {
        let (grid, p) = (Grid::unit(2, steps)?, 4.0 * ((steps * count) as f64).sqrt());
        let mesh = Mesh::from_grid(&grid, Shape::Quadrilateral)?;
        let problem = FiniteElements::<f64>::new(&mesh).dirichlet("boundary", |_| 0.0).discretize()?;
        let parts: Vec<usize> =
            mesh.cell_centres().iter().map(|[x, ..]| (x * count as f64) as usize).collect();
        let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?;
        let strips = FiniteDifferences::<f64>::new(grid).lattice().strips(0, count)?;
        let (space, owners) = (StripSpace::new(&strips, count)?, strips.parts());

        let stacked: Vec<(usize, usize)> =
            (0..count).flat_map(|j| pieces[j].unknowns.iter().map(move |&i| (j, i))).collect();
        let starts: Vec<usize> = (0..=count).map(|j| stacked.partition_point(|held| held.0 < j)).collect();
        let mut glue = CooMatrix::new(owners.len(), stacked.len());
        for (place, &(_, i)) in stacked.iter().enumerate().filter(|&(_, &(j, i))| owners[i] == j) {
            glue.push(i, place, 1.0);
        }
        let mut basis = CooMatrix::new(stacked.len(), space.dimension());
        for (j, piece) in pieces.iter().enumerate() {
            let own = space.local_basis::<f64>(j, &piece.unknowns)?;
            own.triplet_iter().for_each(|(i, k, &value)| basis.push(starts[j] + i, k, value));
        }
        let (glue, basis) = (CsrMatrix::from(&glue), CsrMatrix::from(&basis));
        let coarse_image = (&glue * &basis).transpose() * problem.system()?.0 * glue;
        let coarse_matrix = DistributedMatrix::from_rows(&Serial, &(&coarse_image * &basis))?;

        let matrix = DistributedMatrix::from_rows(&Serial, &augmented(&pieces, &starts, p))?;
        let blocks = Decomposition::from_sets(starts.windows(2).map(|ends| ends[0]..ends[1]));
        let exact = LocalProblem::new(Dirichlet, SparseDirect::default());
        let block_jacobi =
            Schwarz::new(&Serial, &Subdomains::new(&Serial, matrix, &blocks)?, exact, Sweep::ADDITIVE)?;
        Ok(Self {
            block_jacobi,
            basis,
            coarse_image,
            coarse_inverse: Schwarz::direct(&Serial, coarse_matrix)?,
        })
    }
}

/// The blocks N_j + p B_j, and R_j R_ℓᵀ (N_ℓ − p B_ℓ) for the neighbours ℓ. The paper's B_j is the
/// consistent mass matrix, while `SparseSplitting::from_neumann` takes a lumped one.
fn augmented(pieces: &[NeumannSubdomain<f64>], starts: &[usize], p: f64) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(starts[pieces.len()], starts[pieces.len()]);
    for (l, piece) in pieces.iter().enumerate() {
        for j in l.saturating_sub(1)..pieces.len().min(l + 2) {
            let block = &piece.matrix + &piece.interface_mass * if j == l { p } else { -p };
            for (i, k, &value) in block.triplet_iter() {
                if let Ok(row) = pieces[j].unknowns.binary_search(&piece.unknowns[i]) {
                    entries.push(starts[j] + row, starts[l] + k, value);
                }
            }
        }
    }
    CsrMatrix::from(&entries)
}

impl Stationary for Strips {
    fn size(&self) -> usize {
        self.basis.nrows()
    }

    fn step(&mut self, iterate: &mut [f64]) {
        self.block_jacobi.smooth(&Serial, Direction::Forward, &vec![0.0; iterate.len()], iterate);
        let image = &self.coarse_image * DVectorView::from(&*iterate);
        let mut coarse = DVector::zeros(image.len());
        self.coarse_inverse.apply(&Serial, image.as_slice(), coarse.as_mut_slice());
        iterate.iter_mut().zip(&(&self.basis * coarse)).for_each(|(error, correction)| *error -= correction);
    }
}
