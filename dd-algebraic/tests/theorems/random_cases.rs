//! Each theorem on seeded random cases.

use dd_algebraic::laws::proptest::test_runner::TestError;
use dd_algebraic::laws::strategies::{Case, Overlap, cases, decompositions, runner};
use dd_algebraic::*;

fn subdomains<T: Scalar>(case: &Case<T>) -> Result<Subdomains<T>, Error> {
    Subdomains::new(&Serial, case.operator()?, &case.decomposition)
}

fn check_with_overlap<T: Scalar>(seed: u64) {
    let all_laws = |case: Case<T>| {
        Ok(laws::transmission_condition(
            &case.operator()?,
            &case.decomposition,
            &case.transmission,
        )?)
    };
    runner(128, seed)
        .run(&cases(Overlap::Sufficient), all_laws)
        .unwrap();
}

#[test]
fn every_law_holds_with_enough_overlap() {
    check_with_overlap::<f64>(1);
    check_with_overlap::<Complex<f64>>(2);
}

#[test]
fn all_but_theorem_3_4_hold_with_any_overlap() {
    let outcome = runner(128, 3).run(&cases::<Complex<f64>>(Overlap::Any), |case| {
        let (a, subdomains) = (case.operator()?, subdomains(&case)?);
        let [owner, newest] = [Reads::Owner, Reads::Newest]
            .map(|reads| SparseSplitting::derived(&Serial, &subdomains, &case.transmission, reads));
        let (owner, newest) = (owner?, newest?);
        AugmentedSystem::new(
            &Serial,
            &subdomains,
            newest.clone(),
            SparseDirect::default(),
        )?
        .check_assumption_2(&Serial)?;
        laws::oms_equivalence(&a, &newest)?;
        for splitting in [&owner, &newest] {
            laws::consistency(&a, splitting)?;
            laws::oas_equivalence(&a, splitting)?;
            laws::two_lagrange_equivalence(&a, splitting)?;
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn neumann_splittings_are_consistent_at_cross_points_of_any_degree() {
    let outcome = runner(128, 4).run(&cases::<Complex<f64>>(Overlap::Any), |case| {
        let a = case.operator()?;
        let owners: Vec<usize> = (0..a.owned_rows()).map(|row| row * row % 7).collect();
        let subdomains = Subdomains::new(
            &Serial,
            case.operator()?,
            &Decomposition::touching(&Serial, &a, &Partition::new(&owners))?,
        )?;
        let neumann = NeumannMatrices::algebraic(&Serial, &subdomains)?;
        let splitting = SparseSplitting::from_neumann(
            &Serial,
            &subdomains,
            &neumann,
            RobinWeights::new(Complex::new(1.0, 0.3)),
        )?;
        laws::oas_equivalence(&a, &splitting)?;
        Ok(laws::two_lagrange_equivalence(&a, &splitting)?)
    });
    outcome.unwrap();
}

#[test]
fn owned_and_equal_weights_are_partitions_of_unity() {
    let holds = |sets: Decomposition| {
        Ok(laws::partition_of_unity(
            &sets.with_equal_weights(&Serial, 20)?,
            20,
        )?)
    };
    runner(64, 5).run(&decompositions(20), holds).unwrap();
}

#[test]
fn a_failure_shrinks_to_a_few_unknowns_and_names_the_assumption() {
    let outcome = runner(64, 6).run(&cases::<f64>(Overlap::Any), |case| {
        Ok(laws::transmission_condition(
            &case.operator()?,
            &case.decomposition,
            &case.transmission,
        )?)
    });
    let Err(TestError::Fail(reason, case)) = outcome else {
        panic!("too little overlap went unseen")
    };
    assert!(case.matrix.nrows() <= 2, "{case:?}");
    assert!(
        reason.message().contains("Theorem 3.4") && reason.message().contains("Assumption 1"),
        "{reason}"
    );
}

#[test]
fn at_cross_points_each_choice_of_couplings_fails_the_other_theorem() {
    for (reads, assumption) in [
        (Reads::Newest, "Assumption 1"),
        (Reads::Owner, "Assumption 2"),
    ] {
        let outcome = runner(64, 7).run(&cases::<f64>(Overlap::Sufficient), |case| {
            let (a, splitting) = (
                case.operator()?,
                SparseSplitting::derived(&Serial, &subdomains(&case)?, &case.transmission, reads)?,
            );
            Ok(
                laws::oras_equivalence(&a, &splitting)
                    .and(laws::oms_equivalence(&a, &splitting))?,
            )
        });
        assert!(outcome.unwrap_err().to_string().contains(assumption));
    }
}
