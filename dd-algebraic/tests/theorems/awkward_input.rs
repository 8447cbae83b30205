//! Splittings, trace methods and their study, on input at the edge of what makes sense.

use dd_algebraic::laws::strategies::{Overlap, cases, runner};
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;

const N: usize = 9;

fn chain(diagonal: impl Fn(usize) -> f64) -> DMatrix<f64> {
    DMatrix::from_fn(N, N, |i, k| {
        if i == k {
            diagonal(i)
        } else {
            -f64::from(i.abs_diff(k) == 1)
        }
    })
}

fn operator<T: Scalar>(a: &DMatrix<T>) -> DistributedMatrix<T> {
    DistributedMatrix::from_rows(&Serial, &CsrMatrix::from(a)).unwrap()
}

fn halves() -> Decomposition {
    Decomposition::from_sets([0..5, 4..N])
}

fn robin_system<T: Scalar>(
    a: &DMatrix<T>,
    sets: &Decomposition,
) -> Result<AugmentedSystem<T>, Error> {
    let subdomains = Subdomains::new(&Serial, operator(a), sets)?;
    let neumann = NeumannMatrices::algebraic(&Serial, &subdomains)?;
    let splitting = SparseSplitting::from_neumann(
        &Serial,
        &subdomains,
        &neumann,
        RobinWeights::new(T::of(0.6)),
    )?;
    AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default())
}

fn assert_both_methods_solve<T: Scalar>(
    a: &DMatrix<T>,
    sets: &Decomposition,
    tolerance: f64,
) -> Result<(), Error> {
    let (system, exact) = (
        robin_system(a, sets)?,
        DVector::from_fn(N, |i, _| T::of((i as f64).cos())),
    );
    let (b, mut krylov) = (a * &exact, Krylov::default());
    let [mut x, mut y] = [[T::ZERO; N]; 2];
    let traces =
        TwoLagrange::new(&Serial, &system)?.solve(&Serial, &mut krylov, b.as_slice(), &mut x)?;
    let mut oas = SubdomainIteration::new(&Serial, &system, Order::InOrder)?;
    let pieces = oas.solve(&Serial, &mut krylov, b.as_slice(), &mut y)?;
    assert!(
        traces.converged() && pieces.converged(),
        "{traces}; {pieces}"
    );
    assert!(
        (0..N).all(|i| (x[i] - exact[i]).magnitude() + (y[i] - exact[i]).magnitude() < tolerance)
    );
    Ok(())
}

#[test]
fn one_subdomain_and_empty_or_repeated_ones_are_solved_and_obey_the_laws()
-> Result<(), laws::Violation> {
    let a = chain(|_| 2.0);
    for sets in [
        vec![0..N; 1],
        vec![0..0, 0..5, 0..0, 4..N, 0..0],
        vec![0..5, 4..N, 4..N, 4..5],
    ] {
        let sets = Decomposition::from_sets(sets);
        assert_both_methods_solve(&a, &sets, 1e-6)?;
        laws::transmission_condition(&operator(&a), &sets, &Dirichlet)?;
        let mut method = TwoLagrange::new(&Serial, &robin_system(&a, &sets)?)?;
        let mut study = IterationOperator::of_trace(&mut method);
        let largest = study.spectrum()?.first().map_or(0.0, |value| value.norm());
        assert!((study.spectral_radius()? - largest).abs() < 1e-7);
    }
    Ok(())
}

#[test]
fn a_zero_on_the_diagonal_still_ties_the_copies_of_its_unknown() -> Result<(), Error> {
    for zero in [2, 4] {
        assert_both_methods_solve(
            &chain(|i| if i == zero { 0.0 } else { 2.5 }),
            &halves(),
            1e-6,
        )?;
    }
    Ok(())
}

#[test]
fn single_precision_solves_and_obeys_the_laws() -> Result<(), Error> {
    let outcome = runner(32, 8).run(&cases::<f32>(Overlap::Sufficient), |case| {
        Ok(laws::transmission_condition(
            &case.operator()?,
            &case.decomposition,
            &case.transmission,
        )?)
    });
    outcome.unwrap();
    assert_both_methods_solve(&chain(|_| 2.0).cast::<f32>(), &halves(), 1e-2)
}

