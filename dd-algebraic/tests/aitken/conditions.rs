//! A user's transmission condition and local solver in modal Aitken.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use dd_discretizations::{Axis, FiniteDifferences, Grid};
use std::ops::ControlFlow;

/// A Robin condition with p h = 1/d at an unknown that d subdomains hold.
struct ByDegree;

impl TransmissionCondition<f64> for ByDegree {
    type Operator = CsrMatrix<f64>;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<CsrMatrix<f64>, Error> {
        let mut lumped = CsrMatrix::identity(subdomain.size()) * 0.0;
        for entry in subdomain.dropped() {
            let degree = subdomain.unknowns()[entry.row].holders as f64;
            lumped.values_mut()[entry.row] += (1.0 - 1.0 / degree) * entry.value;
        }
        Ok(subdomain.dirichlet_matrix()? + lumped)
    }
}

struct DenseInverse;

impl SubdomainSolver<f64, CsrMatrix<f64>> for DenseInverse {
    type Factor = DMatrix<f64>;

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        Ok(DMatrix::from(operator).try_inverse().unwrap())
    }

    fn solve(&self, inverse: &mut DMatrix<f64>, f: &[f64], u: &mut [f64]) {
        u.copy_from_slice((&*inverse * DVector::from_column_slice(f)).as_slice());
    }
}

/// Equal shares of the rows, which have nothing to do with the strips.
fn spread(comm: &dyn Communicator, matrix: &CsrMatrix<f64>) -> Outcome<DistributedMatrix<f64>> {
    let [start, end] = [0, 1].map(|k| (comm.rank() + k) * matrix.nrows() / comm.size());
    let (offsets, columns, values) = matrix.csr_data();
    let entries = offsets[start]..offsets[end];
    let offsets = Vec::from_iter(
        offsets[start..=end]
            .iter()
            .map(|offset| offset - entries.start),
    );
    Ok(DistributedMatrix::from_slices(
        comm,
        &offsets,
        &columns[entries.clone()],
        &values[entries],
    )?)
}

fn load_bases(
    comm: &dyn Communicator,
    case: &Case<f64>,
    strips: &Strips,
) -> Outcome<TraceBases<f64>> {
    let basis = case.operator.load_basis()?;
    Ok(TraceBases::on_strips(comm, strips, |_| Ok(basis.clone()))?)
}

/// The sweeps to a residual of 10⁻⁸, and this process's rows of the solution.
fn solve(
    comm: &dyn Communicator,
    sweep: &mut TwoLagrange<f64>,
    extrapolation: &mut dyn Extrapolation<f64>,
    rhs: &[f64],
) -> Outcome<(usize, Vec<f64>)> {
    let b = &rhs[sweep.system().original().matrix()?.own_rows()];
    let mut x = vec![0.0; b.len()];
    let quiet = &mut |_| ControlFlow::Continue(());
    let outcome = sweep.solve_extrapolated(
        comm,
        extrapolation,
        &mut Krylov::default(),
        b,
        &mut x,
        quiet,
    )?;
    assert!(outcome.converged(), "{outcome}");
    Ok((outcome.iterations, x))
}

/// Rows and rings, parallel and sequential, on stretched grids in 2D and 3D.
#[test]
fn one_acceleration_is_exact_for_a_condition_from_outside_on_any_number_of_ranks() -> Outcome {
    for seed in 0..40 {
        let (case, strips) = random_case(seed)?;
        let strips = strips.condition(StripCondition::Dirichlet)?;
        let run = |comm: &dyn Communicator| -> Outcome<[Vec<f64>; 2]> {
            let matrix = spread(comm, &case.matrix)?;
            let sweep = &mut strips.sweep(comm, matrix, &ByDegree, SparseDirect::default())?;
            let probed = &mut ModalInverse::probed(comm, sweep, load_bases(comm, &case, &strips)?)?;
            let fitted = &mut ModalFit::by_probes(load_bases(comm, &case, &strips)?);
            let probed = solve(comm, sweep, probed, &case.rhs)?;
            let fitted = solve(comm, sweep, fitted, &case.rhs)?;
            assert!(
                probed.0 <= 2 && fitted.0 <= 4,
                "seed {seed}: {} and {}",
                probed.0,
                fitted.0
            );
            Ok([probed.1, fitted.1])
        };
        let shares = InProcess::run([1, 3, 5][seed as usize % 3], run);
        let shares = shares.into_iter().collect::<Outcome<Vec<_>>>()?;
        for k in 0..2 {
            let x = Vec::from_iter(shares.iter().flat_map(|share| share[k].clone()));
            let error = error(&x, &case.solution);
            assert!(error < 1e-9, "seed {seed}: {error:e}");
        }
    }
    Ok(())
}

