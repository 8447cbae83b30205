//! OAS and 2LM on a bare matrix, with and without overlap and a coarse space, on one rank and three.

use dd_algebraic::*;
use dd_discretizations::{BoxSide, FiniteDifferences, Grid, Scaling};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
struct Choice {
    side: usize,
    overlap: usize,
    traces: bool,
    correction: Option<Correction>,
    method: KrylovMethod,
}

const GMRES: KrylovMethod = KrylovMethod::Gmres(GmresVariant::Right);

/// The iterations and the error for Poisson's equation in boxes of 8 × 8 unknowns.
fn solve(
    comm: &dyn Communicator,
    rows: Range<usize>,
    Choice {
        side,
        overlap,
        traces,
        correction,
        method,
    }: Choice,
) -> Result<(usize, f64), Error> {
    let a = FiniteDifferences::<f64>::new(Grid::unit(2, side + 1).unwrap())
        .matrix_rows(rows.clone())
        .unwrap();
    let matrix = DistributedMatrix::from_rows(comm, &a)?;
    let boxes = |width: usize| {
        Partition::new(
            &rows
                .clone()
                .map(|i| i / side / width * side + i % side / width)
                .collect::<Vec<_>>(),
        )
    };
    let sets = match overlap {
        0 => Decomposition::touching(comm, &matrix, &boxes(8))?,
        _ => Decomposition::overlapping(comm, &matrix, &boxes(8), overlap)?,
    };
    let subdomains = Subdomains::new(comm, matrix, &sets)?;
    let splitting = match overlap {
        0 => SparseSplitting::from_neumann(
            comm,
            &subdomains,
            &NeumannMatrices::algebraic(comm, &subdomains)?,
            RobinWeights::new(0.7),
        )?,
        _ => SparseSplitting::derived(comm, &subdomains, &AlgebraicRobin::new(0.7), Reads::Owner)?,
    };
    let system = AugmentedSystem::new(comm, &subdomains, splitting, SparseDirect::default())?;
    system.check_consistency(comm)?;
    assert_eq!(system.check_assumption_1(comm).is_ok(), overlap > 0);
    let problem = CoarseProblem::new(comm, &subdomains, &SmoothedAggregation::new(boxes(4), 2))?;
    let coarse = CoarseCorrection::direct(comm, problem)?;
    let exact: Vec<f64> = rows.map(|i| (i as f64).sin() + 1.0).collect();
    let (mut b, mut x, mut krylov) = (
        exact.clone(),
        vec![0.0; exact.len()],
        Krylov::new(method).max_iterations(3000),
    );
    subdomains.operator().apply(comm, &exact, &mut b);
    let outcome = match (traces, correction) {
        (true, None) => TwoLagrange::new(comm, &system)?.solve(comm, &mut krylov, &b, &mut x),
        (true, Some(how)) => TwoLagrange::new(comm, &system)?
            .with_coarse(comm, coarse, how)
            .solve(comm, &mut krylov, &b, &mut x),
        (false, _) => {
            let mut oas = SubdomainIteration::new(comm, &system, Order::Parallel)?;
            if let Some(how) = correction {
                oas = oas.with_coarse(comm, coarse, how);
            }
            oas.solve(comm, &mut krylov, &b, &mut x)
        }
    }?;
    assert!(outcome.converged(), "{outcome}");
    Ok((
        outcome.iterations,
        x.iter()
            .zip(&exact)
            .map(|(x, exact)| (x - exact).abs())
            .fold(0.0, f64::max),
    ))
}

fn choices(side: usize, correction: Option<Correction>, method: KrylovMethod) -> [Choice; 4] {
    [(0, false), (0, true), (1, false), (1, true)].map(|(overlap, traces)| Choice {
        side,
        overlap,
        traces,
        correction,
        method,
    })
}

#[test]
fn three_ranks_find_the_solution_in_the_serial_count() {
    let stationary = choices(24, None, KrylovMethod::Richardson);
    for choice in [
        stationary,
        choices(24, None, GMRES),
        choices(24, Some(Correction::CoarseLast), GMRES),
    ]
    .concat()
    {
        let (serial, starts) = (solve(&Serial, 0..576, choice).unwrap(), [0, 192, 192, 576]);
        for (iterations, error) in InProcess::run(3, |comm| {
            solve(comm, starts[comm.rank()]..starts[comm.rank() + 1], choice).unwrap()
        }) {
            assert!(
                iterations.abs_diff(serial.0) <= 1 && error.max(serial.1) < 1e-6,
                "{choice:?}: {iterations} against {serial:?}"
            );
        }
    }
}

