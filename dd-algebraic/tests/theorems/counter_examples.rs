//! The system 1 · u = 1, on which each law fails once its hypothesis is broken.

use dd_algebraic::*;

fn one() -> DistributedMatrix<f64> {
    DistributedMatrix::from_rows(&Serial, &CsrMatrix::identity(1)).unwrap()
}

/// Subdomain j is Ã u_j = 1 + B̃ u_k, for the j-th `(Ã, B̃, k)`. The first owns the unknown.
fn splitting(equations: &[(f64, f64, usize)]) -> SparseSplitting<f64> {
    let subdomain = |&(a, b, k): &(f64, f64, usize)| {
        (
            CsrMatrix::identity(1) * a,
            SparseCoupling::from_entries([(k, 0, 0, b)]),
        )
    };
    SparseSplitting::new(
        Decomposition::from_sets(equations.iter().map(|_| [0])),
        equations.iter().map(subdomain).collect(),
    )
    .unwrap()
}

/// The residual sweep, and its and the subdomain iteration's values after `steps` steps from zero.
fn iterates(
    splitting: &SparseSplitting<f64>,
    sweep: Sweep,
    steps: usize,
) -> (Schwarz<f64>, f64, Vec<f64>) {
    let subdomains = Subdomains::new(&Serial, one(), splitting.restriction()).unwrap();
    let operators = (0..subdomains.count())
        .map(|j| splitting.local_operator(j).clone())
        .collect();
    let problem = LocalProblem::new(GivenOperators::new(operators), SparseDirect::default());
    let mut schwarz = Schwarz::new(&Serial, &subdomains, problem, sweep).unwrap();
    let system = AugmentedSystem::new(
        &Serial,
        &subdomains,
        splitting.clone(),
        SparseDirect::default(),
    )
    .unwrap();
    let mut iteration = SubdomainIteration::new(&Serial, &system, sweep.order).unwrap();
    iteration.set_source(&Serial, &[1.0]);
    let (mut x, mut u) = ([0.0], vec![0.0; subdomains.count()]);
    for _ in 0..steps {
        schwarz.smooth(&Serial, Direction::Forward, &[1.0], &mut x);
        iteration.sweep(&Serial, &u.clone(), &mut u).unwrap();
    }
    (schwarz, x[0], u)
}

#[test]
fn without_assumption_1_oras_has_three_quarters_and_the_subdomain_iteration_two_thirds() {
    let splitting = splitting(&[(2.0, 1.0, 1), (3.0, 2.0, 0)]);
    let (oras, x, u) = iterates(&splitting, Sweep::RESTRICTED_ADDITIVE, 2);
    assert!((x - 0.75).abs() + (u[0] - 2.0 / 3.0).abs() < 1e-14);
    assert!(
        oras.check_overlap(&Serial)
            .unwrap_err()
            .to_string()
            .contains("overlap is too small")
    );
    laws::consistency(&one(), &splitting).unwrap();
    let violation = laws::oras_equivalence(&one(), &splitting).unwrap_err();
    assert!(
        matches!(
            violation.cause,
            Some(Error::BrokenSplitting {
                subdomain: 0,
                unknown: 0,
                ..
            })
        ),
        "{violation}"
    );
}

#[test]
fn without_assumption_2_oms_has_seven_eighths_and_the_subdomain_iteration_three_quarters() {
    let splitting = splitting(&[(2.0, 1.0, 1), (2.0, 1.0, 2), (2.0, 1.0, 0)]);
    let (_, x, u) = iterates(&splitting, Sweep::MULTIPLICATIVE, 1);
    assert!((x - 0.875).abs() + (u[2] - 0.75).abs() < 1e-14);
    assert!(
        laws::oms_equivalence(&one(), &splitting)
            .unwrap_err()
            .to_string()
            .contains("Assumption 2")
    );
    laws::oas_equivalence(&one(), &splitting).unwrap();
}

#[test]
fn an_inconsistent_splitting_fails_at_its_subdomain() {
    let splitting = splitting(&[(2.0, 1.0, 1), (3.0, 1.0, 0)]);
    for law in [
        laws::consistency,
        laws::oas_equivalence,
        laws::two_lagrange_equivalence,
    ] {
        let violation = law(&one(), &splitting).unwrap_err();
        assert!(
            matches!(
                violation.cause,
                Some(Error::BrokenSplitting {
                    subdomain: 1,
                    unknown: 0,
                    ..
                })
            ),
            "{violation}"
        );
    }
}

