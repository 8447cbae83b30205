//! A preconditioner from one for each field.

use super::labels::Fields;
use crate::distributed::{DistributedMatrix, RectangularMatrix};
use dd_kernels::{SharedSlice, memory, vector};
use dd_traits::{Communicator, Error, Preconditioner, Scalar};

/// Which of the blocks between the fields a [`BlockMethod`] keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockShape {
    /// None: z_k = M_k⁻¹ r_k. It is Hermitian if each M_k is, which suits MINRES.
    Diagonal,
    /// z_k = M_k⁻¹ (r_k − Σ_{l<k} A_kl z_l), from the first field to the last.
    Lower,
    /// z_k = M_k⁻¹ (r_k − Σ_{l>k} A_kl z_l), from the last field to the first.
    Upper,
}

/// A block-diagonal or block-triangular method, with any preconditioner M_k for each field.
///
/// For [A B; C D] with M₀ = A and M₁ = D − C A⁻¹ B, GMRES ends in two steps with a triangular shape. If D = 0, it or
/// MINRES ends in three with the diagonal one (Murphy, Golub and Wathen 2000).
///
/// ```
/// # use dd_algebraic::*;
/// # fn build(comm: &dyn Communicator, stokes: &DistributedMatrix<f64>, fields: &Fields) -> Result<BlockMethod<f64>, Error> {
/// let blocks = SaddlePoint::new(comm, stokes, fields)?;
/// let pressure = Jacobi::new(&blocks.schur_complement(comm)?);
/// let velocity = Schwarz::direct(comm, blocks.a)?;
/// BlockMethod::new(comm, stokes, fields, BlockShape::Upper, vec![Box::new(velocity), Box::new(pressure)])
/// # }
/// ```
pub struct BlockMethod<T> {
    /// In the order in which they are solved.
    steps: Vec<Step<T>>,
    /// The result, field by field in that order.
    solved: Vec<T>,
    defect: Vec<T>,
}

struct Step<T> {
    rows: Vec<u32>,
    method: Box<dyn Preconditioner<T>>,
    /// The field's rows, in the columns of the earlier steps.
    coupling: Option<RectangularMatrix<T>>,
}

impl<T: Scalar> BlockMethod<T> {
    /// Each of the `methods` acts on the [members](Fields::members) of its field.
    ///
    /// # Errors
    /// If the fields are not of the matrix's rows, or the methods do not fit the fields.
    pub fn new(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        fields: &Fields,
        shape: BlockShape,
        methods: Vec<Box<dyn Preconditioner<T>>>,
    ) -> Result<Self, Error> {
        comm.agree(Error::check_length(
            "the list of methods",
            fields.count(),
            methods.len(),
        ))?;
        let mut blocks: Vec<_> = fields
            .rows_of(comm, matrix)?
            .into_iter()
            .zip(methods)
            .collect();
        if shape == BlockShape::Upper {
            blocks.reverse();
        }
        let first = matrix.own_rows().start;
        let mut earlier = Vec::new();
        let mut steps = Vec::new();
        for (rows, method) in blocks {
            comm.agree(method.check_rows(rows.len()))?;
            let is_coupled = shape != BlockShape::Diagonal && !steps.is_empty();
            let coupling = is_coupled
                .then(|| matrix.block(comm, &rows, &earlier))
                .transpose()?;
            steps.push(Step {
                rows: memory::mapped(&rows, |row| (row - first) as u32),
                method,
                coupling,
            });
            earlier.extend(rows);
        }
        let [solved, defect] = [(); 2].map(|()| memory::zeros(earlier.len()));
        Ok(Self {
            steps,
            solved,
            defect,
        })
    }
}

impl<T: Scalar> Preconditioner<T> for BlockMethod<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let result = SharedSlice::new(z);
        let mut done = 0;
        for Step {
            rows,
            method,
            coupling,
        } in &mut self.steps
        {
            let (earlier, later) = self.solved.split_at_mut(done);
            let defect = &mut self.defect[..rows.len()];
            if let Some(coupling) = coupling {
                coupling.apply(comm, earlier, defect);
                vector::update_with(defect, rows, |defect, row| {
                    *defect = r[row as usize] - *defect
                });
            } else {
                vector::update_with(defect, rows, |defect, row| *defect = r[row as usize]);
            }
            let own = &mut later[..rows.len()];
            method.apply(comm, defect, own);
            vector::for_each(rows.len(), &|place| {
                result.set(rows[place] as usize, own[place])
            });
            done += rows.len();
        }
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.solved.len())
    }
}
