//! One condition of a user's, which treats cross points by their degree, in every method.

use dd_algebraic::aitken::{ModalBasis, ModalInverse, Strips, TraceBases};
use dd_algebraic::laws::{self, strategies, strategies::Overlap};
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use dd_discretizations::{BoxPartition, CoarseMesh, FiniteDifferences, Grid};
use std::ops::ControlFlow;

type Outcome<V = ()> = Result<V, Box<dyn std::error::Error>>;

/// The unknowns along each axis, for a solve and for the laws, which are dense.
const N: usize = 36;
const SMALL: usize = 12;

/// A Robin condition θ = p h on faces, which stiffens where d subdomains meet: a shared row adds
/// (1 − θ)/(d − 1) of the entries that it drops to its diagonal.
#[derive(Clone, Copy)]
struct ByDegree(f64);

impl TransmissionCondition<f64> for ByDegree {
    type Operator = CsrMatrix<f64>;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<CsrMatrix<f64>, Error> {
        let mut diagonal = CsrMatrix::identity(subdomain.size()) * 0.0;
        for entry in subdomain.dropped() {
            if let Some(part) = subdomain.part_of(entry.row) {
                diagonal.values_mut()[entry.row] +=
                    entry.value * (1.0 - self.0) / (part.degree() - 1) as f64;
            }
        }
        Ok(subdomain.dirichlet_matrix()? + diagonal)
    }
}

const CONDITION: ByDegree = ByDegree(0.3);

/// Poisson's equation in 3 × 3 boxes, with its solution by a direct solve.
struct Case {
    boxes: BoxPartition,
    subdomains: Subdomains<f64>,
    rhs: Vec<f64>,
    exact: DVector<f64>,
}

impl Case {
    fn new(n: usize, overlapping: bool) -> Outcome<Self> {
        let problem = FiniteDifferences::<f64>::new(Grid::unit(2, n + 1)?)
            .source(|[x, y, _]| (3.0 * x * x + y).exp());
        let boxes = problem.lattice().boxes(&[3, 3])?;
        let owners = boxes.owners();
        let sets = if overlapping {
            Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j)
        } else {
            let pieces = problem.neumann_subdomains(&boxes)?;
            Decomposition::from_sets(pieces.into_iter().map(|piece| piece.unknowns))
                .with_equal_weights(&Serial, n * n)?
        };
        let a = problem.matrix()?;
        let rhs = problem.rhs()?;
        Ok(Self {
            subdomains: Subdomains::new(
                &Serial,
                DistributedMatrix::from_rows(&Serial, &a)?,
                &sets,
            )?,
            exact: Factorization::new(&a)?.solve(&rhs)?.into(),
            boxes,
            rhs,
        })
    }

    fn schwarz(&self, condition: ByDegree, sweep: Sweep) -> Result<Schwarz<f64>, Error> {
        let problem = LocalProblem::new(condition, SparseDirect::default());
        Schwarz::new(&Serial, &self.subdomains, problem, sweep)
    }

    fn system(&self) -> Result<AugmentedSystem<f64>, Error> {
        let splitting =
            SparseSplitting::derived(&Serial, &self.subdomains, &CONDITION, Reads::Owner)?;
        AugmentedSystem::new(
            &Serial,
            &self.subdomains,
            splitting,
            SparseDirect::default(),
        )
    }

    fn coarse(&self) -> Outcome<CoarseCorrection<f64>> {
        let space = CoarseMesh::beside_cuts(&self.boxes)?;
        let problem = CoarseProblem::new(&Serial, &self.subdomains, &space)?;
        Ok(CoarseCorrection::direct(&Serial, problem)?)
    }

    /// The iterations that `solve` takes to reach the solution.
    fn count(
        &self,
        solve: impl FnOnce(&mut Krylov<f64>, &[f64], &mut [f64]) -> Result<Convergence, Error>,
    ) -> usize {
        let mut x = DVector::zeros(self.rhs.len());
        let outcome = solve(
            &mut Krylov::default().rtol(1e-10),
            &self.rhs,
            x.as_mut_slice(),
        )
        .unwrap();
        assert!(outcome.converged(), "{outcome}");
        assert!((x - &self.exact).amax() < 1e-8 * self.exact.amax());
        outcome.iterations
    }

    fn gmres(&self, mut method: impl Preconditioner<f64>) -> usize {
        self.count(|krylov, b, x| {
            krylov.solve(&Serial, self.subdomains.operator(), &mut method, b, x)
        })
    }
}

