//! The laws of a local solver and of a coarse space.

use super::Violation;
use super::equivalences::{compare, random};
use super::preconditioners::check_definite;
use super::reference::matrix_of;
use crate::coarse::{CoarseCorrection, CoarseProblem};
use crate::decomposition::Subdomains;
use crate::splitting::entries_of;
use crate::sweep::{LocalProblem, Schwarz, Sweep};
use crate::transmission::GivenOperators;
use dd_kernels::SparseDirect;
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{
    CoarseSpace, Direction, Error, LinearOperator, LocalSolver, Preconditioner, Restriction,
    Scalar, Serial, Smoother, TransmissionCondition,
};

/// `solver` inverts the Ã_j of `condition`: a parallel and a sequential sweep give the iterates that
/// they give with the built-in direct solver. That also checks what the condition says it [alters](TransmissionCondition::alters).
///
/// # Errors
/// With the first unknown where they differ.
pub fn local_solver<T: Scalar, C: TransmissionCondition<T> + 'static>(
    operator: &dyn LinearOperator<T>,
    restriction: &dyn Restriction,
    condition: C,
    solver: impl LocalSolver<T, C::Operator> + 'static,
) -> Result<(), Violation> {
    let subdomains = Subdomains::new(&Serial, matrix_of(operator)?, restriction)?;
    let entries =
        |j| Ok(entries_of(&condition.local_operator(&subdomains.subdomain(j))?).into_owned());
    let matrices = (0..subdomains.count())
        .map(entries)
        .collect::<Result<_, Error>>()?;
    let built_in = LocalProblem::new(GivenOperators::new(matrices), SparseDirect::default());
    let (given, f) = (
        LocalProblem::new(condition, solver),
        random(operator.owned_rows(), 0),
    );
    [Sweep::ADDITIVE, Sweep::MULTIPLICATIVE]
        .into_iter()
        .try_for_each(|sweep| {
            // The second step shows a solver that spoils its factors or relies on fresh workspace.
            let two_steps = |problem: &LocalProblem<T>| -> Result<Vec<T>, Error> {
                let (mut method, mut x) = (
                    Schwarz::new(&Serial, &subdomains, problem.clone(), sweep)?,
                    random(f.len(), 1),
                );
                (0..2).for_each(|_| method.smooth(&Serial, Direction::Forward, &f, &mut x));
                Ok(x)
            };
            let place = format!("in the {sweep}, at unknown");
            compare(
                "the local solver's law",
                &place,
                &two_steps(&given)?,
                &two_steps(&built_in)?,
                Ok(()),
            )
        })
}

/// Each Ã_j of `condition` has a positive definite Hermitian part. The algebraic laws hold for a Robin parameter of any sign, and
/// this one does not. It is no law for waves, whose local problems are indefinite.
///
/// # Errors
/// With the first subdomain where it fails, and its least eigenvalue.
pub fn coercive_local_problems<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    restriction: &dyn Restriction,
    condition: &impl TransmissionCondition<T>,
) -> Result<(), Violation> {
    let subdomains = Subdomains::new(&Serial, matrix_of(operator)?, restriction)?;
    (0..subdomains.count()).try_for_each(|j| {
        let local = DMatrix::from(&*entries_of(
            &condition.local_operator(&subdomains.subdomain(j))?,
        ));
        check_definite(
            "the coercivity of the local problems",
            &format!("in subdomain {j}"),
            &local,
        )
    })
}

/// The columns of the basis P are independent, and the correction C = P (Qᴴ A P)⁻¹ Qᴴ has C A P = P.
///
/// # Errors
/// With the first column that depends on those before it, or the first unknown where C A P c misses P c.
pub fn coarse_space<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    restriction: &dyn Restriction,
    space: &impl CoarseSpace<T, Subdomains<T>>,
) -> Result<(), Violation> {
    const LAW: &str = "the coarse space's law";
    let subdomains = Subdomains::new(&Serial, matrix_of(operator)?, restriction)?;
    let basis = space.basis(&Serial, &subdomains)?;
    let problem = CoarseProblem::from_basis(&Serial, &subdomains, basis.clone())?;
    let mut p = DMatrix::<T>::zeros(operator.owned_rows(), basis.owned_columns);
    for (row, ends) in basis.trial.offsets.windows(2).enumerate() {
        (ends[0]..ends[1])
            .for_each(|k| p[(row, basis.trial.columns[k] as usize)] += basis.trial.values[k]);
    }
    if let Some(column) = dependent_column(&p) {
        let finding =
            format!("at column {column}, which is zero or a combination of those before it");
        return Err(Violation::found(LAW, finding));
    }
    let mut coarse = CoarseCorrection::direct(&Serial, problem)?;
    let error = &p * DVector::from_vec(random(p.ncols(), 0));
    let [mut residual, mut corrected] = [(); 2].map(|()| vec![T::ZERO; p.nrows()]);
    operator.apply(&Serial, error.as_slice(), &mut residual);
    coarse.apply(&Serial, &residual, &mut corrected);
    compare(
        LAW,
        "on an error in its span, at unknown",
        &corrected,
        error.as_slice(),
        Ok(()),
    )
}

fn dependent_column<T: Scalar>(p: &DMatrix<T>) -> Option<usize> {
    let (sizes, triangle) = (p.map(|entry| entry.magnitude()), p.clone().qr().unpack_r());
    // Qᴴ A P squares the condition number of P.
    let least = |k: usize| T::EPSILON.sqrt() * sizes.column(k).norm();
    (0..p.ncols()).find(|&k| {
        triangle
            .get((k, k))
            .is_none_or(|pivot| pivot.magnitude() <= least(k))
    })
}
