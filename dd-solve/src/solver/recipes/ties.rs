//! Bodies that penalties tie together. The default method solves for all but the tied unknowns, and a sweep for those.

use super::built::{Built, Reusable};
use super::context::Context;
use super::nested::{Part, modes_on};
use super::schwarz;
use crate::solver::names::{Method, Phase};
use dd_algebraic::*;

pub fn build<T: Scalar>(
    context: &mut Context<T>,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    let comm = context.comm;
    let matrix = context.system.matrix()?;
    let Some(ties) = Ties::find(comm, matrix) else {
        return schwarz::build(context, Reusable::default());
    };
    let finest = schwarz::finest(context, reusable.finest)?;
    context.begin(Phase::CoarseMatrices);
    let coarse = CoarseProblem::from_basis(comm, finest.subdomains(), ties.basis(comm, matrix)?)?;
    let tied = matrix.total_rows() - coarse.matrix().total_rows();
    context.note(format!(
        "penalties tie {tied} unknowns to others, so those are eliminated"
    ));
    let correction = Correction::CoarseFirst;
    context.describe_coarse(
        format!("the unknowns that are not tied ({correction})"),
        &coarse,
    );
    context.description.method = Method::Ms.name();
    let modes = modes_on(context, &ties.kept())?;
    let inverse = Part::new(context, DistributedMatrix::clone(coarse.matrix()), modes)?
        .multilevel(context)?;
    let coarse = CoarseCorrection::new(coarse, inverse);
    Ok(Built::Multilevel(Box::new(TwoLevel::new(
        finest, coarse, correction,
    ))))
}
