//! The two methods that the paper compares, and what is measured of them.

use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, Grid, NeumannSubdomain, Scaling};
use dd_examples::Outcome;
use std::ops::ControlFlow;

/// A relative residual below this is the paper's "conv.".
pub const TOLERANCE: f64 = 1e-8;

/// The system of the iteration (3). Each piece's lumped interface mass is multiplied by `weights`.
pub fn robin_system(
    a: &CsrMatrix<f64>,
    pieces: &[NeumannSubdomain<f64>],
    weights: RobinWeights<f64>,
) -> Outcome<AugmentedSystem<f64>> {
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.iter().copied()));
    let subdomains = Subdomains::new(&Serial, DistributedMatrix::from_rows(&Serial, a)?, &sets)?;
    let neumann = NeumannMatrices::new(
        pieces
            .iter()
            .map(|piece| (piece.matrix.clone(), piece.lumped_interface_mass.clone())),
    );
    let splitting = SparseSplitting::from_neumann(&Serial, &subdomains, &neumann, weights)?;
    Ok(AugmentedSystem::new(
        &Serial,
        &subdomains,
        splitting,
        SparseDirect::default(),
    )?)
}

/// The Laplacian with the stencil 4 or 6, halved along each axis. As in the paper, h p is added to
/// the diagonal at every interface node, whatever part of the interface lies round it.
pub fn halved_box(grid: Grid, weights: RobinWeights<f64>) -> Outcome<AugmentedSystem<f64>> {
    let (h, middle) = (grid.axes()[0].mean_step(), grid.axes()[0].steps() / 2 - 1);
    let cuts = vec![vec![middle]; grid.dimension()];
    let problem = FiniteDifferences::new(grid).scaling(Scaling::UnitStencil);
    let mut pieces = problem.neumann_subdomains(&problem.lattice().cut_at(&cuts)?)?;
    pieces
        .iter_mut()
        .for_each(|piece| piece.lumped_interface_mass.fill(h));
    robin_system(&problem.matrix()?, &pieces, weights)
}

/// Classical Schwarz: RAS on the same subdomains' own unknowns, grown by one layer.
pub fn classical(robin: &AugmentedSystem<f64>) -> Outcome<Schwarz<f64>> {
    let (touching, matrix) = (robin.original(), robin.original().matrix()?);
    let owners: Vec<usize> = (0..matrix.owned_rows())
        .map(|row| touching.owner_of(row))
        .collect();
    let sets = Decomposition::overlapping(&Serial, matrix, &Partition::new(&owners), 1)?;
    let subdomains = Subdomains::new(&Serial, matrix.clone(), &sets)?;
    let problem = LocalProblem::new(Dirichlet, SparseDirect::default());
    Ok(Schwarz::new(
        &Serial,
        &subdomains,
        problem,
        Sweep::RESTRICTED_ADDITIVE,
    )?)
}

/// The eigenvalues of the iteration on the Robin traces, by falling modulus.
pub fn spectrum(system: &AugmentedSystem<f64>) -> Outcome<Vec<Complex<f64>>> {
    Ok(IterationOperator::of_trace(&mut TwoLagrange::new(&Serial, system)?).spectrum()?)
}

/// Their largest modulus.
pub fn radius(system: &AugmentedSystem<f64>) -> Outcome<f64> {
    Ok(IterationOperator::of_trace(&mut TwoLagrange::new(&Serial, system)?).spectral_radius()?)
}

/// The relative residuals of the stationary iteration from zero, for at most `limit` steps.
pub fn residuals(sweep: &mut Schwarz<f64>, b: &[f64], limit: usize) -> Outcome<Vec<f64>> {
    let operator = sweep.subdomains().shared_operator();
    let mut stationary = Krylov::new(KrylovMethod::Richardson)
        .rtol(TOLERANCE)
        .max_iterations(limit);
    Ok(stationary
        .solve(&Serial, &*operator, sweep, b, &mut vec![0.0; b.len()])?
        .history)
}

/// The same for the iteration (3), whose residual is that of all the subdomains' equations.
pub fn robin_residuals(
    system: &AugmentedSystem<f64>,
    b: &[f64],
    limit: usize,
) -> Outcome<Vec<f64>> {
    residuals(
        &mut system.sweep(&Serial, Order::Parallel)?,
        &stacked(system, b),
        limit,
    )
}

/// The relative residuals of GMRES from zero, with (3) as the preconditioner on the left.
pub fn gmres_residuals(system: &AugmentedSystem<f64>, b: &[f64]) -> Outcome<Vec<f64>> {
    let mut iteration = SubdomainIteration::new(&Serial, system, Order::Parallel)?;
    iteration.set_source(&Serial, b);
    let (mut u, monitor) = (vec![0.0; iteration.trace_len()], &mut |_| {
        ControlFlow::Continue(())
    });
    let mut gmres = Krylov::new(KrylovMethod::Gmres(GmresVariant::Right))
        .rtol(TOLERANCE)
        .restart(0);
    Ok(gmres
        .solve_fixed_point(&Serial, &mut iteration, &mut Identity, &mut u, monitor)?
        .history)
}

/// Each subdomain's copy of `x`.
pub fn stacked(system: &AugmentedSystem<f64>, x: &[f64]) -> Vec<f64> {
    let mut copies = vec![0.0; system.owned_rows()];
    system.stack(&Serial, x, &mut copies);
    copies
}

/// The mean factor of one step, over the second half of values that are `stride` steps apart.
pub fn mean_factor(history: &[f64], stride: usize) -> f64 {
    let (middle, last) = (history.len() / 2, history.len() - 1);
    (history[last] / history[middle]).powf(1.0 / ((last - middle) * stride) as f64)
}
