//! Preconditioners for the pseudo-Laplacian.

use dd_algebraic::{
    CoarseCorrection, CoarseProblem, Communicator, Correction, DistributedMatrix, Krylov,
    KrylovMethod, LocalOperator, LocalProblem, LocalSolver, NullSpace, Preconditioner, Schwarz,
    SparseDirect, Subdomains, Sweep, Symmetry, TwoLevel,
};
use dd_discretizations::Error;
use dd_discretizations::spectral::{
    BlockCondition, Corners, FastDiagonalization, PressureBlocks, StaggeredPair,
};
use std::sync::Arc;

/// A restricted additive Schwarz method for the pressure. The number is the overlap, in Gauss points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PressureMethod {
    /// High-order block Jacobi, by fast diagonalization.
    BlockJacobi,
    /// Low-order blocks with corners, by fast diagonalization.
    Diagonalized(BlockCondition, usize),
    /// Low-order blocks with or without corners, by sparse factors.
    Factored(BlockCondition, usize, Corners),
    /// A correction in the bilinear functions on the elements, and then [`Diagonalized`](Self::Diagonalized).
    TwoLevel(BlockCondition, usize),
}

impl PressureMethod {
    /// The preconditioner for `pair`.
    ///
    /// # Errors
    /// Unless the mesh is a rectangle with straight grid lines, and has room for the overlap.
    pub fn build(
        self,
        comm: &dyn Communicator,
        pair: &Arc<StaggeredPair>,
    ) -> Result<Box<dyn Preconditioner<f64>>, Error> {
        let stand_in = match self {
            Self::TwoLevel(..) => Some(Arc::new(DistributedMatrix::from_rows(
                comm,
                &pair.low_order_matrix()?,
            )?)),
            _ => None,
        };
        let (operators, fast) = ((pair, stand_in), FastDiagonalization::default());
        let schwarz = match self {
            Self::BlockJacobi => sweep(comm, operators, PressureBlocks::block_jacobi(pair)?, fast)?,
            Self::Diagonalized(condition, overlap) | Self::TwoLevel(condition, overlap) => sweep(
                comm,
                operators,
                PressureBlocks::low_order(pair, condition, overlap)?,
                fast,
            )?,
            Self::Factored(condition, overlap, corners) => {
                let blocks = PressureBlocks::low_order_matrices(pair, condition, overlap, corners)?;
                sweep(comm, operators, blocks, SparseDirect::default())?
            }
        };
        let Self::TwoLevel(..) = self else {
            return Ok(Box::new(schwarz));
        };
        let coarse = CoarseProblem::from_basis(comm, schwarz.subdomains(), pair.coarse_basis(1)?)?;
        let coarse = CoarseCorrection::direct(comm, coarse)?;
        Ok(Box::new(TwoLevel::new(
            schwarz,
            coarse,
            Correction::CoarseFirst,
        )))
    }
}

fn sweep<Op: LocalOperator<f64> + Clone>(
    comm: &dyn Communicator,
    (pair, stand_in): (&Arc<StaggeredPair>, Option<Arc<DistributedMatrix<f64>>>),
    blocks: PressureBlocks<Op>,
    solver: impl LocalSolver<f64, Op> + 'static,
) -> Result<Schwarz<f64>, Error> {
    let subdomains = Subdomains::matrix_free(comm, pair.clone(), stand_in, blocks.restriction())?;
    Ok(Schwarz::new(
        comm,
        &subdomains,
        LocalProblem::new(blocks, solver),
        Sweep::RESTRICTED_ADDITIVE,
    )?)
}

/// BiCGStab for the pseudo-Laplacian, with the constant pressure projected out.
///
/// # Errors
/// If the elements are so curved that the constants are no null space.
pub fn pressure_krylov(
    comm: &dyn Communicator,
    pair: &StaggeredPair,
) -> Result<Krylov<f64>, Error> {
    let constants = NullSpace::of_operator(comm, pair, Symmetry::Hermitian, [pair.null_vector()])?;
    Ok(Krylov::new(KrylovMethod::BiCgStab).null_space(constants))
}
