//! The laws of a trace operator and of a trace basis.

use super::Violation;
use super::equivalences::{compare, random};
use super::preconditioners::check_linear;
use super::uncoupled_modes::uncoupled_modes;
use crate::aitken::TraceBases;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{AffineTraceOperator, Error, Scalar, Serial, TraceBasis, TraceOperator};

/// T(λ*) = λ*, for the trace `solution` of a solution that you know. The sweep may be nonlinear.
///
/// # Errors
/// With the first entry that moves.
pub fn fixed_point<T: Scalar>(
    sweep: &mut dyn TraceOperator<T>,
    solution: &[T],
) -> Result<(), Violation> {
    Error::check_vector("the solution's trace", sweep.trace_len(), solution)?;
    let mut swept = random(solution.len(), 0);
    sweep.sweep(&Serial, solution, &mut swept)?;
    compare(
        "the fixed point of the sweep",
        "on the solution's trace, at entry",
        &swept,
        solution,
        Ok(()),
    )
}

/// T(λ) = P λ + T(0) for a linear P, which is the homogeneous sweep, and the trace `solution` is a [fixed point](fixed_point).
///
/// # Errors
/// With the first entry where one of these fails.
pub fn affine_trace_operator<T: Scalar>(
    sweep: &mut dyn AffineTraceOperator<T>,
    solution: &[T],
) -> Result<(), Violation> {
    const LAW: &str = "the affinity of the sweep";
    let length = sweep.trace_len();
    check_linear(LAW, length, &mut |old| {
        let mut new = random(length, 2);
        sweep
            .sweep_homogeneous(&Serial, old, &mut new)
            .map(|()| new)
    })?;
    let old = random(length, 3);
    let [mut swept, mut constant, mut expected] = [4, 5, 6].map(|seed| random(length, seed));
    sweep.sweep(&Serial, &old, &mut swept)?;
    sweep.sweep(&Serial, &vec![T::ZERO; length], &mut constant)?;
    sweep.sweep_homogeneous(&Serial, &old, &mut expected)?;
    expected
        .iter_mut()
        .zip(constant)
        .for_each(|(sum, constant)| *sum += constant);
    compare(
        LAW,
        "in T(λ) = P λ + T(0), at entry",
        &swept,
        &expected,
        Ok(()),
    )?;
    fixed_point(sweep, solution)
}

/// `analyse` is linear, and undoes `synthesize`.
///
/// # Errors
/// With the first mode that does not come back.
pub fn trace_basis<T: Scalar>(basis: &mut dyn TraceBasis<T>) -> Result<(), Violation> {
    const LAW: &str = "the trace basis's law";
    let coefficients = random(basis.modes(), 0);
    let mut trace = random(basis.points(), 1);
    let mut found = random(basis.modes(), 2);
    basis.synthesize(&coefficients, &mut trace);
    basis.analyse(&trace, &mut found);
    compare(
        LAW,
        "after synthesis and analysis, at mode",
        &found,
        &coefficients,
        Ok(()),
    )?;
    check_linear(LAW, basis.points(), &mut |trace| {
        basis.analyse(trace, &mut found);
        Ok(found.clone())
    })
}

/// The modes are [uncoupled](uncoupled_modes), and one sweep contracts each by `symbol(mode)`, to half of the digits. A mode's
/// factor is the spectral radius of its block, and modes count from 0.
///
/// # Errors
/// With the first mode that has another factor.
pub fn mode_factors<T: Scalar>(
    sweep: &mut dyn AffineTraceOperator<T>,
    bases: &mut TraceBases<T>,
    symbol: impl Fn(usize) -> f64,
) -> Result<(), Violation> {
    uncoupled_modes(sweep, bases)?;
    let traces = bases.chain().traces();
    let modes = bases.modes();
    let mut blocks = vec![DMatrix::zeros(traces, traces); modes];
    let mut table = vec![T::ZERO; bases.table_len()];
    for source in 0..traces {
        let [mut probe, mut image] = [0; 2].map(|_| vec![T::ZERO; sweep.trace_len()]);
        bases.add(&|trace, _| T::of(f64::from(trace == source)), &mut probe);
        sweep.sweep_homogeneous(&Serial, &probe, &mut image)?;
        bases.analyse(&|i| image[i], &mut table);
        for (k, entry) in table.iter().enumerate() {
            blocks[k % modes][(k / modes, source)] = entry.cast();
        }
    }
    for (mode, block) in blocks.iter().enumerate() {
        let measured = dd_kernels::eigenvalues(block).map_or(f64::NAN, |values| {
            values.iter().map(|value| value.norm()).fold(0.0, f64::max)
        });
        let gap = (measured - symbol(mode)).abs();
        if gap.is_nan() || gap > T::EPSILON.sqrt() * measured.max(1.0) {
            let finding = format!(
                "at mode {mode}: the sweep has {measured:.9}, where the symbol has {:.9}",
                symbol(mode)
            );
            return Err(Violation::found("the predicted factor", finding));
        }
    }
    Ok(())
}