#[test]
fn a_source_of_the_wrong_length_fails_the_next_sweep_until_it_is_replaced() -> Result<(), Error> {
    let system = robin_system(&chain(|_| 2.0), &halves())?;
    let mut method = TwoLagrange::new(&Serial, &system)?;
    let mut oas = SubdomainIteration::new(&Serial, &system, Order::Parallel)?;
    for length in [N - 1, N + 1, N] {
        method.set_source(&Serial, &vec![1.0; length]);
        oas.set_source(&Serial, &vec![1.0; length]);
        let expected = Error::check_length("the right-hand side", N, length);
        assert_eq!(method.sweep(&Serial, &[0.0; 2], &mut [0.0; 2]), expected);
        assert_eq!(
            oas.sweep(&Serial, &[0.0; N + 1], &mut [0.0; N + 1]),
            expected
        );
    }
    Ok(())
}

#[test]
fn a_splitting_whose_parts_do_not_fit_its_subdomains_is_refused() {
    let block = |columns: usize, row: usize| {
        (
            CsrMatrix::zeros(5, columns),
            SparseCoupling::from_entries([(0, row, 4, 1.0)]),
        )
    };
    for (parts, message) in [
        (vec![block(5, 0)], "the list of local operators is 1"),
        (
            vec![block(5, 0), block(6, 0)],
            "in subdomain 1: the length of a row",
        ),
        (
            vec![block(5, 0), block(5, 5)],
            "in subdomain 1: a coupling's local row has the index 5",
        ),
    ] {
        let error = SparseSplitting::new(halves(), parts)
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn neumann_data_that_cannot_tie_the_subdomains_is_refused() -> Result<(), Error> {
    let subdomains = Subdomains::new(&Serial, operator(&chain(|_| 2.0)), &halves())?;
    let good = NeumannMatrices::algebraic(&Serial, &subdomains)?
        .matrices()
        .to_vec();
    let mut broken = good.clone();
    broken[1].values_mut()[2] = f64::NAN;
    for (matrices, mass, p, message) in [
        (
            &good,
            0.0,
            1.0,
            "at unknown 4 (counting from 0): its Robin weights",
        ),
        (
            &good,
            1.0,
            0.0,
            "at unknown 4 (counting from 0): its Robin weights",
        ),
        (
            &broken,
            1.0,
            1.0,
            "in subdomain 1: the Neumann matrix has a value that is not finite in row 1",
        ),
    ] {
        let neumann = NeumannMatrices::new(
            matrices
                .iter()
                .map(|matrix| (matrix.clone(), vec![mass; 5])),
        );
        let error =
            SparseSplitting::from_neumann(&Serial, &subdomains, &neumann, RobinWeights::new(p))
                .unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
    Ok(())
}

#[test]
fn a_condition_that_is_not_finite_gives_no_splitting() -> Result<(), Error> {
    let subdomains = Subdomains::new(&Serial, operator(&chain(|_| 2.0)), &halves())?;
    let endless =
        SecondOrder::new(1.0, 1.0, f64::INFINITY).local_operator(&subdomains.subdomain(0));
    assert!(matches!(endless, Err(Error::InvalidOption { .. })));
    let undefined = InterfaceBlocks::new(|_: &Subdomain<f64>, block| block * f64::NAN);
    let error =
        SparseSplitting::derived(&Serial, &subdomains, &undefined, Reads::Owner).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("in subdomain 0: the local operator has a value that is not finite")
    );
    Ok(())
}

#[test]
fn the_spectrum_does_not_depend_on_the_units_of_the_unknowns() -> Result<(), Error> {
    // Jacobi's method, whose eigenvalues are cos(k π/10).
    let unit = |i: usize| if i < 4 { 1.0 } else { 1e5 };
    let a = operator(
        &chain(|_| 2.0)
            .map_with_location(|i, k, value| value / 2.0 * unit(k) / unit(i))
            .cast::<f32>(),
    );
    let expected = (std::f64::consts::PI / 10.0).cos();
    let found = IterationOperator::of_method(&a, &mut Identity).spectrum()?[0].norm();
    assert!((found - expected).abs() < 1e-4, "{found}");
    Ok(())
}
