//! Nodes with one elliptic component, such as a reservoir's pressure among its saturations.
//!
//! That component is the coarse space, and the default method solves for it. A sweep then carries the others.
//! This is the constrained pressure residual of Wallis (1983).

use super::built::{Built, Reusable};
use super::context::Context;
use super::nested::Part;
use super::schwarz;
use crate::solver::names::{Method, Phase};
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;

pub fn build<T: Scalar>(
    context: &mut Context<T>,
    component: usize,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    let comm = context.comm;
    let matrix = context.system.matrix()?;
    let finest = schwarz::finest(context, reusable.finest)?;

    context.begin(Phase::CoarseBases);
    let width = matrix.block_size();
    let first = matrix.own_rows().start / width;
    let nodes = 0..matrix.owned_rows() / width;
    let of_node =
        |node: usize| (0..width).map(move |k| (k == component).then_some((first + node, T::ONE)));
    let trial = nodes.clone().flat_map(of_node).collect();
    let mixed = |node: usize| {
        let weights = decoupling(matrix, node, component);
        (0..width).map(move |k| Some((first + node, weights[k])))
    };
    let basis = CoarseBasis::new(nodes.len(), trial).with_test(nodes.flat_map(mixed).collect());
    context.begin(Phase::CoarseMatrices);
    let coarse = CoarseProblem::from_basis(comm, finest.subdomains(), basis)?;

    let correction = Correction::CoarseFirst;
    context.describe_coarse(
        format!("unknown {} of each node ({correction})", component + 1),
        &coarse,
    );
    context.description.method = Method::Ms.name();
    let inverse =
        Part::new(context, DistributedMatrix::clone(coarse.matrix()), None)?.multilevel(context)?;
    let coarse = CoarseCorrection::new(coarse, inverse);
    Ok(Built::Multilevel(Box::new(TwoLevel::new(
        finest, coarse, correction,
    ))))
}

/// The weights of a node's equations under which its other components drop out. The largest has the size 1.
fn decoupling<T: Scalar>(
    matrix: &DistributedMatrix<T>,
    node: usize,
    component: usize,
) -> DVector<T> {
    let width = matrix.block_size();
    let start = matrix.own_rows().start + node * width;
    let mut adjoint = DMatrix::zeros(width, width);
    for equation in 0..width {
        for (column, value) in matrix.row(node * width + equation) {
            if (start..start + width).contains(&column) {
                adjoint[(column - start, equation)] = value.conjugate();
            }
        }
    }
    let unit = DVector::from_fn(width, |k, _| if k == component { T::ONE } else { T::ZERO });
    let weights = adjoint.lu().solve(&unit).unwrap_or(unit);
    let largest = weights
        .iter()
        .map(|weight| weight.magnitude())
        .fold(0.0, f64::max);
    weights.map(|weight| weight.times(largest.recip()))
}
