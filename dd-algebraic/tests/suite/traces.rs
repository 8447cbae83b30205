//! Iterations on traces and on subdomain vectors.

use crate::suite::dense::*;
use crate::suite::systems::*;
use dd_algebraic::aitken::{ClosureSweep, Steffensen};
use dd_algebraic::*;
use std::ops::ControlFlow;

/// Classical Schwarz on 12 × 12 unknowns in six runs, which the processes share equally.
pub fn augmented(comm: &dyn Communicator) -> Result<AugmentedSystem<f64>, Error> {
    let rows = 144 / comm.size();
    let own = comm.rank() * rows..(comm.rank() + 1) * rows;
    let a = five_point(12, 0.0);
    let (offsets, columns, values) = a.csr_data();
    let entries = offsets[own.start]..offsets[own.end];
    let offsets = Vec::from_iter((own.start..=own.end).map(|row| offsets[row] - entries.start));
    let matrix = DistributedMatrix::from_slices(
        comm,
        &offsets,
        &columns[entries.clone()],
        &values[entries],
    )?;
    let sets = Decomposition::overlapping(comm, &matrix, &runs(rows, 6 / comm.size()), 1)?;
    let subdomains = Subdomains::new(comm, matrix, &sets)?;
    let splitting = SparseSplitting::derived(comm, &subdomains, &Dirichlet, Reads::Owner)?;
    AugmentedSystem::new(comm, &subdomains, splitting, SparseDirect::default())
}

#[test]
fn a_coarse_correction_or_solver_of_another_size_is_refused() {
    let refusals = |comm: &dyn Communicator| -> Result<(), Error> {
        let system = augmented(comm)?;
        let problem = |fine| CoarseProblem::new(comm, fine, &Nicolaides::default());
        let direct = |fine| CoarseCorrection::direct(comm, problem(fine)?);
        let sweep = || system.sweep(comm, Order::Parallel);
        let rows = system.original().operator().owned_rows();
        let b = vec![1.0; rows];
        let stacked = |method: &mut dyn Preconditioner<f64>| {
            let f = vec![1.0; system.owned_rows()];
            Krylov::default().solve(comm, &system, method, &f, &mut f.clone())
        };
        let refused = |outcome: Result<Convergence, Error>, words: &str| {
            let message = outcome.unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        };
        for correction in [Correction::CoarseFirst, Correction::Deflated] {
            let krylov = &mut Krylov::default();
            let outcome = SubdomainIteration::new(comm, &system, Order::Parallel)?
                .with_coarse(comm, direct(system.blocks())?, correction)
                .solve(comm, krylov, &b, &mut b.clone());
            refused(outcome, "`with_coarse` corrects `original()`");
            let outcome = TwoLagrange::new(comm, &system)?
                .with_coarse(comm, direct(system.blocks())?, correction)
                .solve(comm, krylov, &b, &mut b.clone());
            refused(outcome, &format!("but the system has {rows}"));

            let mut method = TwoLevel::new(sweep()?, direct(system.original())?, correction);
            refused(stacked(&mut method), "`TwoLevel` corrects `blocks()`");
            let operator = system.blocks().shared_operator();
            let mut twice = Repeated::new(operator, Box::new(method), 2);
            refused(stacked(&mut twice), "`TwoLevel` corrects `blocks()`");

            let coarse = CoarseCorrection::new(problem(system.blocks())?, Box::new(sweep()?));
            let mut method = TwoLevel::new(sweep()?, coarse, correction);
            refused(stacked(&mut method), "invalid coarse solver");
        }
        Ok(())
    };
    refusals(&Serial).unwrap();
    assert_eq!(InProcess::run(3, refusals), [Ok(()), Ok(()), Ok(())]);
}

/// T(λ) = λ/2 + `constant`, whose homogeneous part is taken to be `slope` λ.
fn halving(constant: f64, slope: f64) -> impl AffineTraceOperator<f64> {
    let affine = |slope: f64, constant: f64| {
        move |_: &dyn Communicator, old: &[f64], new: &mut [f64]| {
            new[0] = slope * old[0] + constant;
            Ok(())
        }
    };
    ClosureSweep::new(1, affine(0.5, constant)).with_homogeneous(affine(slope, 0.0))
}

#[test]
fn a_fixed_point_is_judged_on_the_sweep_and_not_on_its_homogeneous_part() {
    let gmres = KrylovMethod::Gmres(GmresVariant::Flexible);
    for method in [gmres, KrylovMethod::Richardson, KrylovMethod::BiCgStab] {
        // Each cycle multiplies the error by 1 − 0.5/(1 − slope).
        for (slope, converges) in [(0.5, true), (0.25, true), (0.9, false)] {
            let mut trace = [0.0];
            let sweep = &mut halving(1.0, slope);
            let quiet = &mut |_| ControlFlow::Continue(());
            let outcome = Krylov::new(method)
                .solve_fixed_point(&Serial, sweep, &mut Identity, &mut trace, quiet)
                .unwrap();
            let defect = (1.0 - trace[0] / 2.0).abs();
            assert_eq!(outcome.converged(), converges, "{method}: {outcome}");
            assert_eq!(defect <= 1e-8, converges, "{method}: {trace:?}");
            assert!((outcome.relative_residual - defect).abs() < 1e-12 * (1.0 + defect));
        }
    }
}

#[test]
fn steffensen_finds_a_fixed_point_whose_square_overflows_or_vanishes() {
    for constant in [1e-200, 1e-160, 1.0, 1e154, 1e200] {
        let mut trace = [constant];
        let sweep = &mut halving(constant, 0.5);
        let outcome = Steffensen::default().solve(&Serial, sweep, &mut Identity, &mut trace);
        assert!(outcome.unwrap().converged(), "{constant:e}");
        assert!((trace[0] / constant - 2.0).abs() < 1e-9, "{trace:?}");
    }
}