#[test]
fn the_condition_sees_the_degree() -> Outcome {
    let middle = Case::new(SMALL, false)?.subdomains.subdomain(4);
    let local = DMatrix::from(&CONDITION.local_operator(&middle)?);
    // A corner drops two entries and has three more holders; its neighbour on a face drops one.
    assert!((local[(0, 0)] - (4.0 - 2.0 * 0.7 / 3.0)).abs() < 1e-12);
    assert!((local[(1, 1)] - (4.0 - 0.7)).abs() < 1e-12);
    Ok(())
}

#[test]
fn it_runs_in_oras_and_co0_with_overlap() -> Outcome {
    let case = Case::new(N, true)?;
    let oras = |condition| case.schwarz(condition, Sweep::RESTRICTED_ADDITIVE);
    oras(CONDITION)?.check_overlap(&Serial)?;
    let co0 = TwoLevel::new(oras(CONDITION)?, case.coarse()?, Correction::CoarseLast);
    let counts = [
        case.gmres(co0),
        case.gmres(oras(CONDITION)?),
        case.gmres(oras(ByDegree(1.0))?),
    ];
    assert!(counts.is_sorted_by(|a, b| a < b), "{counts:?}");

    let touching = Case::new(SMALL, false)?.schwarz(CONDITION, Sweep::RESTRICTED_ADDITIVE)?;
    assert!(touching.check_overlap(&Serial).is_err());
    Ok(())
}

#[test]
fn it_runs_in_oms_oas_2lm_and_co0_with_overlap_and_without() -> Outcome {
    for overlapping in [true, false] {
        let case = Case::new(N, overlapping)?;
        let oms = case.gmres(case.schwarz(CONDITION, Sweep::MULTIPLICATIVE)?);
        let ms = case.gmres(case.schwarz(ByDegree(1.0), Sweep::MULTIPLICATIVE)?);
        assert!(oms < ms, "{oms} against {ms}");

        let system = case.system()?;
        let mut two_lagrange = TwoLagrange::new(&Serial, &system)?;
        case.count(|krylov, b, x| two_lagrange.solve(&Serial, krylov, b, x));
        let mut oas = SubdomainIteration::new(&Serial, &system, Order::Parallel)?;
        let one_level = case.count(|krylov, b, x| oas.solve(&Serial, krylov, b, x));
        let mut co0 = oas.with_coarse(&Serial, case.coarse()?, Correction::CoarseLast);
        let two_levels = case.count(|krylov, b, x| co0.solve(&Serial, krylov, b, x));
        // Without overlap the errors jump between subdomains, and these coarse functions do not.
        assert!(
            two_levels < one_level || !overlapping,
            "{two_levels} against {one_level}"
        );
    }
    Ok(())
}

#[test]
fn it_runs_in_modal_aitken_on_strips() -> Outcome {
    let case = Case::new(N, true)?;
    for overlap in [2, 3] {
        let strips = Strips::new(&[N, N], 4)?.overlap(overlap)?;
        let matrix = case.subdomains.matrix()?.clone();
        let mut sweep = strips.sweep(&Serial, matrix, &CONDITION, SparseDirect::default())?;
        let mut sines = TraceBases::on_strips(&Serial, &strips, |_| ModalBasis::sine(N))?;
        laws::uncoupled_modes(&mut sweep, &mut sines)?;
        let mut aitken = ModalInverse::probed(&Serial, &mut sweep, sines)?;
        let quiet = &mut |_| ControlFlow::Continue(());
        let sweeps = case.count(|krylov, b, x| {
            sweep.solve_extrapolated(&Serial, &mut aitken, krylov, b, x, quiet)
        });
        assert_eq!(sweeps, 2);
    }
    Ok(())
}

#[test]
fn it_obeys_the_laws() -> Outcome {
    let boxes = Case::new(SMALL, true)?.subdomains;
    laws::transmission_condition(boxes.operator(), &boxes.decomposition(), &CONDITION)?;
    strategies::runner(24, 1).run(&strategies::cases::<f64>(Overlap::Sufficient), |case| {
        Ok(laws::transmission_condition(
            &case.operator()?,
            &case.decomposition,
            &CONDITION,
        )?)
    })?;

    let touching = Case::new(SMALL, false)?.subdomains;
    let splitting = SparseSplitting::derived(&Serial, &touching, &CONDITION, Reads::Newest)?;
    laws::oms_equivalence(touching.operator(), &splitting)?;
    laws::oas_equivalence(touching.operator(), &splitting)?;
    laws::two_lagrange_equivalence(touching.operator(), &splitting)?;
    Ok(())
}
