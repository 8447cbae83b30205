//! Edge elements, by the auxiliary spaces of Hiptmair and Xu (2007).
//!
//! The default method solves for a gradient, and for a vector field along each axis. A sweep does the rest.

use super::built::{Built, Reusable};
use super::context::Context;
use super::nested::Part;
use super::schwarz;
use crate::solver::names::{Method, Phase};
use dd_algebraic::*;

/// The shift of the gradients' matrix is just above its rounding, since β may be tiny. That of a vector field only has
/// to make up for a dependent basis.
const GRADIENT_SHIFT: f64 = 500.0;
const FIELD_SHIFT: f64 = 1e-6;

pub fn build<T: Scalar>(
    context: &mut Context<T>,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    let Context {
        options, system, ..
    } = *context;
    options.gradient.used();
    let gradient = system
        .gradient
        .as_ref()
        .ok_or(Error::invalid("gradient", "there is none"))?;
    context.plan.sizes.subdomain_rounds = LevelSizes::BULKY.subdomain_rounds;
    let sweep = schwarz::finest(context, reusable.finest)?;
    let fine = sweep.subdomains().clone();
    context.description.method = Method::Ms.name();
    let mut method: Box<dyn Smoother<T>> = Box::new(sweep);
    let [mut joined, later] = match options.correction.used() {
        Some(&given) => [given; 2],
        None if options.needs_symmetry() => [Correction::Symmetric, Correction::Balanced],
        None => [Correction::CoarseFirst; 2],
    };
    let mut axes = 0;
    for basis in gradient.vector_fields() {
        method = Box::new(TwoLevel::new(
            method,
            correction(context, &fine, basis, FIELD_SHIFT)?,
            joined,
        ));
        joined = later;
        axes += 1;
    }
    if axes == 0 {
        context.note(
            "without the coordinates of the gradient's vertices, the iterations grow with the mesh",
        );
    }
    context.description.levels[0].coarse_space = Some(format!(
        "the gradients, and vector fields along {axes} axes"
    ));
    let gradients = correction(
        context,
        &fine,
        gradient.gradients(),
        GRADIENT_SHIFT * T::EPSILON,
    )?;
    Ok(Built::Other(Box::new(TwoLevel::new(
        method, gradients, joined,
    ))))
}

fn correction<T: Scalar>(
    context: &mut Context<T>,
    fine: &Subdomains<T>,
    basis: CoarseBasis<T>,
    shift: f64,
) -> Result<CoarseCorrection<T>, Error> {
    let comm = context.comm;
    context.begin(Phase::CoarseMatrices);
    let problem =
        CoarseProblem::from_basis(comm, fine, basis)?.shifted(comm, fine.matrix()?, shift)?;
    context.description.levels[0].bytes += comm.total(problem.bytes());
    let inverse = Part::new(context, DistributedMatrix::clone(problem.matrix()), None)?
        .lean(context, true)?;
    Ok(CoarseCorrection::new(problem, inverse))
}
