//! Direct solves: of the whole system, and of the coarsest level.

use super::built::Built;
use super::context::Context;
use crate::solver::names::{Method, Phase};
use crate::solver::report::Level;
use dd_algebraic::*;
use dd_kernels::{memory, scrambled, vector};
use std::sync::Arc;

/// M = A, from an `earlier` analysis if there is one.
pub fn whole<T: Scalar>(
    context: &mut Context<T>,
    earlier: Option<Schwarz<T>>,
) -> Result<Built<T>, Error> {
    let comm = context.comm;
    let matrix = context.system.matrix()?.clone();
    context.begin(Phase::Factors);
    let method = match earlier {
        Some(mut method) => method.refactor(comm, matrix).map(|()| method)?,
        None => {
            // Rounded factors would fail at their last pivot.
            let precision = match context.system.is_singular() {
                true => Precision::Full,
                false => context.plan.precision,
            };
            let problem = LocalProblem::new(Dirichlet, context.local_solver(precision));
            Schwarz::undivided(comm, matrix, problem)?
        }
    };
    context
        .description
        .levels
        .push(Level::of(comm, &method, None));
    Ok(described(context, method))
}

/// Names a `method` with one subdomain, and finds what it tells about the matrix.
pub fn described<T: Scalar>(context: &mut Context<T>, mut method: Schwarz<T>) -> Built<T> {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    context.description.method = options
        .method
        .used()
        .map_or("direct", |method| method.name());
    if system.is_matrix_free {
        context.note("the stand-in is factored whole, as the preconditioner");
        return Built::OneLevel(Box::new(method));
    } else if options.method.is_given() && options.method() != Method::Direct {
        context.note("there is one subdomain, so this is a direct solve");
    }
    if comm.any(!method.regularized().is_empty()) && !system.is_singular() {
        context.note("the matrix is singular to working precision, so any solution is one of many; declare its null space");
    } else if !system.is_singular() {
        context.description.amplification = Some(match &system.balance {
            None => amplification(comm, &*system.operator, &mut method),
            Some(balance) => amplification(
                comm,
                &*system.operator,
                &mut balance.around(&mut method, system.rows()),
            ),
        });
    }
    Built::OneLevel(Box::new(method))
}

/// ‖A⁻¹ r‖ / ‖r‖ for a residual like that of rounding: random, and in proportion to its rows.
fn amplification<T: Scalar>(
    comm: &dyn Communicator,
    operator: &dyn LinearOperator<T>,
    inverse: &mut dyn Preconditioner<T>,
) -> f64 {
    let rows = operator.owned_rows();
    let first_row = comm.starts(rows)[comm.rank()];
    let weight = |row: usize| operator.row_weights().map_or(1.0, |weights| weights[row]);
    let residual = memory::from_fn(rows, |row| {
        T::of(scrambled(first_row + row, 5) / weight(row))
    });
    let mut error = memory::zeros(rows);
    inverse.apply(comm, &residual, &mut error);
    let mut squares = [&error, &residual].map(|values| vector::norm_squared(values));
    comm.sum(&mut squares);
    (squares[0] / squares[1]).sqrt()
}

/// The solver of the coarsest `matrix`. With a known null space it factors A₀ + √ε diag(A₀).
///
/// Rounding leaves a singular coarse matrix with a tiny pivot, which may pass for a true one. Its inverse
/// would then swamp the iterate with a null vector, and the digits lost to that never come back.
pub fn coarsest<T: Scalar>(
    context: &mut Context<T>,
    matrix: Arc<DistributedMatrix<T>>,
) -> Result<Schwarz<T>, Error> {
    context.begin(Phase::Factors);
    let solver = context.sparse_direct(Precision::Full);
    let problem = match context.system.is_singular() {
        true => LocalProblem::new(RaisedDiagonal, solver),
        false => LocalProblem::new(Dirichlet, solver),
    };
    let method = Schwarz::undivided(context.comm, matrix, problem)?;
    let level = Level::of(context.comm, &method, None);
    if level.regularized > 0 {
        context.note("the coarsest matrix is singular, so its null pivots are replaced; its basis is dependent, or the system is singular");
    }
    context.description.levels.push(level);
    Ok(method)
}

struct RaisedDiagonal;

impl<T: Scalar> TransmissionCondition<T> for RaisedDiagonal {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let mut local = subdomain.dirichlet_matrix()?.clone();
        let diagonal = local
            .triplet_iter_mut()
            .filter(|(row, column, _)| row == column);
        diagonal.for_each(|(_, _, entry)| *entry = entry.times(1.0 + T::EPSILON.sqrt()));
        Ok(local)
    }
}
