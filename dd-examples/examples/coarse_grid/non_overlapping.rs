//! Non-overlapping CO0 (section 8.1): OAS, and then a coarse correction that jumps between the strips.
//!
//! The paper restricts the residual of the glued iterate. Here the correction is the Galerkin one of the
//! augmented system in the same basis, which has nearly the same rate and needs no gluing.

use crate::measures::Method;
use dd_algebraic::*;
use dd_discretizations::{BoxSide, FiniteElements, Grid, Lattice, Mesh, Shape, StripSpace};
use dd_examples::Outcome;

/// Bilinear elements with h = 1/`steps`, H = 1/`count` and p = 4/√(hH).
pub fn on_strips(steps: usize, count: usize) -> Outcome<Method> {
    let (grid, p) = (Grid::unit(2, steps)?, 4.0 * ((steps * count) as f64).sqrt());
    let mesh = Mesh::from_grid(&grid, Shape::Quadrilateral)?;
    let problem = FiniteElements::<f64>::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    let parts: Vec<usize> = mesh
        .cell_centres()
        .iter()
        .map(|[x, ..]| (x * count as f64) as usize)
        .collect();
    let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?;
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let strips = Subdomains::new(
        &Serial,
        DistributedMatrix::from_rows(&Serial, &problem.system()?.0)?,
        &sets,
    )?;

    // The paper's Robin term has the consistent mass matrix, where `from_neumann` takes a lumped one.
    let robin = pieces
        .iter()
        .map(|piece| &piece.matrix + &piece.interface_mass * p)
        .collect();
    let splitting =
        SparseSplitting::derived(&Serial, &strips, &GivenOperators::new(robin), Reads::Newest)?;
    let system = AugmentedSystem::new(&Serial, &strips, splitting, SparseDirect::default())?;

    let space = StripSpace::new(&Lattice::new(grid, &BoxSide::ALL).strips(0, count)?, count)?;
    let coarse = CoarseProblem::from_basis(
        &Serial,
        system.blocks(),
        space.stacked_basis(&Serial, &sets)?,
    )?;
    let coarse = CoarseCorrection::direct(&Serial, coarse)?;
    let co0 = TwoLevel::new(
        system.sweep(&Serial, Order::Parallel)?,
        coarse,
        Correction::CoarseLast,
    );
    Ok(Method::new(system.blocks(), co0))
}