#[test]
fn with_any_coarse_correction_the_count_stays_flat() {
    use Correction::{Additive, Balanced, CoarseFirst, CoarseLast, Deflated, Symmetric};
    for correction in [
        Additive,
        CoarseFirst,
        CoarseLast,
        Symmetric,
        Balanced,
        Deflated,
    ] {
        for choice in choices(40, Some(correction), GMRES) {
            let [few, many] = [40, 96].map(|side| {
                solve(&Serial, 0..side * side, Choice { side, ..choice })
                    .unwrap()
                    .0
            });
            assert!(3 * many <= 4 * few, "{choice:?}: {few}, then {many}");
        }
    }
}

/// Under a weak Robin condition and a high contrast, the residual of the traces is far below b − A x.
#[test]
fn a_solve_goes_on_where_its_own_residual_understates_the_true_one()
-> Result<(), Box<dyn std::error::Error>> {
    let problem = FiniteDifferences::<f64>::new(Grid::unit(2, 33)?)
        .variable_diffusion(|[x, y, _]| 1e3f64.powf((37.0 * x).sin() * (29.0 * y).sin()));
    let (a, b) = (problem.matrix()?, nalgebra::DVector::repeat(32 * 32, 1.0));
    let (matrix, boxes) = (
        DistributedMatrix::from_rows(&Serial, &a)?,
        problem.lattice().boxes(&[2, 2])?,
    );
    let sets = Decomposition::touching(&Serial, &matrix, &Partition::new(&boxes.owners()))?;
    let subdomains = Subdomains::new(&Serial, matrix, &sets)?;
    let neumann = NeumannMatrices::algebraic(&Serial, &subdomains)?;
    for theta in [0.01, 0.05] {
        let splitting = SparseSplitting::from_neumann(
            &Serial,
            &subdomains,
            &neumann,
            RobinWeights::new(theta),
        )?;
        let system =
            AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default())?;
        let ([mut x, mut y], krylov) = ([&b * 0.0, &b * 0.0], &mut Krylov::default());
        let mut oas = SubdomainIteration::new(&Serial, &system, Order::Parallel)?;
        let outcomes = [
            oas.solve(&Serial, krylov, b.as_slice(), x.as_mut_slice())?,
            TwoLagrange::new(&Serial, &system)?.solve(
                &Serial,
                krylov,
                b.as_slice(),
                y.as_mut_slice(),
            )?,
        ];
        for (outcome, x) in outcomes.iter().zip([x, y]) {
            assert!(
                outcome.converged() && (&b - &a * x).norm() <= 1e-8 * b.norm(),
                "θ = {theta}: {outcome}"
            );
        }
    }
    Ok(())
}

#[test]
fn on_a_helmholtz_problem_oras_takes_at_most_half_the_iterations_of_ras() {
    // Ten points for each wavelength.
    let (cells, kh) = (100, std::f64::consts::TAU / 10.0);
    let (k, h) = (kh * cells as f64, 1.0 / cells as f64);
    let mut problem = FiniteDifferences::new(Grid::unit(2, cells).unwrap())
        .reaction(Complex::from(-k * k))
        .scaling(Scaling::UnitStencil);
    for side in &BoxSide::ALL[..4] {
        problem = problem.robin(*side, Complex::new(0.0, -k), |_| Complex::default());
    }
    let matrix = DistributedMatrix::from_rows(&Serial, &problem.matrix().unwrap()).unwrap();
    let boxes = Partition::new(&problem.lattice().boxes(&[4, 4]).unwrap().owners());
    let (sets, algebraic) = (
        Decomposition::overlapping(&Serial, &matrix, &boxes, 1).unwrap(),
        AlgebraicRobin::default().absorbing(&Serial, &matrix),
    );
    let (subdomains, solver) = (
        Subdomains::new(&Serial, matrix, &sets).unwrap(),
        SparseDirect::default(),
    );
    let problems = [
        LocalProblem::new(Dirichlet, solver),
        LocalProblem::new(Robin::new(Complex::new(0.0, -k), h), solver),
        LocalProblem::new(algebraic, solver),
    ];
    let [ras, given, algebraic] = problems.map(|problem| {
        let mut method =
            Schwarz::new(&Serial, &subdomains, problem, Sweep::RESTRICTED_ADDITIVE).unwrap();
        let (mut b, mut x) = (
            vec![Complex::default(); 101 * 101],
            vec![Complex::default(); 101 * 101],
        );
        b[37 * 101 + 41] = Complex::ONE;
        let outcome = Krylov::default()
            .restart(0)
            .solve(&Serial, subdomains.operator(), &mut method, &b, &mut x)
            .unwrap();
        assert!(outcome.converged(), "{outcome}");
        outcome.iterations
    });
    println!("RAS {ras}, ORAS with p = -ik {given}, with the algebraic condition {algebraic}");
    assert!(2 * given <= ras && 2 * algebraic <= ras);
}
