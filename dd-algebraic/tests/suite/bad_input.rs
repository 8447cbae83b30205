//! Faults in a user's data get an error that names the place.

use crate::suite::systems::*;
use dd_algebraic::*;

fn message<V>(result: Result<V, Error>) -> String {
    result.err().expect("the input is bad").to_string()
}

#[test]
fn compressed_rows_are_checked() {
    let build = |offsets: &[i32], columns: &[i32], values: &[f64]| {
        message(DistributedMatrix::from_slices(
            &Serial, offsets, columns, values,
        ))
    };
    assert!(build(&[0, 1, 2], &[0, 2], &[1.0, 1.0]).contains("a column of row 1"));
    assert!(build(&[0, 1, 2], &[-1, 1], &[1.0, 1.0]).contains("a column of row 0"));
    assert!(build(&[1, 2, 3], &[0, 1], &[1.0, 1.0]).contains("row offsets"));
    assert!(build(&[0, 1, 2], &[0, 1], &[1.0, 0.0]).contains("row 1 of the matrix"));
    assert!(build(&[0, 1, 2], &[0, 1], &[f64::INFINITY, 1.0]).contains("not finite in row 0"));
    assert!(
        message(DistributedMatrix::from_rows(
            &Serial,
            &CsrMatrix::<f64>::zeros(2, 3)
        ))
        .contains("square")
    );
}

#[test]
fn index_sets_are_checked() {
    let build = |sets: [&[usize]; 2]| {
        let matrix = DistributedMatrix::from_rows(&Serial, &five_point(2, 0.0)).unwrap();
        message(Subdomains::new(
            &Serial,
            matrix,
            &Decomposition::from_sets(sets.map(<[usize]>::to_vec)),
        ))
    };
    assert!(build([&[0, 1], &[3]]).contains("unknown 2"));
    assert!(build([&[0, 1], &[2, 3, 4]]).contains("subdomain 1 has the index 4"));
    assert!(build([&[0, 1, 1], &[2, 3]]).contains("twice"));
}

#[test]
fn a_local_operator_of_the_wrong_size_names_its_subdomain() {
    let (subdomains, _) = grown(&five_point(4, 0.0), &runs(16, 2), 0);
    let given = GivenOperators::new(vec![CsrMatrix::identity(8), CsrMatrix::identity(7)]);
    let problem = LocalProblem::new(given, SparseDirect::default());
    assert!(
        message(Schwarz::new(&Serial, &subdomains, problem, Sweep::ADDITIVE))
            .starts_with("in subdomain 1")
    );
}

#[test]
fn a_coarse_basis_and_the_vectors_of_a_solve_are_checked() {
    let (subdomains, _) = grown(&five_point(2, 0.0), &runs(4, 2), 0);
    let basis = CoarseBasis::new(2, (0..4).map(|row| [(row, 1.0)]).collect());
    assert!(
        message(CoarseProblem::from_basis(&Serial, &subdomains, basis)).contains("the index 3")
    );
    let solve = |b: &[f64]| {
        message(Krylov::default().solve(
            &Serial,
            subdomains.operator(),
            &mut Identity,
            b,
            &mut [0.0; 4],
        ))
    };
    assert!(solve(&[1.0; 3]).contains("right-hand side is 3"));
    assert!(solve(&[1.0, 1.0, f64::NAN, 1.0]).contains("row 2"));
}

#[test]
fn a_preconditioner_of_another_size_is_refused() {
    let mut method = schwarz(
        &grown(&five_point(2, 0.0), &runs(4, 2), 0).0,
        Dirichlet,
        Sweep::ADDITIVE,
    );
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(3, 0.0)).unwrap();
    let solved = Krylov::default().solve(&Serial, &matrix, &mut method, &[1.0; 9], &mut [0.0; 9]);
    assert!(message(solved).contains("preconditioner"));
    assert!(
        message(IterationOperator::of_method(&matrix, &mut method).spectral_radius())
            .contains("preconditioner")
    );
}