#[test]
fn two_owners_are_no_partition_of_unity() {
    let violation = laws::partition_of_unity(
        &Decomposition::from_sets([0..2, 1..3]).owned_by(|_, _| true),
        3,
    )
    .unwrap_err();
    assert_eq!(
        violation.cause,
        Some(Error::NotOwnedOnce {
            unknown: 1,
            owners: 2
        })
    );
}

#[test]
fn a_change_that_no_neighbour_can_make_up_for_and_a_missing_source_are_refused() {
    let doubled = GivenOperators::new(vec![CsrMatrix::identity(1) * 2.0]);
    let alone = laws::transmission_condition(&one(), &Decomposition::from_sets([[0]]), &doubled)
        .unwrap_err();
    assert!(
        alone.to_string().contains("no other subdomain holds"),
        "{alone}"
    );
    let missing = laws::consistency(&one(), &splitting(&[(2.0, 1.0, 5)])).unwrap_err();
    assert!(
        missing
            .to_string()
            .contains("subdomain 5, which does not hold it"),
        "{missing}"
    );
}

/// Divides by the diagonal, which inverts only a diagonal matrix.
struct Jacobi;

impl SubdomainSolver<f64, CsrMatrix<f64>> for Jacobi {
    type Factor = CsrMatrix<f64>;

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<CsrMatrix<f64>, Error> {
        Ok(operator.diagonal_as_csr())
    }

    fn solve(&self, diagonal: &mut CsrMatrix<f64>, f: &[f64], u: &mut [f64]) {
        diagonal
            .triplet_iter()
            .for_each(|(i, _, entry)| u[i] = f[i] / entry);
    }
}

fn two_by_two() -> DistributedMatrix<f64> {
    let a = nalgebra::DMatrix::from_row_slice(2, 2, &[2.0, -1.0, -0.5, 3.0]);
    DistributedMatrix::from_rows(&Serial, &CsrMatrix::from(&a)).unwrap()
}

#[test]
fn a_local_solver_fails_its_law_only_where_it_is_no_inverse() {
    let law = |sets| {
        laws::local_solver(
            &two_by_two(),
            &Decomposition::from_sets(sets),
            Dirichlet,
            OneByOne::new(Jacobi),
        )
    };
    law([0..1, 1..2]).unwrap();
    assert!(
        law([0..2, 1..2])
            .unwrap_err()
            .to_string()
            .contains("at unknown 0")
    );
}

/// Ã_j = 2 R_j A R_jᵀ, with a claim about what that alters.
struct Doubled(Alters);

impl TransmissionCondition<f64> for Doubled {
    type Operator = CsrMatrix<f64>;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<CsrMatrix<f64>, Error> {
        Ok(subdomain.dirichlet_matrix()? * 2.0)
    }

    fn alters(&self) -> Alters {
        self.0
    }
}

#[test]
fn a_condition_fails_the_law_where_it_alters_more_than_it_says() {
    let holds = |sets, claim| {
        let sets = Decomposition::from_sets(sets);
        laws::local_solver(
            &two_by_two(),
            &sets,
            Doubled(claim),
            SparseDirect::default(),
        )
        .is_ok()
    };
    assert!(holds([0..1, 1..2], Alters::Diagonal) && !holds([0..1, 1..2], Alters::Nothing));
    assert!(holds([0..2, 1..2], Alters::Anything) && !holds([0..2, 1..2], Alters::Diagonal));
}

/// The rows of P, and of Q.
struct Rows([[f64; 2]; 2], [[f64; 2]; 2]);

impl<Fine> CoarseSpace<f64, Fine> for Rows {
    fn basis(&self, _: &dyn Communicator, _: &Fine) -> Result<CoarseBasis<f64>, Error> {
        let rows = |rows: [[f64; 2]; 2]| {
            rows.into_iter()
                .map(|row| row.into_iter().enumerate())
                .collect()
        };
        Ok(CoarseBasis::new(2, rows(self.0)).with_test(rows(self.1)))
    }
}

#[test]
fn a_coarse_space_fails_its_law_if_its_trial_or_test_columns_depend_on_each_other() {
    let law = |p, q| {
        laws::coarse_space(
            &two_by_two(),
            &Decomposition::from_sets([0..1, 1..2]),
            &Rows(p, q),
        )
    };
    let (free, dependent) = ([[1.0, 1.0], [0.0, 2.0]], [[1.0, 2.0], [3.0, 6.0]]);
    law(free, free).unwrap();
    assert!(
        law(dependent, free)
            .unwrap_err()
            .to_string()
            .contains("at column 1")
    );
    assert!(
        law(free, dependent)
            .unwrap_err()
            .to_string()
            .contains("in its span")
    );
}
