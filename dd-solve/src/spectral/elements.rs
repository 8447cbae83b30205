//! OAS and CO0 with one spectral element for each subdomain.

use dd_algebraic::{
    AugmentedSystem, CoarseCorrection, CoarseProblem, Communicator, Decomposition,
    DistributedMatrix, Splitting, Subdomains,
};
use dd_continuous::{ClosedForm, Interface};
use dd_discretizations::Error;
use dd_discretizations::spectral::{
    ElementCondition, ElementSplitting, FastDiagonalization, Helmholtz,
};
use std::sync::Arc;

/// The condition that `formula` gives for the lowest frequency k_min, with the smallest node spacing
/// as the grid step.
///
/// # Errors
/// If η and k_min are both 0.
pub fn optimized_condition(
    problem: &Helmholtz,
    lowest_frequency: f64,
    formula: ClosedForm,
) -> Result<ElementCondition, Error> {
    let interface = Interface::new(
        problem.eta(),
        lowest_frequency,
        problem.space().smallest_spacing(),
    )?;
    let transmission = interface.transmission(formula)?;
    Ok(ElementCondition::SecondOrder {
        p: transmission.p(),
        q: transmission.q(),
    })
}

/// The augmented system of `problem`, with fast diagonalization as its local solver. No matrix is
/// assembled.
///
/// # Errors
/// If a parameter of the condition is out of range.
pub fn augmented_system(
    comm: &dyn Communicator,
    problem: &Helmholtz,
    condition: ElementCondition,
) -> Result<AugmentedSystem<f64>, Error> {
    let splitting = ElementSplitting::new(problem, condition)?;
    let subdomains = Subdomains::matrix_free(
        comm,
        Arc::new(problem.clone()),
        None,
        splitting.restriction(),
    )?;
    Ok(AugmentedSystem::new(
        comm,
        &subdomains,
        splitting,
        FastDiagonalization::default(),
    )?)
}

/// The Galerkin correction of `problem` in the polynomials of `degree` M < N, with a direct coarse solve.
///
/// # Errors
/// If the degree is out of range.
pub fn coarse_correction(
    comm: &dyn Communicator,
    problem: &Helmholtz,
    degree: usize,
) -> Result<CoarseCorrection<f64>, Error> {
    let matrix = Arc::new(DistributedMatrix::from_rows(comm, &problem.matrix())?);
    let whole = Decomposition::from_sets([problem.space().unknowns()]);
    let fine = Subdomains::matrix_free(comm, Arc::new(problem.clone()), Some(matrix), &whole)?;
    let coarse = CoarseProblem::from_basis(comm, &fine, problem.space().coarse_basis(degree)?)?;
    Ok(CoarseCorrection::direct(comm, coarse)?)
}
