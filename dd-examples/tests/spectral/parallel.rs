//! Threads and processes.

use crate::spectral::flows::FLUID;
use dd_algebraic::*;
use dd_continuous::ClosedForm;
use dd_discretizations::spectral::{
    CubedSphere, Helmholtz, QuadMesh, SpectralSpace, StackedHelmholtz,
};
use dd_examples::Outcome;
use dd_examples::mhd::orszag_tang;
use dd_examples::spectral::{augmented_system, coarse_correction, largest, optimized_condition};
use dd_examples::sphere::{Leapfrog, Method, RADIUS, ShallowWater};

/// This process's share of a solution by CO0, and of the stacked operator's product with it.
fn co0_solution(comm: &dyn Communicator, elements: [usize; 2]) -> Outcome<[Vec<f64>; 2]> {
    let space = SpectralSpace::new(
        comm,
        &QuadMesh::rectangle([2.0, 2.0], elements, [true, false])?,
        5,
    )?;
    let problem = Helmholtz::new(&space, 1.0)?;
    let b = problem.load(
        comm,
        &space.sample(|[x, y, _]| x * y),
        Some(&space.lifting(|_| 1.0)),
    )?;
    let condition = optimized_condition(&problem, 1.5 * elements[0] as f64, ClosedForm::Oo2)?;
    let (system, coarse) = (
        augmented_system(comm, &problem, condition)?,
        coarse_correction(comm, &problem, 2)?,
    );
    let iteration = SubdomainIteration::new(comm, &system, Order::Parallel)?;
    let (mut co0, mut x) = (
        iteration.with_coarse(comm, coarse, Correction::CoarseLast),
        vec![0.0; b.len()],
    );
    let outcome = co0.solve(comm, &mut Krylov::default().rtol(1e-10), &b, &mut x)?;
    assert!(
        outcome.converged() && outcome.iterations < 40,
        "{outcome:?}"
    );
    let [mut u, mut image] = [(); 2].map(|()| vec![0.0; system.owned_rows()]);
    system.stack(comm, &x, &mut u);
    u.iter_mut().for_each(|value| *value += value.sin());
    StackedHelmholtz::new(comm, &problem, condition)?.apply(comm, &u, &mut image);
    Ok([x, image])
}

/// This process's share of u and b after one step.
fn flow_after_a_step(comm: &dyn Communicator, elements: usize) -> Outcome<[Vec<f64>; 2]> {
    let mut flow = orszag_tang(comm, elements, 5, FLUID)?;
    flow.advance(comm, flow.stable_step(comm))?;
    Ok(flow.fields().map(Vec::into_flattened))
}

#[test]
fn ranks_agree_with_one_process_even_if_some_have_no_element() -> Outcome {
    type Run = fn(&dyn Communicator) -> Outcome<[Vec<f64>; 2]>;
    let runs: [Run; 2] = [
        |comm| co0_solution(comm, [2, 2]),
        |comm| flow_after_a_step(comm, 2),
    ];
    for (run, ranks) in runs.into_iter().flat_map(|run| [(run, 3), (run, 5)]) {
        let shares = InProcess::run(ranks, run)
            .into_iter()
            .collect::<Outcome<Vec<_>>>()?;
        for (k, alone) in run(&Serial)?.into_iter().enumerate() {
            let joined: Vec<f64> = shares.iter().flat_map(|share| share[k].clone()).collect();
            assert_eq!(joined.len(), alone.len());
            assert!(
                largest(joined.iter().zip(alone).map(|(a, b)| a - b)) < 1e-6,
                "{ranks} ranks"
            );
        }
    }
    Ok(())
}

#[test]
fn the_bits_do_not_depend_on_the_threads() -> Outcome {
    let run = |threads| -> Outcome<_> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?;
        pool.install(|| {
            Ok([
                co0_solution(&Serial, [24, 20])?,
                flow_after_a_step(&Serial, 24)?,
            ])
        })
    };
    assert!(run(1)? == run(3)?);
    Ok(())
}

#[test]
fn shallow_water_on_five_ranks_is_that_on_one_and_seven_are_too_many_for_six_elements() -> Outcome {
    let heights = |comm: &dyn Communicator, divisions| -> Outcome<Vec<f64>> {
        let (model, start) =
            ShallowWater::mountain_flow(CubedSphere::new(comm, RADIUS, divisions, 5)?)?;
        let mut flow = Leapfrog::new_on(comm, &model, start, 1800.0, Method::CO0)?;
        (0..4).try_for_each(|_| flow.advance_on(comm))?;
        Ok(flow.state().scalar(0).to_vec())
    };
    let shares = InProcess::run(5, |comm| heights(comm, 2))
        .into_iter()
        .collect::<Outcome<Vec<_>>>()?
        .concat();
    let alone = heights(&Serial, 2)?;
    assert_eq!(shares.len(), alone.len());
    assert!(largest(shares.iter().zip(alone).map(|(a, b)| a - b)) < 1e-3);
    for refused in InProcess::run(7, |comm| heights(comm, 1)) {
        assert!(
            refused
                .unwrap_err()
                .to_string()
                .contains("needs an element")
        );
    }
    Ok(())
}
