//! Methods that give the iterates of a subdomain iteration.

use super::Violation;
use super::reference::Reference;
use crate::sweep::{Order, Sweep};
use crate::trace::TwoLagrange;
use dd_kernels::scrambled;
use dd_traits::{
    Direction, Error, LinearOperator, Scalar, Serial, Smoother, Splitting, TraceOperator,
};

const STEPS: usize = 6;

/// Theorem 3.4: under Assumption 1, ORAS (3.4) gives the glued iterates of (3.3).
///
/// # Errors
/// If an iterate differs by over 10⁻¹⁰ of its size, or 10⁻³ in single precision. So for all four.
pub fn oras_equivalence<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    splitting: &impl Splitting<T>,
) -> Result<(), Violation> {
    let reference = Reference::new(operator, splitting)?;
    let hypothesis = reference.system.check_assumption_1(&Serial);
    residual_sweep(
        "Theorem 3.4",
        &reference,
        Sweep::RESTRICTED_ADDITIVE,
        hypothesis,
    )
}

/// Theorem 3.8: under Assumption 2, OMS (3.13) gives the glued iterates of (3.12).
///
/// # Errors
/// If an iterate differs.
pub fn oms_equivalence<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    splitting: &impl Splitting<T>,
) -> Result<(), Violation> {
    let reference = Reference::new(operator, splitting)?;
    let hypothesis = reference.system.check_assumption_2(&Serial);
    residual_sweep("Theorem 3.8", &reference, Sweep::MULTIPLICATIVE, hypothesis)
}

/// Theorem 3.9: additive Schwarz on the augmented system (3.22) gives the iterates of (3.3), and
/// the stacked solution is its fixed point.
///
/// # Errors
/// If an iterate differs, or the solution moves.
pub fn oas_equivalence<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    splitting: &impl Splitting<T>,
) -> Result<(), Violation> {
    let reference = Reference::new(operator, splitting)?;
    let (
        Trial {
            f,
            solution,
            mut pieces,
        },
        system,
    ) = (Trial::new(&reference), &reference.system);
    let (mut oas, mut u, mut side) = (
        system.sweep(&Serial, Order::Parallel)?,
        pieces.concat(),
        pieces.concat(),
    );
    system.stack(&Serial, &f, &mut side);
    for step in 1..=STEPS {
        oas.smooth(&Serial, Direction::Forward, &side, &mut u);
        reference.step(&f, &mut pieces, false)?;
        compare(
            "Theorem 3.9",
            &format!("at iterate {step}, stacked entry"),
            &u,
            &pieces.concat(),
            Ok(()),
        )?;
    }
    system.stack(&Serial, &solution, &mut u);
    let stacked_solution = u.clone();
    oas.smooth(&Serial, Direction::Forward, &side, &mut u);
    compare(
        "Theorem 3.9",
        "on the solution, at stacked entry",
        &u,
        &stacked_solution,
        system.check_consistency(&Serial),
    )
}

/// Gander and Kwok (2012), section 2.3: Richardson on the 2-Lagrange-multiplier system gives the
/// iterates of (3.3), from starts that fit each other. They tend to the solution only if the splitting
/// is consistent, which is checked too.
///
/// # Errors
/// If an iterate differs, or the splitting is not consistent.
pub fn two_lagrange_equivalence<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    splitting: &impl Splitting<T>,
) -> Result<(), Violation> {
    const LAW: &str = "the 2LM equivalence";
    let reference = Reference::new(operator, splitting)?;
    let Trial { f, mut pieces, .. } = Trial::new(&reference);
    let mut method = TwoLagrange::new(&Serial, &reference.system)?;
    let mut trace = vec![T::ZERO; method.trace_len()];
    method.set_source(&Serial, &f);
    pieces.iter_mut().for_each(|piece| piece.fill(T::ZERO));
    for step in 1..=STEPS {
        reference.step(&f, &mut pieces, false)?;
        let found = method.subdomain_solutions(&Serial, &trace)?;
        compare(
            LAW,
            &format!("at iterate {step}, stacked entry"),
            found,
            &pieces.concat(),
            Ok(()),
        )?;
        method.sweep(&Serial, &trace.clone(), &mut trace)?;
    }
    reference
        .system
        .check_consistency(&Serial)
        .map_err(|error| Violation::of(LAW, error))
}

fn residual_sweep<T: Scalar>(
    law: &'static str,
    reference: &Reference<T>,
    sweep: Sweep,
    hypothesis: Result<(), Error>,
) -> Result<(), Violation> {
    let (Trial { f, mut pieces, .. }, in_order) =
        (Trial::new(reference), sweep.order == Order::InOrder);
    let (mut method, mut x) = (
        reference.schwarz(sweep)?,
        reference.glue(&pieces, !in_order),
    );
    let hypotheses = reference.system.check_consistency(&Serial).and(hypothesis);
    (1..=STEPS).try_for_each(|step| {
        method.smooth(&Serial, Direction::Forward, &f, &mut x);
        reference.step(&f, &mut pieces, in_order)?;
        compare(
            law,
            &format!("at iterate {step}, unknown"),
            &x,
            &reference.glue(&pieces, !in_order),
            hypotheses.clone(),
        )
    })
}

/// A random solution with its right-hand side, and starts on which the subdomains disagree.
struct Trial<T> {
    f: Vec<T>,
    solution: Vec<T>,
    pieces: Vec<Vec<T>>,
}

impl<T: Scalar> Trial<T> {
    fn new(reference: &Reference<T>) -> Self {
        let subdomains = reference.system.original();
        let solution = random(subdomains.operator().owned_rows(), 0);
        let mut f = solution.clone();
        subdomains.operator().apply(&Serial, &solution, &mut f);
        Self {
            f,
            solution,
            pieces: (0..subdomains.count())
                .map(|j| random(subdomains.size(j), j + 1))
                .collect(),
        }
    }
}

pub(super) fn compare<T: Scalar>(
    law: &'static str,
    place: &str,
    found: &[T],
    expected: &[T],
    hypotheses: Result<(), Error>,
) -> Result<(), Violation> {
    let size = expected
        .iter()
        .map(|value| value.magnitude())
        .fold(1.0, f64::max);
    let allowed = size * if T::EPSILON < 1e-10 { 1e-10 } else { 1e-3 };
    let gaps = found
        .iter()
        .zip(expected)
        .map(|(&found, &expected)| (found - expected).magnitude());
    gaps.enumerate()
        .find(|&(_, gap)| gap.is_nan() || gap > allowed)
        .map_or(Ok(()), |(i, _)| {
            let finding = format!(
                "{place} {i}: the method has {:.6e}, where {:.6e} is due",
                found[i], expected[i]
            );
            Err(Violation {
                law,
                finding,
                cause: hypotheses.err(),
            })
        })
}

pub(super) fn random<T: Scalar>(length: usize, seed: usize) -> Vec<T> {
    (0..length)
        .map(|i| {
            T::from_parts(
                scrambled(i, 2 * seed as u64),
                scrambled(i, 2 * seed as u64 + 1),
            )
        })
        .collect()
}