#[test]
fn the_trace_system_has_the_solution_s_traces_in_the_stated_order() -> Result<(), Error> {
    let b = random_vector(144, 1);
    let x = direct_solution(&five_point(12, 0.0), &b);
    let check = |comm: &dyn Communicator| -> Result<(), Error> {
        let mut sweep = TwoLagrange::new(comm, &augmented(comm)?)?;
        let rows = 144 / comm.size();
        sweep.set_source(comm, &b[comm.rank() * rows..][..rows]);
        let mut trace = vec![0.0; sweep.trace_len()];
        let mut rhs = trace.clone();
        sweep.sweep(comm, &trace, &mut rhs)?;

        let system = TraceSystem::new(Box::new(sweep));
        let mut gmres = Krylov::default().rtol(1e-12);
        let outcome = gmres.solve(comm, &system, &mut Identity, &rhs, &mut trace)?;
        assert!(outcome.converged());

        // Subdomain j owns two grid lines. Its classical trace is the solution beyond its outer lines.
        let beyond = |(j, i): (usize, usize)| if i < 24 * j { x[i - 12] } else { x[i + 12] };
        let order = system.finish(comm)?.trace_order();
        assert!(order.is_sorted_by_key(|&(j, _)| j));
        assert!(gap(&trace, &Vec::from_iter(order.into_iter().map(beyond))) < 1e-10);
        Ok(())
    };
    InProcess::run(3, check)
        .into_iter()
        .try_for_each(|outcome| outcome)?;
    check(&Serial)
}

#[test]
fn a_failed_product_of_the_trace_system_is_reported() {
    let failure = Error::local_solve_failed("it is singular");
    let fail = |_: &dyn Communicator, _: &[f64], _: &mut [f64]| Err(failure.clone());
    let mut sweep = ClosureSweep::new(1, fail).with_homogeneous(fail);
    let system = TraceSystem::new(&mut sweep);
    let mut image = [0.0f64];
    system.apply(&Serial, &[1.0], &mut image);
    assert!(image[0].is_nan());
    assert_eq!(system.finish(&Serial).err(), Some(failure.clone()));
}

/// Lions's method on 2 × 2 boxes, where the two residuals differ.
#[test]
fn each_coarse_residual_is_its_formula_in_both_trace_methods() -> Result<(), Error> {
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(8, 0.0))?;
    let sets = Decomposition::touching(&Serial, &matrix, &boxes(8, 2))?;
    let fine = Subdomains::new(&Serial, matrix, &sets.with_equal_weights(&Serial, 64)?)?;
    let neumann = NeumannMatrices::algebraic(&Serial, &fine)?;
    let splitting =
        SparseSplitting::from_neumann(&Serial, &fine, &neumann, RobinWeights::new(0.7))?;
    let system = AugmentedSystem::new(&Serial, &fine, splitting, SparseDirect::default())?;
    let space = SmoothedAggregation::new(boxes(8, 4), 1);
    let coarse = || CoarseCorrection::direct(&Serial, CoarseProblem::new(&Serial, &fine, &space)?);
    let oas = || SubdomainIteration::new(&Serial, &system, Order::Parallel);
    let old = random_vector(system.owned_rows(), 1);
    let mut swept = old.clone();
    oas()?.sweep(&Serial, &old, &mut swept)?;
    for residual in [CoarseResidual::OfGluedIterate, CoarseResidual::FluxJump] {
        // With b = 0 the residual is minus this image.
        let [mut glued, mut image] = [[0.0; 64]; 2];
        let mut stacked = old.clone();
        if residual == CoarseResidual::OfGluedIterate {
            system.glue(&Serial, &swept, &mut glued);
            fine.operator().apply(&Serial, &glued, &mut image);
        } else {
            system.apply(&Serial, &swept, &mut stacked);
            system.glue(&Serial, &stacked, &mut image);
        }
        coarse()?.apply(&Serial, &image, &mut glued);
        system.stack(&Serial, &glued, &mut stacked);
        let expected = Vec::from_iter(swept.iter().zip(&stacked).map(|(u, change)| u - change));

        let last = Correction::CoarseLast;
        let mut co0 = oas()?.with_coarse_residual(&Serial, coarse()?, last, residual);
        co0.sweep(&Serial, &old, &mut stacked)?;
        assert!(gap(&stacked, &expected) < 1e-12, "{residual:?}");

        let traces = TwoLagrange::new(&Serial, &system)?;
        let mut traces = traces.with_coarse_residual(&Serial, coarse()?, last, residual);
        let radii = [
            IterationOperator::of_trace(&mut co0).spectrum()?[0].norm(),
            IterationOperator::of_trace(&mut traces).spectrum()?[0].norm(),
        ];
        assert!(
            (radii[0] - radii[1]).abs() < 1e-8,
            "{residual:?}: {radii:?}"
        );
    }
    Ok(())
}

#[test]
fn a_defect_below_the_rounding_of_the_trace_is_not_convergence() {
    let affine = |constant: f64| {
        move |_: &dyn Communicator, old: &[f64], new: &mut [f64]| {
            new[0] = (1.0 - 1e-12) * old[0] + constant;
            Ok(())
        }
    };
    let sweep = &mut ClosureSweep::new(1, affine(1.0)).with_homogeneous(affine(0.0));
    let quiet = &mut |_| ControlFlow::Continue(());
    let outcome =
        Krylov::default().solve_fixed_point(&Serial, sweep, &mut Identity, &mut [0.0], quiet);
    assert_eq!(outcome.unwrap().reason, StopReason::RoundingLimit);
}