#[test]
fn the_sweep_has_the_condition_s_own_traces_and_uncoupled_modes() -> Outcome {
    let grid = Grid::new([
        Axis::stretched(0.0, 1.0, 8, 20.0)?,
        Axis::uniform(0.0, 1.0, 13)?,
    ])?;
    let case = Case::of(&FiniteDifferences::<f64>::new(grid))?;
    let dense = DMatrix::from(&case.matrix);
    let direct = dense
        .clone()
        .lu()
        .solve(&DVector::from_column_slice(&case.rhs))
        .unwrap();
    let parallel = case.operator.strips(4)?.overlap(5)?;
    let mut plain_sweeps = Vec::new();
    for strips in [parallel.clone(), parallel.sequential()] {
        let matrix = spread(&Serial, &case.matrix)?;
        let sweep = &mut strips.sweep(&Serial, matrix, &ByDegree, OneByOne::new(DenseInverse))?;
        laws::uncoupled_modes(sweep, &mut load_bases(&Serial, &case, &strips)?)?;
        assert!(laws::uncoupled_modes(sweep, &mut bases(&Serial, &case, &strips)?).is_err());

        let inverse =
            &mut ModalInverse::probed(&Serial, sweep, load_bases(&Serial, &case, &strips)?)?;
        let (sweeps, x) = solve(&Serial, sweep, inverse, &case.rhs)?;
        assert!(sweeps == 2 && error(&x, direct.as_slice()) < 1e-12);
        plain_sweeps.push(solve(&Serial, sweep, &mut Identity, &case.rhs)?.0);

        // The strips hold the planes 0..5, 1..8, 4..11 and 7..12, so the six ends have these degrees.
        let ends = [
            (4, 5, 3.0),
            (1, 0, 2.0),
            (7, 8, 3.0),
            (4, 3, 3.0),
            (10, 11, 2.0),
            (7, 6, 3.0),
        ];
        let robin_trace = |(end, beyond, degree): (usize, usize, f64)| {
            let load = |(e, g): (usize, usize)| {
                -dense[(e, g)] * (direct[g] - (1.0 - 1.0 / degree) * direct[e])
            };
            Vec::from_iter((7 * end..7 * end + 7).zip(7 * beyond..).map(load))
        };
        let mut trace = vec![0.0; sweep.trace_len()];
        sweep.set_source(&Serial, &case.rhs);
        assert!(
            Steffensen::default()
                .solve(&Serial, sweep, inverse, &mut trace)?
                .converged()
        );
        assert!(error(&trace, &ends.map(robin_trace).concat()) < 1e-11);
    }
    assert!(
        4 < plain_sweeps[1] && plain_sweeps[1] < plain_sweeps[0],
        "{plain_sweeps:?}"
    );
    Ok(())
}

#[test]
fn strips_that_cannot_carry_a_condition_s_traces_are_refused() -> Outcome {
    let case = Case::of(&poisson(&[6, 8])?)?;
    let strips = |count| Strips::new(&[6, 8], count);
    for (strips, words) in [
        (Strips::new(&[6, 7], 2)?, "is 48, but 42"),
        (Strips::new(&[3, 16], 2)?, "not on the end plane"),
        (strips(8)?, "two end planes"),
        (strips(1)?.ring()?.overlap(2)?, "around a ring"),
        (
            strips(2)?.condition(StripCondition::Robin(0.5))?,
            "a condition already",
        ),
    ] {
        let messages = InProcess::run(2, |comm| {
            let matrix = spread(comm, &case.matrix).unwrap();
            let sweep = strips.sweep(comm, matrix, &Dirichlet, SparseDirect::default());
            sweep.err().unwrap().to_string()
        });
        assert!(
            messages.iter().all(|message| message.contains(words)),
            "{messages:?}"
        );
    }
    Ok(())
}
